"""What the user knows about the animals. It is evidence for finding them, never a quota to fill."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.detection.trained_model import TrainedModel
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import note_as_worded, warn
from aquatrack.model.shared_survey import SharedSurvey
from aquatrack.preprocess.diagnosis import read_frames
from aquatrack.preprocess.frames import PreprocessedRecording

_ONE_SPOT = 2.0  # pixels


@dataclass(frozen=True)
class Click:
    """A point that a person clicked, in pixels."""

    frame: int
    x: float
    y: float
    animal: bool = True  # False for "not this"
    example: bool = True  # it shows what the animals are like; a mark only adds one to those that are found anyway


@dataclass(frozen=True)
class RestingAnimal:
    """A place at which an animal lies for most of the recording."""

    x: float
    y: float
    alive: bool  # it was seen to stir, or a person vouched for it
    sure: bool  # it is as likely an animal as one that travels


def at_rest(found: Detections, resting: Sequence[RestingAnimal]) -> np.ndarray:
    """Whether each detection lies at one of these places."""
    if not resting:
        return np.zeros(len(found), bool)
    return KDTree([(animal.x, animal.y) for animal in resting]).query(found.xy)[0] < found.length / 2


@dataclass(frozen=True)
class Hints:
    """The number of animals, their arenas, and the clicks."""

    animals: int | None = None  # in each arena
    arenas: np.ndarray | None = None  # each pixel's arena from 1, and 0 outside them
    arena_count: int = 1
    clicks: list[Click] = field(default_factory=list)  # examples and marks in this recording
    model: TrainedModel | None = None  # what examples taught, if they are not among the clicks
    may_have_debris: bool = True  # False if the user has said that all which drifts is to be kept
    shared: SharedSurvey | None = None  # what served in another recording of this rig
    stream: np.ndarray | None = None  # True at the pixels of a lane in which bubbles rise or debris is carried
    resting: Sequence[RestingAnimal] = ()  # as a method found them, with the help of the above

    @property
    def total(self) -> int | None:
        """The number of animals in the whole frame, if it is known."""
        return self.animals and self.animals * self.arena_count

    @property
    def trained(self) -> bool:
        """Whether a person gave examples, here or in another recording."""
        return bool(self.model) or any(click.example for click in self.clicks)

    def arena_of(self, found: Detections) -> np.ndarray:
        """The number of each detection's arena, from 1."""
        return np.ones(len(found), int) if self.arenas is None else found.value_at(self.arenas)

    def in_stream(self, found: Detections) -> np.ndarray:
        """Whether each detection lies in the lane of bubbles or debris."""
        return np.zeros(len(found), bool) if self.stream is None else found.value_at(self.stream)

    def arena_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The number of the arena at each place. It is 0 outside them, and on the wall between two."""
        if self.arenas is None:
            return np.ones(len(x), int)
        rows, columns = (
            np.clip(axis.astype(int), 0, side - 1) for axis, side in zip((y, x), self.arenas.shape, strict=True)
        )
        return self.arenas[rows, columns]

    def within(self, arena: int) -> "Hints":
        """The hints without the clicks in other arenas."""
        homes = self.arena_at(*np.reshape([(click.x, click.y) for click in self.clicks], (-1, 2)).T)
        return replace(
            self, clicks=[click for click, home in zip(self.clicks, homes, strict=True) if home in (0, arena)]
        )

    def clicked(self, found: Detections, animal: bool, examples_only: bool = False) -> np.ndarray:
        """The rows of the detections that were clicked as animals, or as not animals."""
        clicks = (click for click in self.clicks if click.animal == animal and (click.example or not examples_only))
        rows = (found.under(click.frame, click.x, click.y) for click in clicks)
        return np.array([row for row in rows if row is not None], int)


def on_steadied_frames(clicks: pd.DataFrame, preprocessed: PreprocessedRecording) -> pd.DataFrame:
    """Move clicks from the file's own frames to the steadied ones. Those outside the tracked part are left out."""
    if preprocessed.metadata.part:
        outside = ~clicks["frame"].isin(preprocessed.metadata.span) & (clicks["frame"] <= preprocessed.metadata.frames)
        if outside.any():
            warn("clicks_outside_part", frames=set(clicks["frame"][outside]))
        clicks = clicks[~outside].reset_index(drop=True)
    if len(clicks) and preprocessed.preprocessing.camera and preprocessed.preprocessing.steadies:
        read_frames(preprocessed, clicks["frame"])
        places = [preprocessed.log.in_scene(*click) for click in clicks[["frame", "x", "y"]].itertuples(index=False)]
        clicks = clicks.assign(**dict(zip("xy", np.array(places).T, strict=True)))
    return clicks


def without_contradictions(marks: pd.DataFrame, one_animal: np.ndarray | None = None) -> pd.DataFrame:
    """Of marks that give one animal two numbers in a frame, keep only the later one.

    Marks are on one animal if they are on one spot, or if they have the same value, from 0, in `one_animal`.
    """
    frames, xy = marks["frame"].to_numpy(), marks[["x", "y"]].to_numpy()
    animal = np.full(len(marks), -1) if one_animal is None else one_animal
    kept = np.ones(len(marks), bool)
    for row in range(len(marks)):
        same = (np.linalg.norm(xy - xy[row], axis=1) < _ONE_SPOT) | ((animal == animal[row]) & (animal >= 0))
        rivals = np.flatnonzero(same & (frames == frames[row]))
        if rivals[-1] > row:
            kept[row] = False
            earlier, later = marks.iloc[row], marks.iloc[rivals[-1]]
            name, numbers = later["source"] or "marks.csv", [int(earlier["track"]), int(later["track"])]
            say = warn if later["source"] and later["source"] == earlier["source"] else note_as_worded
            say("marks_contradict", frames=[frames[row]], name=name, place=xy[rivals[-1]].tolist(), marked=numbers)
    return marks[kept].reset_index(drop=True)
