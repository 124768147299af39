"""Linking by position alone, for points that have no shape. It scales to thousands in a frame."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.linking.assignment import assign


def _by_frame(frames: np.ndarray) -> dict[int, np.ndarray]:
    order = np.argsort(frames, kind="stable")
    numbers, starts = np.unique(frames[order], return_index=True)
    return dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=False))


def _pairs(here: np.ndarray, there: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    near = KDTree(here).sparse_distance_matrix(KDTree(there), radius, output_type="ndarray")
    return near["i"], near["j"], near["v"]


def estimate_max_step(points: pd.DataFrame, body: float = 0.0) -> float:
    """A search radius that covers the quickest ordinary steps, and at least a body's length."""
    xy = points[["x", "y"]].to_numpy()
    frames = list(_by_frame(points["frame"].to_numpy()).values())
    steps = [np.zeros(1)]
    for before, after in list(pairwise(frames))[:: max(1, len(frames) // 500)]:
        distance, nearest = KDTree(xy[after]).query(xy[before])
        mutual = KDTree(xy[before]).query(xy[after])[1][nearest] == np.arange(len(before))
        steps.append(distance[mutual])
    return round(float(max(2.5 * np.quantile(np.concatenate(steps), 0.99), body, 2.0)), 1)


def link_nearest(points: pd.DataFrame, max_step: float, max_gap: int) -> np.ndarray:
    """A track number from 1 for each row of frame, x and y, in order of first appearance."""
    xy, frame = points[["x", "y"]].to_numpy(), points["frame"].to_numpy()
    frames = _by_frame(frame)
    previous = np.full(len(xy), -1)
    for number, before in frames.items():
        if (after := frames.get(number + 1)) is not None:
            i, j, distance = _pairs(xy[before], xy[after], max_step)
            taken = assign(i, j, distance**2, max_step**2)
            previous[after[j[taken]]] = before[i[taken]]
    _bridge(previous, xy, frame, max_step, max_gap)
    track = np.zeros(len(xy), np.int64)
    count = 0
    for rows in frames.values():
        new = previous[rows] < 0
        track[rows] = np.where(new, count + np.cumsum(new), track[previous[rows]])
        count += int(new.sum())
    return track


def _bridge(previous: np.ndarray, xy: np.ndarray, frame: np.ndarray, max_step: float, max_gap: int) -> None:
    """Match ends to later starts, over a radius that grows with the gap as a random walk does."""
    starts = np.flatnonzero(previous < 0)
    ends = np.setdiff1d(np.arange(len(xy)), previous, assume_unique=False)
    offers = []
    for lag in range(2, max_gap + 2):
        radius = max_step * lag**0.5
        # A third coordinate keeps points of different frames out of each other's reach.
        here = np.column_stack([xy[ends], 2 * radius * (frame[ends] + lag)])
        i, j, distance = _pairs(here, np.column_stack([xy[starts], 2 * radius * frame[starts]]), radius)
        offers.append((i, j, (distance / radius) ** 2 + lag / (max_gap + 1)))
    if offers:
        i, j, cost = map(np.concatenate, zip(*offers, strict=True))
        taken = assign(i, j, cost, 2.0)
        previous[starts[j[taken]]] = ends[i[taken]]
