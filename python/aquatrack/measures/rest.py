"""Telling rest from movement, by the speeds along the estimated path. Lengths and times are in the results' units.

A resting animal drifts, so its speeds are not zero. They form a slow mode in the histogram of the speeds' logarithms.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from aquatrack.measures.kinematics import after_gaps, differences, track_starts
from aquatrack.measures.trajectory import covered, runs, within
from aquatrack.model.job import Limits
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks, stacked
from aquatrack.preprocess.filters import weighted_median

_BINS_IN_A_DECADE = 10
_DECADES = 3.0  # below the quick steps; all that is slower is one bin
_BLUR = 1.5  # bins
_DEEP = 0.3  # a valley is this low, beside the lower of the peaks either side
_LEAST_MODE = 0.02  # of the steps
_APART = 8.0  # the ratio of the two modes' median speeds
_POSTURE = 0.015  # body lengths by which a resting animal's centroid shifts from frame to frame
_SLOWEST = 0.1  # body lengths a second, beyond which that is no longer posture
_SOMEWHERE, _SOMEWHERE_IN_STEPS, _SOMEWHERE_IN_SECONDS = 0.5, 3, 0.2  # body lengths, or else of the fast mode
_PARTS = (1, 3, 9)
_SPELL = 250  # steps, within which a slow animal must get that far
_SURE = 3.5  # standard errors; noise alone makes one step in 500 this long
_KEEPS_ON = 0.3  # of the speed before and after
_CLEAR, _CLEAR_OF_BODY = 4.0, 0.05  # deviations, and body lengths, by which an animal has left a zone
_MOST_ROWS = 200_000


class PathSteps:
    """The steps along the estimated path, of tracks that `Smoothing` was applied to."""

    def __init__(self, tracks: pd.DataFrame, scales: Scales) -> None:
        x, y = scales.lengths(tracks["path_x"].to_numpy(), tracks["path_y"].to_numpy())
        self.places, first = x + 1j * y, track_starts(tracks)
        self.seen = ~(first | after_gaps(tracks))
        self.elapsed = differences(tracks["time"].to_numpy(), first)
        self.length = np.abs(differences(self.places, first))
        self.speed = self.length / self.elapsed
        self.noise = tracks["noise"].to_numpy() * scales.length_per_x

    def are_moving(self, moving_speed: float) -> np.ndarray:
        """Whether each step is at least this fast, and longer than its noise explains.

        Between two such steps, ones that are lost in the noise count too, unless they are far slower.
        """
        length, speed = np.nan_to_num(self.length), np.nan_to_num(self.speed)
        moving = (self.speed >= moving_speed) & (length > _SURE * self.noise)
        start, end = runs(~moving & self.seen)
        after = np.minimum(end + 1, len(moving) - 1)
        mean_speed = within(np.add, speed, start + 1, end) / (end - start)
        keeps_on = mean_speed > np.maximum(moving_speed, _KEEPS_ON * (speed[start] + speed[after]) / 2)
        bridged = moving[start] & moving[after] & keeps_on
        return moving | covered(len(moving), start[bridged], end[bridged])


def sampled_steps(tracks: Tracks, scales: Scales) -> PathSteps:
    """The steps of all tracks. In a long recording, evenly spaced spells stand for all."""
    every = tracks.rows // _MOST_ROWS + 1

    def spells(chunk: pd.DataFrame) -> pd.DataFrame:
        spell, place = np.divmod(np.arange(len(chunk)), _SPELL)
        return chunk.assign(after_gap=after_gaps(chunk) | ((place == 0) & (every > 1)))[spell % every == 0]

    return PathSteps(stacked(map(spells, tracks)), scales)


def own_limits(steps: PathSteps, scales: Scales, jitter: float, body_length: float, is_exact: bool) -> Limits:
    """The limits of rest that this recording calls for. If it `is_exact`, nothing is allowed for."""
    if is_exact:
        return Limits(0, 0, 0, float(f"{body_length:.3g}"))
    margin = max(_CLEAR * jitter, _CLEAR_OF_BODY * body_length)
    values = jitter, _moving_speed(steps, scales, jitter, body_length), margin, body_length
    return Limits(*(float(f"{value:.3g}") for value in values))


def speed_histogram(steps: PathSteps) -> tuple[np.ndarray, np.ndarray]:
    """The number of steps in bins of speed that are even in its logarithm, and the bins' edges."""
    speeds = steps.speed[steps.seen]
    if not speeds.any():
        return np.zeros(0, int), np.ones(1)
    slowest = np.quantile(speeds[speeds > 0], 0.99) / 10**_DECADES
    bins = (np.log10(np.maximum(speeds / slowest, 1)) * _BINS_IN_A_DECADE).astype(int)
    counts = np.bincount(bins)
    return counts, slowest * 10 ** (np.arange(len(counts) + 1) / _BINS_IN_A_DECADE)


def _moving_speed(steps: PathSteps, scales: Scales, jitter: float, body_length: float) -> float:
    """The highest limit under which the animals get nowhere.

    It is a valley in the histogram, or else the speed that posture or jitter explains, or a part of that.
    """
    interval, timed = np.median(steps.elapsed[steps.seen]) if steps.seen.any() else 1, scales.time_unit == "s"
    posture = min(_POSTURE / interval, _SLOWEST if timed else np.inf) * body_length
    unsteady = max(posture, jitter / interval)
    limits = [(unsteady / part, 0.0) for part in _PARTS]
    for valley in _valleys(steps):
        fast = np.median(steps.speed[steps.seen & (steps.speed >= valley)])
        limits.append((valley, fast * max(_SOMEWHERE_IN_STEPS * interval, _SOMEWHERE_IN_SECONDS if timed else 0)))
    for limit, a_short_swim in sorted(limits, reverse=True):
        # How far is somewhere? The body tells, if its size is known.
        somewhere = _SOMEWHERE * body_length if body_length else max(a_short_swim, _CLEAR * jitter)
        if _usual_reach(steps, limit) <= somewhere:
            return float(limit)
    return 0.0


def _valleys(steps: PathSteps) -> list[float]:
    """The speeds at which the histogram parts a slow mode from a much faster one."""
    counts, edges = speed_histogram(steps)
    density = gaussian_filter1d(counts.astype(float), _BLUR, mode="constant")
    lower_peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    speeds, valleys = steps.speed[steps.seen], []
    for start, end in zip(*runs(density < _DEEP * lower_peak), strict=True):
        limit = np.sqrt(edges[start + 1] * edges[end + 1])
        slow, fast = speeds[speeds < limit], speeds[speeds >= limit]
        if len(slow) > _LEAST_MODE * len(speeds) and len(fast) > 2 and np.median(fast) > _APART * np.median(slow):
            valleys.append(limit)
    return valleys


def _usual_reach(steps: PathSteps, limit: float) -> float:
    """How far the animals get in a spell of steps slower than this. Spells count by their distance."""
    slow = steps.seen & (steps.speed < limit)
    slow[::_SPELL] = False
    start, end = runs(slow)
    if not len(start):
        return 0.0
    axes = steps.places.real, steps.places.imag
    reach = np.hypot(*(within(np.fmax, axis, start, end) - within(np.fmin, axis, start, end) for axis in axes))
    return weighted_median(reach, within(np.add, np.nan_to_num(steps.length), start + 1, end))
