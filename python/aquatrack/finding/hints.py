"""What the user knows about the animals. It is evidence for finding them, never a quota to fill."""

from dataclasses import dataclass, field

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.finding.lesson import Lesson


@dataclass(frozen=True)
class Click:
    frame: int
    x: float
    y: float
    animal: bool = True  # False for "not this"
    example: bool = True  # it shows what the animals are like; a mark only adds one to those that are found anyway


@dataclass(frozen=True)
class Hints:
    animals: int | None = None  # in each arena
    arenas: np.ndarray | None = None  # each pixel's arena from 1, and 0 outside them
    arena_count: int = 1
    clicks: list[Click] = field(default_factory=list)  # examples and marks in this recording
    lesson: Lesson | None = None  # what examples in another recording taught

    @property
    def total(self) -> int | None:
        """Animals in the whole frame."""
        return self.animals and self.animals * self.arena_count

    def arena_of(self, found: Detections) -> np.ndarray:
        return np.ones(len(found), int) if self.arenas is None else found.value_at(self.arenas)

    def clicked(self, found: Detections, animal: bool, examples_only: bool = False) -> np.ndarray:
        """The rows of the detections that were clicked as animals, or as not animals."""
        clicks = (click for click in self.clicks if click.animal == animal and (click.example or not examples_only))
        rows = (found.under(click.frame, click.x, click.y) for click in clicks)
        return np.array([row for row in rows if row is not None], int)
