"""A still animal whose outline gains and loses a part, such as a faint tail. Its centre then slides to and fro."""

import numpy as np
import pandas as pd

from aquatrack.measures.summary import ratio
from aquatrack.measures.trajectory import Trajectory, covered, runs, within
from aquatrack.model.doubts import warn
from aquatrack.model.scales import Scales

_SHIFT = 0.8  # body lengths by which the centre can move, for each share of the area that is gained
_LEAST_CHANGE = 0.1  # of the area
_EXPLAINED = 0.8  # of the variance of the positions, by the area
_HARMFUL = 0.1  # of the distance


def is_flicker(steps: pd.DataFrame, moving: np.ndarray, area: np.ndarray, scales: Scales, body: float) -> np.ndarray:
    """Whether each step is in a movement that only follows the area, and gets no further than that explains."""
    trajectory = Trajectory(steps, scales)
    start, end = runs(moving & ~trajectory.breaks)
    if not len(start) or np.isnan(area).all():
        return np.zeros(len(steps), bool)
    change = 1 - ratio(within(np.minimum, area, start, end), within(np.maximum, area, start, end))
    near = (change > _LEAST_CHANGE) & (trajectory.extent(start, end) < _SHIFT * change * body)
    start, end = start[near], end[near]

    def together(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The sum of the products of their deviations, in each movement."""
        sums = [within(np.add, values, start, end) for values in (one * other.conj(), one, other.conj())]
        return np.abs(sums[0] - sums[1] * sums[2] / (end - start + 1))

    place = trajectory.place
    follows = together(place, area) ** 2 > _EXPLAINED * together(place, place) * together(area, area)
    return covered(len(steps), start[follows], end[follows])


def check_flicker(summary: pd.DataFrame, false_way: np.ndarray) -> None:
    """Raise a doubt if flicker makes much of a distance. `false_way` is its part of each track's."""
    whole = summary["distance"].to_numpy()
    if tracks := summary["track"][false_way > _HARMFUL * whole].tolist():
        share = float(false_way.sum() / whole.sum())
        warn("outline_flicker", "check" if share > _HARMFUL else "good", share / 2, tracks=tracks, percent=100 * share)
