"""What passes from tracking to analysis: the long table of tracks, and the facts about its recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.pieces.tracks import Tracks

TRACK_COLUMNS = ["frame", "time", "track", "x", "y", "area", "status", "arena"]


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


@dataclass
class Tracked:
    tracks: Tracks
    facts: Facts
    picture: np.ndarray | None = None  # an 8-bit frame to draw the paths on
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # others that tracking made, by name
    silhouettes: dict[int, Callable[[], Iterator[np.ndarray]]] = field(default_factory=dict)


def complete_tracks(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every standard column, in the standard order, sorted by track and frame."""
    defaults = {"time": np.nan, "area": np.nan, "status": "detected", "arena": ""}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    extra = [name for name in table.columns if name not in TRACK_COLUMNS]
    table = table.astype({"frame": "int64", "track": "int64", "x": float, "y": float, "area": float})
    order = np.lexsort((table["frame"].to_numpy(), table["track"].to_numpy()))
    return pd.DataFrame({name: table[name].array.take(order) for name in TRACK_COLUMNS + extra}, copy=False)
