"""How well a way of finding the animals does, on some stretches of a recording, and which of several to keep."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.trained_model import TrainedModel
from aquatrack.io.video.recording import evenly
from aquatrack.model.doubts import collect_remarks
from aquatrack.quality.examples import agreement_of
from aquatrack.quality.track_checks import check_preview
from aquatrack.tracking.linking import Linked, link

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
    def is_good_enough(self) -> bool:
        """Whether no other answer need be tried."""
        return self.faults <= _GOOD_ENOUGH and self.disagreement <= _GOOD_ENOUGH / 2

    @property
    def name(self) -> str:
        return _NAMES.get(self.model.method, f"the guided {self.model.method} method")


def best_of(answers: list[Answer], in_complete_frames: int) -> Answer:
    """The one with the fewest faults. They are in the order of how much they owe to the examples.

    An earlier one has a head start, which shrinks as complete frames hold more examples to go by.
    """
    head_start = min(_HEAD_START, _AN_EXAMPLE / max(in_complete_frames, 1))
    return answers[int(np.argmin([answer.faults + head_start * rank for rank, answer in enumerate(answers)]))]


def judged(model: TrainedModel, methods: list[BodyMethod]) -> Answer:
    """The answer that a model gives, from the method that it led to in each recording."""
    return Answer(model, *np.mean([_faults(method) for method in methods], axis=0))


def disagreement_with(method: BodyMethod, animals: pd.DataFrame) -> float:
    """The share of these animals, each a frame, x and y, that the method's tracks miss."""
    examples = animals[["frame", "x", "y"]].assign(animal=True, complete=False)
    return _faults(replace(method, surveyed=replace(method.surveyed, examples=examples)))[0]


def tracked_by(method: BodyMethod) -> pd.DataFrame:
    """Its positions in a few frames from all over the recording."""
    spread = method.surveyed.survey.spread
    frames = [spread[index] for index in evenly(len(spread), _MOST_FRAMES)]
    with collect_remarks():
        return link(method.detect(frames), method.surveyed.settings).tracks.where(
            lambda chunk: chunk["frame"].isin(frames)
        )


def _faults(method: BodyMethod) -> tuple[float, float, float]:
    """Track the frames around the examples, or with none, those in the middle of each half of the recording."""
    surveyed = method.surveyed
    numbers = surveyed.survey.numbers
    frames = sorted(set(surveyed.examples["frame"])) or [numbers[len(numbers) * part // 4] for part in (1, 3)]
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
