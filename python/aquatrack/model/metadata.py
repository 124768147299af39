"""TODO."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.settings import Settings

_ROUNDING = 1e-6  # seconds


@dataclass
class Facts:
    """What the file said and what tracking chose. The user's rate and scale are applied later."""

    source: str
    frames: int = 0
    width: int | None = None
    height: int | None = None
    interval: float | None = None  # seconds
    times: list[float] | None = None  # seconds for every frame, where they are uneven
    numbers: list[int] | None = None  # each picture's place from 0, where a numbered series has holes
    mm_per_px: float | None = None
    pixel_aspect: float = 1.0  # a pixel's height over its width
    coordinate_unit: str | None = None  # of imported x and y, where their file says
    arenas: list[dict[str, Any]] = field(default_factory=list)  # as `Region.as_json` gives them
    body_lengths: dict[str, float] = field(default_factory=dict)  # pixels, by track
    smooth: int = 1  # frames of smoothing that the method needs
    chosen: dict[str, Any] = field(default_factory=dict)
    later_parts: list[str] = field(default_factory=list)  # the files that were joined to the source
    part: list[int] | None = None  # the first and last frame that count, if not all do
    ignored: list[dict[str, Any]] = field(default_factory=list)  # regions, like the arenas
    first_frame: int = 1  # that a coordinate file has a row for; no animal is missed before it
    spoilt: list[list[int]] = field(default_factory=list)  # the first and last frame of each spoilt stretch
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[dict[str, Any]] = field(default_factory=list)  # the fields of each `Doubt` among the warnings

    @property
    def span(self) -> range:
        """The numbers of the frames that count."""
        first, last = self.part or (1, self.frames)
        return range(first, last + 1)

    def frame_times(self, given_interval: float | None = None) -> np.ndarray | None:
        """Every frame's time in seconds, if the user or the file says."""
        if self.times and not given_interval:
            return np.array(self.times[: self.frames])
        interval = given_interval or self.interval
        return self.beats() * interval if interval else None

    def beats(self) -> np.ndarray:
        """Every frame's place from 0, with missing pictures counted."""
        return np.asarray(self.numbers or np.arange(self.frames), dtype=float)[: self.frames]


def part_of(facts: Facts, settings: Settings) -> list[int] | None:
    """The first and last frame between the settings' start and end, within any part that `facts` already has."""
    if settings.start is None and settings.end is None:
        return facts.part
    times = facts.frame_times(settings.seconds_per_frame)
    if times is None:
        raise AquaTrackError(f"{facts.source}: --start and --end are seconds, but its rate is unknown. Give --fps.")
    start, end = settings.start or 0, settings.end or np.inf
    numbers = np.flatnonzero((times >= start - _ROUNDING) & (times <= end + _ROUNDING)) + 1
    span = facts.span
    numbers = numbers[(numbers >= span[0]) & (numbers <= span[-1])]
    if len(numbers) < 2:
        covered = f"{times[span[0] - 1]:.5g} to {times[span[-1] - 1]:.5g} s"
        raise AquaTrackError(f"{facts.source}: fewer than two frames lie between --start and --end. It has {covered}.")
    return [int(numbers[0]), int(numbers[-1])] if len(numbers) < facts.frames else None
