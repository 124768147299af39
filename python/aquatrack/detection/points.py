"""What a method returns if it finds points and not outlines."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from aquatrack.model.tracks import Tracks


@dataclass(frozen=True)
class DetectedPoints:
    """Points that have no identity, and are too many for memory."""

    parameters: dict[str, Any]
    chunks: Callable[[], Iterator[pd.DataFrame]]  # in order of time, with frame, x, y and area in pixels
    frames_in_chunks: list[int]  # how many frames of each have any point


@dataclass(frozen=True)
class IdentifiedPoints:
    """Points that could be found only by following them, and so are tracks already."""

    parameters: dict[str, Any]
    tracks: Tracks
