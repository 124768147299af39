"""How far a position wanders when the animal does not move, and the limits that follow from that."""

import math

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import after_gaps, differences, track_starts
from aquatrack.model.doubts import warn
from aquatrack.model.job import Limits
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks

_WINDOW = 8  # steps, over which an animal counts as quiet or not
_MOST_WINDOWS = 100_000  # of those; in a longer recording, evenly spaced ones stand for all
_LONG_WINDOW = 120
_MIDDLE_WINDOW, _LAGS = 32, (7, 11, 16)  # positions, and steps that no one rhythm comes round in
_FEWEST_IN_A_BAND = 15  # windows
_LEVEL = 1.3  # the ratio of the square ways in the most and the fewest of those steps; wandering gives 2.3
_CONFINED = 7.0
_SOME_RESTS = 0.05  # of the long windows; fewer may be chance
_BANDS = 5  # from the quietest fifth of the windows to the liveliest
_PURE = -0.3  # the correlation of a step with the next; jitter alone gives -0.5, and wandering 0
_MOST_JITTER, _MOST_OF_BODY = 2.0, 0.1  # pixels, and body lengths; beyond both, to and fro is what the animal does
_MOVING = 5.0  # deviations; jitter alone makes one step in 500 this long
_TRAVELLING = 6.5  # and one in 40,000 this long
_POSTURE = 0.015  # body lengths by which a resting animal's centroid shifts from frame to frame
_SLOWEST = 0.1  # body lengths a second that always count as moving, jitter allowing
_MOSTLY = 0.5
_CREEP = 1 / 3  # seconds, over which a slow journey shows
_STRIDE = 5  # frames either side, over which slow travel shows
_CLEAR, _CLEAR_OF_BODY = 4.0, 0.05  # deviations, and body lengths, by which an animal has left a zone


def own_limits(
    tracks: Tracks, body_lengths: dict[int, float], scales: Scales, given: float | None, smooth: int
) -> Limits:
    """Measure the jitter, and work out the limits of rest from it. `given` is the user's jitter in pixels. With 0,
    nothing is allowed for, not even the body's size.

    Jitter is measured before any smoothing, which would hide it without taking it all away. Over `smooth` frames, that
    divides a step of jitter by as many.
    """
    pixel = scales.length_per_x
    lengths = list(body_lengths.values()) or [np.nan_to_num(2 * np.sqrt(tracks.usual_area))]
    body_length = float(np.median(lengths)) * scales.length_per_x
    body = body_length * (given != 0)
    most = max(_MOST_OF_BODY * body, _MOST_JITTER * pixel if scales.pixels_per_x else 0) or math.inf
    jitter = _measured_jitter(tracks, scales, most) if given is None else given * pixel
    interval = tracks.quantile_of(lambda chunk: differences(chunk["time"].to_numpy(), track_starts(chunk)))
    interval = 1.0 if math.isnan(interval) else interval
    posture = _POSTURE * body / interval
    posture = min(posture, _SLOWEST * body) if scales.time_unit == "s" else posture
    values = (
        jitter,
        max(_MOVING * jitter / smooth / interval, posture),
        posture,
        max(_CLEAR * jitter, _CLEAR_OF_BODY * body),
        body_length,
    )
    return Limits(*(float(f"{value:.3g}") for value in values))


def _measured_jitter(tracks: Tracks, scales: Scales, most: float) -> float:
    short, long, spreads, before = [], [], [], 0
    spacing = _WINDOW * (tracks.rows // _WINDOW // _MOST_WINDOWS + 1)
    for chunk in tracks:
        x, y = scales.lengths(chunk["x"].to_numpy(), chunk["y"].to_numpy())
        first = track_starts(chunk)
        dx, dy = differences(x, first), differences(y, first)
        starts = np.arange(-before % spacing, len(chunk) - _WINDOW + 1, spacing)
        short.append(_short_windows(np.where(after_gaps(chunk), np.nan, dx + 1j * dy), starts))
        long.append(_long_windows(x, y, np.hypot(dx, dy), first | after_gaps(chunk)))
        spreads.append(_spreads(x + 1j * y, np.cumsum(first), starts))
        before += len(chunk)
    plain = max(_in_short_rests(*np.hstack(short), most=most), _in_long_rests(np.concatenate(long), most))
    return plain or _in_smoothed_rests(np.hstack(spreads), most)


def _spreads(places: np.ndarray, track: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For a window from each start, the mean square of the ways made in one step and in each of `_LAGS`."""
    starts = starts[starts + _MIDDLE_WINDOW <= len(places)]
    starts = starts[track[starts] == track[starts + _MIDDLE_WINDOW - 1]]
    windows = places[starts[:, None] + np.arange(_MIDDLE_WINDOW)]
    return np.array([(np.abs(windows[:, lag:] - windows[:, :-lag]) ** 2).mean(axis=1) for lag in (1, *_LAGS)])


def _in_smoothed_rests(spreads: np.ndarray, most: float) -> float:
    """Between bouts, in tracks that were smoothed: an animal gets no further in many steps than in half as many."""
    bands = min(_BANDS, spreads.shape[1] // _FEWEST_IN_A_BAND)
    variances = []
    for band in np.array_split(np.argsort(spreads[0], kind="stable"), bands) if bands else ():
        reached = spreads[1:, band].mean(axis=1) / 4  # two positions, each with an x and a y
        if reached.max() < _LEVEL * reached.min() and reached.mean() <= most**2:
            variances.append(reached.mean())
    return math.sqrt(np.mean(variances)) if variances else 0.0


def _long_windows(x: np.ndarray, y: np.ndarray, distance: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The deviation of the positions in each, if its long path gets nowhere, and otherwise infinity."""
    since_break = np.arange(len(x)) - np.flatnonzero(breaks)[np.cumsum(breaks) - 1]
    starts = np.flatnonzero(since_break % _LONG_WINDOW == 0)
    count = np.diff(starts, append=len(x))

    def variance(values: np.ndarray) -> np.ndarray:
        centred = values - np.repeat(np.add.reduceat(values, starts) / count, count)
        return np.add.reduceat(centred**2, starts) / np.maximum(count - 1, 1)

    deviation = np.sqrt((variance(x) + variance(y)) / 2)
    steps = np.add.reduceat(~np.isnan(distance), starts, dtype=int)
    path = np.add.reduceat(np.nan_to_num(distance), starts) / np.maximum(steps, 1) * count
    # A random walk's path is about three of its deviations long for each root of its steps.
    return np.where(path > _CONFINED * np.sqrt(count) * deviation, deviation, np.inf)[count >= _LONG_WINDOW / 3]


def _in_long_rests(deviations: np.ndarray, most: float) -> float:
    """Where a long path gets nowhere. That also finds jitter which a codec or smoothing has spread over frames."""
    resting = deviations[np.isfinite(deviations) & (deviations <= most)]
    return float(np.median(resting)) if len(resting) > _SOME_RESTS * len(deviations) else 0.0


def _short_windows(step: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each with no gap, the mean product of a step with itself, the next and the next but one: (3, windows)."""
    windows = step[starts[:, None] + np.arange(_WINDOW)]
    windows = windows[~np.isnan(windows).any(axis=1)]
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


def is_creeping(steps: pd.DataFrame, scales: Scales, limits: Limits) -> np.ndarray:
    """Whether each step is part of a slow, steady journey, which only shows over the steps before and after it."""
    time, distance = steps["time"].to_numpy(), steps["distance"].to_numpy()
    x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
    rows, (first, last) = np.arange(len(steps)), stretch_ends(track_starts(steps) | after_gaps(steps))
    stride = max(_STRIDE, round(_CREEP / scales.usual_interval)) if scales.time_unit == "s" else 2 * _STRIDE
    creeping, judged = rows > first, np.zeros(len(steps), bool)
    for start, outward in ((rows - stride, False), (rows - 1, True)):
        whole = (start >= first) & (start + stride <= last)
        start, end = np.where(whole, start, rows), np.where(whole, start + stride, rows)
        way, noise = np.hypot(x[end] - x[start], y[end] - y[start]), _MOVING * limits.jitter
        steady = way / stride <= distance + noise  # a pause between two darts is far slower than its surroundings
        for few in {max(stride // 5, 2), stride // 2}:  # at a high frame rate, that only shows over several steps
            near = np.clip(rows - 1 if outward else rows - few, 0, max(len(rows) - 1 - few, 0))
            far = np.minimum(near + few, len(rows) - 1)
            steady &= way * few / stride / 2 <= np.hypot(x[far] - x[near], y[far] - y[near]) + noise
        creeping &= ~whole | (steady & (way > noise) & (way >= limits.slowest * (time[end] - time[start])))
        judged |= whole
    return creeping & judged


def is_travel(steps: pd.DataFrame, scales: Scales, jitter: float) -> np.ndarray:
    """Whether each step is more than jitter: by its own length, or as part of a slow journey."""
    x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
    rows, (first, last) = np.arange(len(steps)), stretch_ends(track_starts(steps))
    before, after = np.maximum(rows - _STRIDE, first), np.minimum(rows + _STRIDE, last)
    reach = np.fmax(steps["distance"].to_numpy(), np.hypot(x[after] - x[before], y[after] - y[before]))
    return reach >= _TRAVELLING * jitter


def stretch_ends(breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the first and the last of its stretch between two breaks."""
    starts = np.flatnonzero(breaks)
    count = np.diff(starts, append=len(breaks))
    return np.repeat(starts, count), np.repeat(starts + count - 1, count)


def check_jitter(summary: pd.DataFrame, idle: np.ndarray) -> None:
    """Warn if the distance of some tracks is mostly jitter. `idle` is how much of each track's is."""
    whole = summary["distance"].to_numpy()
    if tracks := summary["track"][idle > _MOSTLY * whole].tolist():
        share = float(idle.sum() / whole.sum())
        warn("mostly_jitter", "check" if share > _MOSTLY / 2 else "good", share / 2, tracks=tracks)
