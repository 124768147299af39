"""What the reader of another tracker's file is given, and what it returns."""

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

    def with_metadata(self, **known: Any) -> Self:
        """A copy with these fields of the metadata replaced."""
        return replace(self, metadata=replace(self.metadata, **known))

    def from_pixel_centres(self) -> Self:
        """In ImageJ's pixels, for a program that has the first pixel's centre at 0 and not at 0.5."""
        shifted = self.positions.assign(x=self.positions["x"] + 0.5, y=self.positions["y"] + 0.5)
        return replace(self, positions=shifted).with_metadata(coordinate_unit="px")


class NoPositionsError(AquaTrackError):
    """The file is of a known kind, and no animal was seen in it."""
