"""What the reader of another tracker's file is given, and what it returns."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.metadata import Metadata

SAME_RATE = 0.02  # the share by which two rates may differ


@dataclass(frozen=True)
class ReadOptions:
    """What the user asks of a coordinate file."""

    body_part: str | None = None
    min_confidence: float | None = None
    unit: str | None = None
    interval: float | None = None  # seconds from frame to frame


@dataclass(frozen=True)
class Coordinates:
    """What a coordinate file holds."""

    positions: pd.DataFrame  # frame (from 1), x and y; track where it has identities; perhaps area, status and arena
    metadata: Metadata
    parameters: dict[str, Any] = field(default_factory=dict)  # the body_part and min_confidence that were used
    has_imagejs_axes: bool = False  # even if its format's are others

    def with_metadata(self, **known: Any) -> Self:
        """A copy with these fields of the metadata replaced."""
        return replace(self, metadata=replace(self.metadata, **known))

    def with_positions(self, **columns: Any) -> Self:
        """A copy with these columns of the positions replaced."""
        return replace(self, positions=self.positions.assign(**columns))

    def in_pixels(self, length_per_px: float) -> Self:
        """Without the scale that its program applied."""
        x, y = (self.positions[axis] / length_per_px for axis in "xy")
        return self.with_positions(x=x, y=y).with_metadata(coordinate_unit="px", mm_per_px=None)


def joined(read: list[Coordinates]) -> Coordinates:
    """Parts of one recording, with different tracks. The longest says what the times are."""
    if len(read) == 1:
        return read[0]
    longest = max(read, key=lambda one: one.metadata.frames)
    for metadata in (one.metadata for one in read):
        own, usual = metadata.interval, longest.metadata.interval
        rates_differ = own and usual and abs(own / usual - 1) > SAME_RATE
        if metadata.coordinate_unit != longest.metadata.coordinate_unit or rates_differ:
            raise AquaTrackError(
                f"{metadata.source}: its unit or rate differs from that of {Path(longest.metadata.source).name}, "
                "which is of the same trial. Export both again, or analyse each alone."
            )
    positions = pd.concat([one.positions for one in read], ignore_index=True)
    first_frame = min(one.metadata.first_frame for one in read)
    return replace(longest, positions=positions).with_metadata(first_frame=first_frame)


def as_positive(value: Any) -> float | None:
    """A rate or a size that a file states, or None if it is no number above 0."""
    with suppress(TypeError, ValueError):
        return float(value) if 0 < float(value) < math.inf else None
    return None


class NoPositionsError(AquaTrackError):
    """The file is of a known kind, and no animal was seen in it."""
