"""What the linker is told, by the user and by the method."""

from dataclasses import dataclass, field

import numpy as np

from aquatrack.detection.bodies import Splitter
from aquatrack.tracking.contacts import split_by_outline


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
