"""Which method finds the animals: the user's, or the one whose detections behave most like animals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

import pandas as pd

from aquatrack.detection.bodies import DetectedBodies
from aquatrack.detection.methods import METHODS, about
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.model.doubts import collect_remarks, note, repeat
from aquatrack.model.tracks import Tracks

_CONVINCING = 1.2  # the factor on the score of a method that leaves no doubt


@dataclass(frozen=True)
class DetectedPoints:
    """Points that have no identity, and are too many for memory."""

    parameters: dict[str, Any]
    chunks: Callable[[], Iterator[pd.DataFrame]]  # in order of time, with frame, x, y and area in pixels
    frames_in_chunks: list[int]  # how many frames of each have any point


@dataclass(frozen=True)
class IdentifiedPoints:
    """Points that could be found only by following them, and so are tracks already."""

    parameters: dict[str, Any]
    tracks: Tracks


Detected = DetectedBodies | DetectedPoints | IdentifiedPoints


class Method(Protocol):
    """A way of finding animals, fitted to one recording."""

    @property
    def parameters(self) -> dict[str, Any]:
        """Its name under `method`, and what it chose or measured, by the columns of recordings.csv."""

    def detect(self, shown: list[int] | None = None) -> Detected:
        """The animals in all frames; or for a preview, in the `shown` frames and as many around them as it needs."""


def choose_method(surveyed: SurveyedRecording) -> Method:
    """Fit the method that the settings name. With `auto`, fit each in turn until one convinces, and keep the best."""
    model = surveyed.hints.model
    name: str = model.method if model and surveyed.settings.method == "auto" else surveyed.settings.method
    if name != "auto":
        return _fitted(name, surveyed)
    tried = []
    for name in (name for name in METHODS if about(name).automatic):
        with collect_remarks() as remarks:
            method = _fitted(name, surveyed)
        tried.append((method.score * _CONVINCING**method.convincing, name, method, remarks))
        if method.convincing:
            break
    _, name, method, remarks = max(tried, key=lambda attempt: attempt[0])
    repeat(remarks)
    if name != tried[0][1]:
        note(f"The {name} method was chosen, as it follows these animals better than the {tried[0][1]} method.")
    return method


def _fitted(name: str, surveyed: SurveyedRecording) -> Any:
    return import_module(f"{__package__}.{name}.method").fit(surveyed)
