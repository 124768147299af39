"""The course of every track as plain arrays, and runs of its steps."""

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import after_gaps, smoothed, stretch_ends, track_starts
from aquatrack.measures.summary import ratio
from aquatrack.model.scales import Scales

GLANCE = 0.04  # seconds, over which a high-speed camera's tiny steps add up


class Trajectory:
    """The steps as arrays. `first` and `last` are the rows of each stretch's ends.

    A stretch of a track has no gap of over `max_gap` frames.
    """

    def __init__(self, steps: pd.DataFrame, scales: Scales, max_gap: int = 0) -> None:
        x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
        self.place, self.time, self.distance = x + 1j * y, steps["time"].to_numpy(), steps["distance"].to_numpy()
        missing = np.diff(steps["frame"].to_numpy(), prepend=0) - 1
        self.breaks = track_starts(steps) | (after_gaps(steps) & (missing > max_gap))
        self.first, self.last = stretch_ends(self.breaks)
        self._frames_a_second = 1 / scales.usual_interval if scales.time_unit == "s" else 0

    def frames_in(self, seconds: float) -> int:
        """The number of frames in this time, or 0 if the rate is unknown."""
        return round(seconds * self._frames_a_second)

    def is_advancing(self, least: float) -> np.ndarray:
        """Whether the few steps up to each, and the few from it on, both get this far."""
        rows, stride = np.arange(len(self.time)), self.frames_in(GLANCE)
        if stride < 2 or not least:
            return np.zeros(len(rows), bool)
        before, after = np.maximum(rows - stride, self.first), np.minimum(rows - 1 + stride, self.last)
        ways = np.abs([self.place - self.place[before], self.place[after] - self.place[rows - 1]])
        return (ways > least).all(axis=0) & ~self.breaks

    def steadied_steps(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The steps' lengths, averaged within each bout: jitter would lengthen a fast camera's tiny steps."""
        breaks = self.breaks.copy()
        breaks[start], breaks[end[end + 1 < len(breaks)] + 1] = True, True
        window = self.frames_in(GLANCE) | 1
        x, y = (smoothed(axis, self.time, breaks, window) for axis in (self.place.real, self.place.imag))
        return np.hypot(np.diff(x, prepend=0), np.diff(y, prepend=0)) if window > 1 else self.distance

    def speeds(self, false: np.ndarray, stride: int) -> np.ndarray:
        """The speed over the `stride` steps up to each row; unknown if one is `false` or crosses a gap."""
        before = np.maximum(np.arange(len(self.time)) - stride, 0)
        way = np.abs(self.place - self.place[before]) if stride > 1 else self.distance
        faults = np.cumsum(false | self.breaks)
        return np.where(faults > faults[before], np.nan, ratio(way, self.time - self.time[before]))

    def extent(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The diagonal of the box around the positions from each `start` to its `end`."""
        axes = self.place.real, self.place.imag
        return np.hypot(*(within(np.fmax, axis, start, end) - within(np.fmin, axis, start, end) for axis in axes))


def runs(steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each run of these steps, the row that it sets out from and the row that it reaches."""
    edges = np.flatnonzero(np.diff(steps, prepend=False, append=False)) - 1
    return edges[::2], edges[1::2]


def within(reduction: np.ufunc, values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The reduction, such as `np.add`, of the values from each `first` row to its `last`."""
    return reduction.reduceat(np.append(values, 0), np.column_stack([first, last + 1]).ravel())[::2]


def covered(rows: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Whether each step lies between some `start` and its `end`."""
    return np.cumsum(np.bincount(start + 1, minlength=rows + 1) - np.bincount(end + 1, minlength=rows + 1))[:-1] > 0
