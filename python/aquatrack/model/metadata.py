"""What a file says of itself: its size, its times and its scale."""

from dataclasses import dataclass, field

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.settings import Settings

_ROUNDING = 1e-6  # seconds
STEADY_MIDDLE = "steady middle"  # in place of a body part's name: a weighted mean of all the parts


@dataclass(frozen=True)
class Metadata:
    """Of a recording or a coordinate file. The user's own rate and scale are applied later, by `scales_for`."""

    source: str  # the file's path
    frames: int = 0
    width: int | None = None  # pixels
    height: int | None = None
    interval: float | None = None  # seconds from one frame to the next
    times: list[float] | None = None  # seconds for every frame, where they are uneven
    numbers: list[int] | None = None  # each picture's place from 0, where a numbered series has holes
    mm_per_px: float | None = None
    pixel_aspect: float = 1.0  # a pixel's height over its width
    coordinate_unit: str | None = None  # of imported x and y, where their file says
    later_parts: list[str] = field(default_factory=list)  # the files that were joined to the source
    first_frame: int = 1  # that a coordinate file has a row for; no animal is missed before it
    part: list[int] | None = None  # the first and last frame that count, if not all do
    start_time: float = 0.0  # seconds at frame 1, by a coordinate file's own clock
    has_own_origin: bool = False  # x and y do not count from the picture's corner
    y_is_turned_over: bool = False  # it pointed up in the coordinate file
    other_names: list[str] = field(default_factory=list)  # by which a sample sheet may call it, such as the video's
    variables: list[dict[str, str]] = field(default_factory=list)  # such as the treatment, for track 1, 2 and so on

    @property
    def span(self) -> range:
        """The numbers, from 1, of the frames that count."""
        first, last = self.part or (1, self.frames)
        return range(first, last + 1)

    def has_rate(self, given_interval: float | None = None) -> bool:
        """Whether the user or the file says how many seconds lie between frames."""
        return bool(given_interval or self.interval or self.times)

    def frame_times(self, given_interval: float | None = None) -> np.ndarray:
        """Every frame's time: in seconds if a rate is known, and otherwise in frames from 0."""
        if self.times and not given_interval:
            return np.array(self.times[: self.frames])
        places = np.asarray(self.numbers or np.arange(self.frames), dtype=float)[: self.frames]
        before = self.start_time / self.interval if self.interval else 0  # in frames, as the user's rate may differ
        return (before + places) * (given_interval or self.interval or 1)


def part_of(metadata: Metadata, settings: Settings) -> list[int] | None:
    """The first and last frame between the settings' start and end, within any part that `metadata` already has."""
    if settings.start_time is None and settings.end is None:
        return metadata.part
    if not metadata.has_rate(settings.seconds_per_frame):
        raise AquaTrackError(f"{metadata.source}: --start and --end are seconds, but its rate is unknown. Give --fps.")
    times = metadata.frame_times(settings.seconds_per_frame)
    start, end = settings.start_time or 0, settings.end or np.inf
    numbers = np.flatnonzero((times >= start - _ROUNDING) & (times <= end + _ROUNDING)) + 1
    span = metadata.span
    numbers = numbers[(numbers >= span[0]) & (numbers <= span[-1])]
    if len(numbers) < 2:
        covered = f"{times[span[0] - 1]:.5g} to {times[span[-1] - 1]:.5g} s"
        raise AquaTrackError(
            f"{metadata.source}: fewer than two frames lie between --start and --end. It has {covered}."
        )
    return [int(numbers[0]), int(numbers[-1])] if len(numbers) < metadata.frames else None
