"""What every method starts from, and what it gives back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

import cv2
import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.chunks.workers import Worker
from aquatrack.detection.classifier import TrainedModel
from aquatrack.detection.hints import Hints
from aquatrack.detection.survey import Survey
from aquatrack.io.video.recording import Colour, Frames
from aquatrack.model.arenas import arena_numbers
from aquatrack.model.detections import Detections
from aquatrack.model.regions import Region
from aquatrack.model.tracks import Tracks
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.progress import with_progress
from aquatrack.settings import Settings

_MOST_LEFT_OUT = 200  # in a frame of a preview


@dataclass(frozen=True)
class SurveyedRecording:
    """A recording, a first look at it, and what the user said about it."""

    recording: PreprocessedRecording
    settings: Settings
    survey: Survey
    hints: Hints
    marks: pd.DataFrame
    arenas: list[Region]
    cache: DiskCache | None = None  # on which detections outlast a stopped run
    workers: list[Worker] = field(default_factory=list)

    def arenas_at(self, clicks: pd.DataFrame) -> np.ndarray:
        x, y = clicks["x"].to_numpy(), clicks["y"].to_numpy()
        searched = self.hints.arena_at(x, y)
        return np.where(searched > 0, searched, arena_numbers(self.arenas, x, y) if self.arenas else 1)

    def marks_in(self, arena: int) -> pd.DataFrame:
        return self.marks[self.arenas_at(self.marks) == arena].reset_index(drop=True) if len(self.marks) else self.marks

    def frames(self, colour: Colour | None = None) -> Frames:
        """All that is to be tracked, for a method that must take it in order."""
        with self.recording.seen_as(colour), one_thread_a_frame():
            yield from with_progress("Finding the animals", self.recording.in_order(), len(self.survey.numbers))


@contextmanager
def one_thread_a_frame() -> Iterator[None]:
    """Waking OpenCV's own threads costs more than they save."""
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(threads)


@dataclass(frozen=True)
class Found:
    tracks: Tracks  # frame, track, x and y, and any other columns of tracks.csv that the method knows
    chosen: dict[str, object] = field(default_factory=dict)  # what it decided on the way
    review: pd.DataFrame | None = None
    body_lengths: dict[str, float] = field(default_factory=dict)  # pixels, by track
    masks: dict[int, Callable[[], Iterator[np.ndarray]]] = field(default_factory=dict)
    smooth: int = 1  # frames of smoothing that its positions need
    in_arenas: bool = False  # each track was kept to one, which its rows name


@dataclass(frozen=True)
class Glimpse:
    """What a method takes for animals in a few frames, and what it sees there but leaves out."""

    places: np.ndarray  # a row of frame, x and y for each animal
    taken: Detections
    left_out: Detections

    def of_frame(self, number: int) -> "Glimpse":
        """With only the plainest of what is left out."""
        taken, left_out = (each.only(each.in_frame(number)) for each in (self.taken, self.left_out))
        plainest = left_out.only(np.argsort(-left_out.mass)[:_MOST_LEFT_OUT])
        return Glimpse(self.places[self.places[:, 0] == number], taken, plainest)


class Finder(Protocol):
    """A method, fitted to one recording."""

    def described(self) -> dict[str, object]:
        """What it chose or measured before starting."""
        ...

    def glimpse(self, numbers: list[int]) -> Glimpse:
        """For a preview of these frames."""
        ...

    def track(self) -> Found: ...


class Contender(Finder, Protocol):
    """A method that `auto` can weigh against others, and that examples can teach."""

    @property
    def score(self) -> float:
        """As `Verification.score`, with contrasts in grey levels."""
        ...

    @property
    def convincing(self) -> bool:
        """Whether no other method need be tried."""
        ...

    def model(self, method: str) -> TrainedModel: ...
