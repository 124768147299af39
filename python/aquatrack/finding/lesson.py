"""What a person's examples taught, in a form that serves other recordings from the same rig."""

from dataclasses import dataclass

import numpy as np

from aquatrack.frames.recording import Colour


@dataclass(frozen=True)
class Lesson:
    method: str
    dark: bool
    colour: Colour | None
    animals: np.ndarray  # looks
    others: np.ndarray
    both: bool = False  # they are dark in one place and bright in another

    @property
    def polarity(self) -> str:
        return "both" if self.both else "dark" if self.dark else "bright"
