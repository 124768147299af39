"""What a person's examples are made of. Help must never harm, so three answers compete on the frames around them.

    unaided -> guided by the examples' size and contrast -> a network that learns from them

The first that fits the examples and raises no doubt is kept. Otherwise the best is.
"""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
from filelock import FileLock

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.choice import choose_method
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.trained_model import TrainedModel, read_model, write_model
from aquatrack.errors import AquaTrackError
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Recording, evenly
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job
from aquatrack.pipeline import survey
from aquatrack.progress import report_progress
from aquatrack.quality.examples import agreement_of
from aquatrack.quality.track_checks import check_preview
from aquatrack.tracking.linking import Linked, link
from aquatrack.wording import listed

_MOST_FRAMES = 4  # with examples, of a recording, around which the answers are compared
_GOOD_ENOUGH = 0.1  # as a sum of faults
_HEAD_START = 0.1  # of an answer over the next, which has seen more of the examples and so fits them anyway
_AN_EXAMPLE = 0.75  # that head start, counted in examples
_NAMES = {"auto": "no help", "learned": "the learned detector"}


@dataclass(frozen=True)
class Answer:
    """One way of using the examples, and how it fares. Each fault is about a share of the positions."""

    model: TrainedModel
    disagreement: float  # with the examples
    doubt: float  # the weight of the verdict's doubts
    unsteadiness: float  # of the number of animals

    @property
    def faults(self) -> float:
        return self.disagreement + self.doubt / 2 + self.unsteadiness

    @property
    def name(self) -> str:
        return _NAMES.get(self.model.method, f"the guided {self.model.method} method")


def model_for(job: Job, key: str = "") -> TrainedModel | None:
    """The model that serves this job: the user's, or one from the examples in its batch. None if there is neither.

    With the `key` of those examples, it is learnt once and kept in the results.
    """
    if job.settings.model:
        return read_model(job.settings.model)
    if not job.training:
        return None
    if not key:
        return best_model(job.training)
    path = job.out / job.model_name
    report_progress("Waiting for the animals to be learnt")
    with FileLock(job.out / ".aquatrack-model.lock"):
        earlier = _kept_in(path)
        if not (earlier and earlier.key == key):
            model = replace(best_model(job.training), key=key)
            if earlier and earlier.method != "auto":  # somebody's numbers may rest on it
                path.replace(path.with_stem(f"earlier_{path.stem}_{zlib.crc32(path.read_bytes()):08x}"))
            write_model(model, path)
        return read_model(path)


def _kept_in(path: Path) -> TrainedModel | None:
    try:
        return read_model(path) if path.exists() else None
    except AquaTrackError:
        raise AquaTrackError(f"{path}: this would be overwritten, and is no model. Use another folder.") from None


def best_model(jobs: tuple[Job, ...]) -> TrainedModel:
    """The best use of the examples in these recordings, with an `account` of the choice."""
    answers: list[Answer] = []
    with ExitStack() as files, collect_remarks():  # the run itself says all that there is to say of a recording
        opened = [
            files.enter_context(open_with_settings(j.source.path, j.settings, j.source.later_parts)) for j in jobs
        ]
        for answer in _answers(jobs, opened):
            answers.append(answer)
            if answer.faults <= _GOOD_ENOUGH and answer.disagreement <= _GOOD_ENOUGH / 2:
                break
    if not answers:
        return TrainedModel(account="No example lies in the part that is tracked, so nothing was learnt.")
    best = best_of(answers, sum(job.examples["complete"].sum() for job in jobs))
    where = listed("recording", [repr(job.source.name) for job in jobs])
    shares = (f"{100 - 100 * answer.disagreement:.0f}% with {answer.name}" for answer in answers)
    fits = f"The tracks fit the examples in {where} to {', and to '.join(shares)}."
    kept = f" The answer with {best.name} was kept, as the best by that and by its doubts."
    return replace(best.model, account=fits + kept * (len(answers) > 1))


def best_of(answers: list[Answer], in_complete_frames: int) -> Answer:
    """The one with the fewest faults. They are in the order of how much they owe to the examples.

    An earlier one has a head start, which shrinks as complete frames hold more examples to go by.
    """
    head_start = min(_HEAD_START, _AN_EXAMPLE / max(in_complete_frames, 1))
    return answers[int(np.argmin([answer.faults + head_start * rank for rank, answer in enumerate(answers)]))]


def _answers(jobs: tuple[Job, ...], recordings: list[Recording]) -> Iterator[Answer]:
    settings, pairs = jobs[0].settings, list(zip(recordings, jobs, strict=True))
    report_progress("Trying with no help")
    unaided = [survey(recording, job, TrainedModel()) for recording, job in pairs]
    pairs = [pair for pair, surveyed in zip(pairs, unaided, strict=True) if len(surveyed.examples)]
    if not (unaided := [surveyed for surveyed in unaided if len(surveyed.examples)]):
        return
    if settings.method != "learned":
        yield _judged(TrainedModel(), list(map(_fitted, unaided)))
        report_progress("Trying with the examples as a guide")
        guided = [_fitted(survey(recording, job, None)) for recording, job in pairs]
        yield _judged(_pooled([method.trained_model() for method in guided]), guided)
    can_learn = find_spec("jax") and any(surveyed.examples["animal"].any() for surveyed in unaided)
    if settings.method == "learned" or (settings.method == "auto" and settings.threshold is None and can_learn):
        from aquatrack.detection.learned.training import train_network  # late, as JAX is slow to load

        model = train_network(unaided)
        report_progress("Trying what was learnt")
        yield _judged(model, [_fitted(replace(each, hints=replace(each.hints, model=model))) for each in unaided])


def _pooled(models: list[TrainedModel]) -> TrainedModel:
    """The first, with the examples of all that see the animals in the same way."""
    first = models[0]
    alike = [m for m in models if (m.method, m.polarity, m.colour) == (first.method, first.polarity, first.colour)]
    return replace(first, animals=np.vstack([m.animals for m in alike]), others=np.vstack([m.others for m in alike]))


def _fitted(surveyed: SurveyedRecording) -> BodyMethod:
    return cast(BodyMethod, choose_method(surveyed))


def _judged(model: TrainedModel, methods: list[BodyMethod]) -> Answer:
    return Answer(model, *np.mean([_faults(method) for method in methods], axis=0))


def _faults(method: BodyMethod) -> tuple[float, float, float]:
    """Track the frames around the examples."""
    surveyed = method.surveyed
    frames = sorted(set(surveyed.examples["frame"]))
    frames = [frames[index] for index in evenly(len(frames), _MOST_FRAMES)]
    examples = surveyed.examples[surveyed.examples["frame"].isin(frames)]
    with collect_remarks():
        linked = link(method.detect(frames), surveyed.settings)
    assert linked.evidence
    with collect_remarks() as remarks:
        check_preview(linked.evidence)
    doubt = max((doubt.weight for doubt in remarks.doubts if doubt.severity != "good"), default=0)
    return 1 - agreement_of(linked, examples).share, doubt, _unsteadiness(linked, surveyed, examples)


def _unsteadiness(linked: Linked, surveyed: SurveyedRecording, examples: pd.DataFrame) -> float:
    """By what share the number of positions in a frame usually differs from the number of animals."""
    assert linked.evidence
    frames = [frame for frame in linked.evidence.frames if frame not in surveyed.recording.log.occlusions]
    counts = linked.tracks.where(lambda chunk: chunk["frame"].isin(frames))["frame"].value_counts()
    counts = counts.reindex(frames, fill_value=0).to_numpy()
    listed_in_full = examples[examples["complete"]].groupby("frame")["animal"].sum()
    expected = surveyed.hints.total or (listed_in_full.median() if len(listed_in_full) else np.quantile(counts, 0.75))
    return float(min(np.abs(counts - expected).mean() / max(expected, 1), 1)) if len(counts) else 0.0
