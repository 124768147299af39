"""What a person's examples are made of. Help must never harm, so three answers compete on the frames around them.

    unaided -> guided by the examples' size and contrast -> a network that learns from them

The first that fits the examples and raises no doubt is kept. Otherwise the best is.
"""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import cast

import numpy as np
from filelock import FileLock

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.choice import choose_method
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.trained_model import TrainedModel, read_model, write_model
from aquatrack.errors import AquaTrackError
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Recording
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job
from aquatrack.pipeline import survey
from aquatrack.progress import report_progress
from aquatrack.quality.answers import Answer, best_of, judged
from aquatrack.wording import listed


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
            if answer.is_good_enough:
                break
    if not answers:
        return TrainedModel(account="No example lies in the part that is tracked, so nothing was learnt.")
    best = best_of(answers, sum(job.examples["complete"].sum() for job in jobs))
    where = listed("recording", [repr(job.source.name) for job in jobs])
    shares = (f"{100 - 100 * answer.disagreement:.0f}% with {answer.name}" for answer in answers)
    fits = f"The tracks fit the examples in {where} to {', and to '.join(shares)}."
    kept = f" The answer with {best.name} was kept, as the best by that and by its doubts."
    return replace(best.model, account=fits + kept * (len(answers) > 1))


def _answers(jobs: tuple[Job, ...], recordings: list[Recording]) -> Iterator[Answer]:
    settings, pairs = jobs[0].settings, list(zip(recordings, jobs, strict=True))
    report_progress("Trying with no help")
    unaided = [survey(recording, job, TrainedModel()) for recording, job in pairs]
    pairs = [pair for pair, surveyed in zip(pairs, unaided, strict=True) if len(surveyed.examples)]
    if not (unaided := [surveyed for surveyed in unaided if len(surveyed.examples)]):
        return
    guided: list[BodyMethod] = []
    if settings.method != "learned":
        yield judged(TrainedModel(), list(map(_fitted, unaided)))
        report_progress("Trying with the examples as a guide")
        guided = [_fitted(survey(recording, job, None)) for recording, job in pairs]
        yield (answer := judged(_pooled([method.trained_model() for method in guided]), guided))
        if answer.disagreement:  # its sure tracks may be on the wrong things
            guided = []
    can_learn = find_spec("jax") and any(surveyed.examples["animal"].any() for surveyed in unaided)
    if settings.method == "learned" or (settings.method == "auto" and settings.threshold is None and can_learn):
        from aquatrack.detection.learned.training import train_network  # late, as JAX is slow to load

        model = train_network(unaided, [method.sure_places() for method in guided])
        report_progress("Trying what was learnt")
        yield judged(model, [_fitted(replace(each, hints=replace(each.hints, model=model))) for each in unaided])


def _pooled(models: list[TrainedModel]) -> TrainedModel:
    """The first, with the examples of all that see the animals in the same way."""
    first = models[0]
    alike = [m for m in models if (m.method, m.polarity, m.colour) == (first.method, first.polarity, first.colour)]
    return replace(first, animals=np.vstack([m.animals for m in alike]), others=np.vstack([m.others for m in alike]))


def _fitted(surveyed: SurveyedRecording) -> BodyMethod:
    return cast(BodyMethod, choose_method(surveyed))
