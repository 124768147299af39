"""Giving the paths of one window the track numbers that their animals had in the window before."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from aquatrack.tracking.tracklets import Tracklets


class Stitcher:
    """For one arena. The windows overlap, so both know where each animal last was before the seam."""

    def __init__(self, animals: int | None, fresh_numbers: Iterator[int]) -> None:
        self._animals, self._fresh = animals, fresh_numbers
        self._last: dict[int, np.ndarray] = {}  # by track: the frame, x and y of its latest position

    def numbers(self, tracklets: Tracklets, first: int, last: int) -> np.ndarray:
        """Each path's track, for the window's own frames. It is 0 for one that needs none yet."""
        numbers = np.zeros(len(tracklets.rows), int)
        earlier = _places(tracklets, 0, first - 1, -1)
        self._match(numbers, earlier, np.array([1, 1, 1]), tracklets.length + 1)
        starting = {
            tracklet: place for tracklet, place in _places(tracklets, first, last, 0).items() if not numbers[tracklet]
        }
        if self._animals:  # those that have long been out of sight come back near where they went
            self._match(numbers, starting, np.array([0, 1, 1]), np.inf)
        else:
            self._last = {track: self._last[track] for track in numbers.tolist() if track}
        for tracklet in (tracklet for tracklet in starting if not numbers[tracklet]):
            numbers[tracklet] = next(self._fresh)
        self._last |= {int(numbers[tracklet]): place for tracklet, place in _places(tracklets, first, last, -1).items()}
        return numbers

    def _match(self, numbers: np.ndarray, places: dict[int, np.ndarray], weights: np.ndarray, farthest: float) -> None:
        free = [track for track in self._last if track not in numbers]
        if not (free and places):
            return
        apart = cdist(weights * np.array(list(places.values())), weights * np.array([self._last[t] for t in free]))
        for row, column in zip(*linear_sum_assignment(np.minimum(apart, farthest)), strict=True):
            if apart[row, column] < farthest:
                numbers[list(places)[row]] = free[column]


def _places(tracklets: Tracklets, first: int, last: int, which: int) -> dict[int, np.ndarray]:
    """The frame, x and y of the first (0) or last (-1) position of each path that has any in these frames."""
    rows = ((tracklet, tracklets.between(tracklet, first, last)) for tracklet in range(len(tracklets.rows)))
    return {
        tracklet: np.append(tracklets.frame[own[which]], tracklets.xy[own[which]]) for tracklet, own in rows if len(own)
    }
