"""How far the rig lies from where it was when the regions were drawn."""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

from aquatrack.model.doubts import note, warn
from aquatrack.model.transform import Transform
from aquatrack.settings import Settings

Finding = Literal["in place", "moved", "a part moved", "not recognised", "no picture"]


@dataclass(frozen=True)
class Placement:
    """What came of comparing a recording with that of `--drawn-on`. It is kept with the results."""

    finding: Finding
    right: float = 0.0  # pixels by which the rig at the frame's middle has moved
    down: float = 0.0
    turn: float = 0.0  # degrees, clockwise about that middle
    zoom: float = 1.0
    middle_x: float = 0.0
    middle_y: float = 0.0
    # Digests of the two files, by which a later run tells that this still holds.
    reference_key: str = ""
    recording_key: str = ""

    @property
    def transform(self) -> Transform:
        """From a place as it was drawn to that place in this recording. Both count from the frame's corner."""
        middle, factor = complex(self.middle_x, self.middle_y), cmath.rect(self.zoom, math.radians(self.turn))
        return Transform(middle * (1 - factor) + complex(self.right, self.down), factor)

    @property
    def in_words(self) -> str:
        """How the rig has moved."""
        across = f"{abs(self.right):.0f} px {'left' if self.right < 0 else 'right'}"
        along = f"{abs(self.down):.0f} px {'up' if self.down < 0 else 'down'}"
        turned = f", turned by {self.turn:.1f}°" * (abs(self.turn) >= 0.1)
        return f"{across} and {along}{turned}" + f", at {self.zoom:.0%} of its size" * (abs(self.zoom - 1) >= 0.01)


def remark_on_placement(placement: Placement | None, settings: Settings) -> None:
    """Say how the regions were moved, or raise a doubt. A user who has nudged them has seen where they lie."""
    if nudged := settings.nudge_x is not None or settings.nudge_y is not None:
        note(f"The regions were moved by hand: {settings.nudge_x or 0:g} px right, {settings.nudge_y or 0:g} px down.")
    if placement is None or settings.drawn_on is None:
        return
    name = settings.drawn_on.name
    if placement.finding in ("moved", "a part moved"):
        note(f"The rig lies {placement.in_words}, compared with {name}. The regions were moved with it.")
        for option in (option for option in settings.stay_put if getattr(settings, option)):
            note(f"The regions of --{option} were not moved, as they were given without --drawn-on.")
    if placement.finding == "a part moved" and not nudged:
        warn("part_of_rig_moved", name=name, how=placement.in_words)
    elif placement.finding in ("not recognised", "no picture") and not nudged:
        warn("regions_not_placed", name=name, has_picture=placement.finding != "no picture")
