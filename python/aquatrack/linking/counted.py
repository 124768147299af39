"""Linking points whose number is known: each animal takes the nearest point, however far that is."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


def link_counted(points: pd.DataFrame, animals: int) -> np.ndarray:
    """A track number from 1 to `animals` for each row of frame, x and y, and 0 for the points that are left over.

    Where a frame has too many at the start, the largest are taken if there is an area.
    """
    if animals == 1 and points["frame"].is_unique:
        return np.ones(len(points), int)
    xy, area = points[["x", "y"]].to_numpy(), np.asarray(points.get("area", np.zeros(len(points))))
    track, last = np.zeros(len(points), int), np.zeros((0, 2))
    for _, rows in sorted(points.groupby("frame").indices.items()):
        who, taken = linear_sum_assignment(cdist(last, xy[rows], "sqeuclidean"))
        track[rows[taken]], last[who] = who + 1, xy[rows[taken]]
        free = np.delete(rows, taken)
        new = free[np.argsort(-area[free], kind="stable")[: animals - len(last)]]
        track[new], last = len(last) + 1 + np.arange(len(new)), np.vstack([last, xy[new]])
    return track
