"""What the linker is told, by the user and by the method."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from aquatrack.detection.blobs import Blob
from aquatrack.linking.splitting import split_by_outline

# Takes a blob of several animals, each one's last lone blob, their guessed poses, how many pixels off each
# guess may be, and a cost for whole sets of poses. Returns a pose for each: x, y and angle.
Splitter = Callable[[Blob, list[Blob], np.ndarray, np.ndarray, Callable[[np.ndarray], np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class Rules:
    animals: int | None = None  # in each arena
    max_step: float | None = None
    max_gap: int = 6
    darts: bool = True  # whether an animal may turn up far from where it was
    split: Splitter = split_by_outline
    spoilt: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # frames in which animals may be hidden

    def frames_missed(self, last_seen: np.ndarray, now: int) -> np.ndarray:
        """The frames between the two in which an animal should have been seen."""
        hidden = np.searchsorted(self.spoilt, now) - np.searchsorted(self.spoilt, last_seen, side="right")
        return now - last_seen - 1 - hidden
