"""What the linker is told, by the user and by the method."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from aquatrack.model.blob import Blob
from aquatrack.tracking.contacts import split_by_outline

# Takes a blob of several animals, each one's last lone blob, their guessed poses, how many pixels off each
# guess may be, and a cost for whole sets of poses. Returns a pose for each: x, y and angle.
Splitter = Callable[[Blob, list[Blob], np.ndarray, np.ndarray, Callable[[np.ndarray], np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class LinkingRules:
    animals: int | None = None  # in each arena
    max_step: float | None = None
    max_gap: int = 6
    darts: bool = True  # whether an animal may turn up far from where it was
    split: Splitter = split_by_outline
    occluded: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # frames in which animals may be hidden

    def frames_missed(self, last_seen: np.ndarray, now: int) -> np.ndarray:
        """The frames between the two in which an animal should have been seen."""
        hidden = np.searchsorted(self.occluded, now) - np.searchsorted(self.occluded, last_seen, side="right")
        return now - last_seen - 1 - hidden
