"""Time and length: which rate and scale apply to a recording, and where each came from."""

from dataclasses import dataclass

import numpy as np

from aquatrack.problems import note, warn
from aquatrack.settings import Settings
from aquatrack.tracked import Facts
from aquatrack.units import is_pixels, millimetres_in


@dataclass(frozen=True)
class Scales:
    times: np.ndarray  # of every frame
    time_unit: str
    time_source: str
    length_per_x: float  # the length of one unit of the tracks' x
    length_unit: str
    length_source: str
    pixel_aspect: float = 1.0
    pixels_per_x: float | None = 1.0  # None where x is calibrated and the pixel's size is unknown

    @property
    def frame_durations(self) -> np.ndarray:
        """The time that each frame stands for: from halfway since the last to halfway to the next."""
        return np.gradient(self.times) if len(self.times) > 1 else np.ones(len(self.times))

    def lengths(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return x * self.length_per_x, y * self.length_per_x * self.pixel_aspect


def scales_for(facts: Facts, settings: Settings) -> Scales:
    time = _time(facts, settings)
    mm_per_px = settings.mm_per_px or facts.mm_per_px
    source = "settings" if settings.mm_per_px else "file"
    unit = facts.coordinate_unit or "px"
    if is_pixels(unit):
        length = (mm_per_px, "mm", source) if mm_per_px else (1.0, "px", "none")
        return Scales(*time, *length, facts.pixel_aspect)
    size = millimetres_in(unit)
    if size is None:
        return Scales(*time, 1.0, unit, "file", pixels_per_x=None)
    if settings.mm_per_px:
        note(f"The coordinates are already in {unit}; the scale only turns them back into pixels.")
    if mm_per_px:
        return Scales(*time, mm_per_px, "mm", "file", pixels_per_x=size / mm_per_px)
    return Scales(*time, size, "mm", "file", pixels_per_x=None)


def _time(facts: Facts, settings: Settings) -> tuple[np.ndarray, str, str]:
    beats = np.asarray(facts.numbers or np.arange(facts.frames), dtype=float)[: facts.frames]
    if interval := settings.seconds_per_frame:
        if facts.times:
            warn("The file's frames are uneven in time, but the given rate was used for all of them.")
        return beats * interval, "s", "settings"
    if facts.times:
        return np.array(facts.times), "s", "file"
    if facts.interval:
        return beats * facts.interval, "s", "file"
    return beats, "frame", "none"
