"""What the user knows about the animals. It is evidence for finding them, never a quota to fill."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from aquatrack.detection.classifier import TrainedModel
from aquatrack.model.detections import Detections


@dataclass(frozen=True)
class Click:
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
    animals: int | None = None  # in each arena
    arenas: np.ndarray | None = None  # each pixel's arena from 1, and 0 outside them
    arena_count: int = 1
    clicks: list[Click] = field(default_factory=list)  # examples and marks in this recording
    model: TrainedModel | None = None  # what examples in another recording taught
    resting: Sequence[RestingAnimal] = ()  # as a method found them, with the help of the above

    @property
    def total(self) -> int | None:
        """Animals in the whole frame."""
        return self.animals and self.animals * self.arena_count

    @property
    def trained(self) -> bool:
        """Whether a person gave examples, here or in another recording."""
        return bool(self.model) or any(click.example for click in self.clicks)

    def arena_of(self, found: Detections) -> np.ndarray:
        return np.ones(len(found), int) if self.arenas is None else found.value_at(self.arenas)

    def arena_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """0 outside the arenas, and on the wall between two."""
        if self.arenas is None:
            return np.ones(len(x), int)
        rows, columns = (
            np.clip(axis.astype(int), 0, side - 1) for axis, side in zip((y, x), self.arenas.shape, strict=True)
        )
        return self.arenas[rows, columns]

    def within(self, arena: int) -> "Hints":
        """Without the clicks in other arenas."""
        homes = self.arena_at(*np.reshape([(click.x, click.y) for click in self.clicks], (-1, 2)).T)
        return replace(
            self, clicks=[click for click, home in zip(self.clicks, homes, strict=True) if home in (0, arena)]
        )

    def clicked(self, found: Detections, animal: bool, examples_only: bool = False) -> np.ndarray:
        """The rows of the detections that were clicked as animals, or as not animals."""
        clicks = (click for click in self.clicks if click.animal == animal and (click.example or not examples_only))
        rows = (found.under(click.frame, click.x, click.y) for click in clicks)
        return np.array([row for row in rows if row is not None], int)
