"""What the reader of another tracker's file is given, and what it returns."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.metadata import Metadata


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


def as_positive(value: Any) -> float | None:
    """A rate or a size that a file states, or None if it is no number above 0."""
    with suppress(TypeError, ValueError):
        return float(value) if 0 < float(value) < math.inf else None
    return None


class NoPositionsError(AquaTrackError):
    """The file is of a known kind, and no animal was seen in it."""
