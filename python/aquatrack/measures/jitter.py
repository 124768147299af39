"""How far a position wanders when the animal does not move, as the tracks themselves show it."""

import math

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import after_gaps, differences, stretch_ends, track_starts
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks

_WINDOW = 8  # steps, over which an animal counts as quiet or not
_MOST_WINDOWS = 100_000  # of those; in a longer recording, evenly spaced ones stand for all
_MIDDLE_WINDOW, _LAGS = 32, (7, 11, 16)  # positions, and steps that no one rhythm comes round in
_FEWEST_IN_A_BAND = 15  # windows
_LEVEL = 1.3  # the ratio of the square ways in the most and the fewest of those steps; wandering gives 2.3
_BANDS = 5  # from the quietest fifth of the windows to the liveliest
_PURE = -0.3  # the correlation of a step with the next; jitter alone gives -0.5, and wandering 0
_MOST_JITTER, _MOST_OF_BODY = 2.0, 0.1  # pixels, and body lengths; beyond both, to and fro is what the animal does
_TRAVELLING = 6.5  # deviations; jitter alone makes one step in 40,000 this long
_STRIDE = 5  # frames either side, over which slow travel shows


def measured_jitter(tracks: Tracks, scales: Scales, body_length: float, under_way: bool = False) -> float:
    """The standard deviation of a resting animal's x and y, or 0 if none shows. Lengths are in the results' units.

    With `under_way`, it is that about the course of an animal which need not rest.
    """
    most = (
        max(_MOST_OF_BODY * body_length, _MOST_JITTER * scales.length_per_x if scales.pixels_per_x else 0) or math.inf
    )
    short, spreads, before = [], [], 0
    spacing = _WINDOW * (tracks.rows // _WINDOW // _MOST_WINDOWS + 1)
    for chunk in tracks:
        x, y = scales.lengths(chunk["x"].to_numpy(), chunk["y"].to_numpy())
        first = track_starts(chunk)
        dx, dy = differences(x, first), differences(y, first)
        starts = np.arange(-before % spacing, len(chunk) - _WINDOW + 1, spacing)
        short.append(_short_windows(np.where(after_gaps(chunk), np.nan, dx + 1j * dy), starts, under_way))
        spreads.append(_spreads(x + 1j * y, np.cumsum(first), starts))
        before += len(chunk)
    return max(_in_short_rests(*np.hstack(short), most=most), _in_smoothed_rests(np.hstack(spreads), most))


def _spreads(places: np.ndarray, track: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For a window from each start, the mean square of the ways made in one step and in each of `_LAGS`."""
    starts = starts[starts + _MIDDLE_WINDOW <= len(places)]
    starts = starts[track[starts] == track[starts + _MIDDLE_WINDOW - 1]]
    windows = places[starts[:, None] + np.arange(_MIDDLE_WINDOW)]
    return np.array([(np.abs(windows[:, lag:] - windows[:, :-lag]) ** 2).mean(axis=1) for lag in (1, *_LAGS)])


def _in_smoothed_rests(spreads: np.ndarray, most: float) -> float:
    """Jitter that a codec or smoothing spread over frames: many steps get no further than half as many."""
    bands = min(_BANDS, spreads.shape[1] // _FEWEST_IN_A_BAND)
    variances = []
    for band in np.array_split(np.argsort(spreads[0], kind="stable"), bands) if bands else ():
        reached = spreads[1:, band].mean(axis=1) / 4  # two positions, each with an x and a y
        if reached.max() < _LEVEL * reached.min() and reached.mean() <= most**2:
            variances.append(reached.mean())
    return math.sqrt(np.mean(variances)) if variances else 0.0


def _short_windows(step: np.ndarray, starts: np.ndarray, under_way: bool) -> np.ndarray:
    """For each with no gap, the mean product of a step with itself, the next and the next but one: (3, windows)."""
    windows = step[starts[:, None] + np.arange(_WINDOW)]
    windows = windows[~np.isnan(windows).any(axis=1)]
    if under_way:
        windows -= windows.mean(axis=1, keepdims=True)
    return np.array([(windows[:, lag:] * windows[:, : _WINDOW - lag].conj()).real.mean(axis=1) / 2 for lag in range(3)])


def _in_short_rests(size: np.ndarray, next_one: np.ndarray, next_but_one: np.ndarray, *, most: float) -> float:
    """Jitter takes back what it gave: each step runs against the one before, but has nothing to do with earlier ones.

    That is measured among windows of like activity. Those that hold little else give the answer.
    """
    if len(size) < _BANDS:
        return 0.0
    variances = []
    for rank, band in enumerate(np.array_split(np.argsort(size), min(_BANDS, len(size) // _BANDS))):
        against = next_but_one[band] - next_one[band]
        variance, whole = float(against.mean()), float(size[band].mean())
        # A steady to and fro, as of a beating tail, comes round again after two steps. Jitter does not.
        certain = variance > 3 * against.std() / math.sqrt(len(band)) and variance < 1.3 * (
            whole - next_but_one[band].mean()
        )
        pure = next_one[band].mean() < _PURE * whole or (rank == 0 and variance > 0.1 * whole)
        if certain and pure and variance <= most**2:
            variances.append(variance)
    return math.sqrt(np.mean(variances)) if variances else 0.0


def is_travel(steps: pd.DataFrame, scales: Scales, jitter: float) -> np.ndarray:
    """Whether each step is more than jitter: by its own length, or as part of a slow journey."""
    x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
    rows, (first, last) = np.arange(len(steps)), stretch_ends(track_starts(steps))
    before, after = np.maximum(rows - _STRIDE, first), np.minimum(rows + _STRIDE, last)
    reach = np.fmax(steps["distance"].to_numpy(), np.hypot(x[after] - x[before], y[after] - y[before]))
    return reach >= _TRAVELLING * jitter
