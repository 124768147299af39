"""The pairs of detections that might be one animal at two times."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from aquatrack.model.detections import Detections


def apart(found: Detections, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The distance between centroids, less what is explained if the smaller is part of the larger."""
    share = np.minimum(found.area[one], found.area[other]) / np.maximum(found.area[one], found.area[other])
    slack = np.maximum(found.length[one], found.length[other]) / 2 * (1 - share)
    distance = np.hypot(*(found.xy[one] - found.xy[other]).T)
    return np.maximum(distance - slack, distance / 4)


def pairs_within(
    found: Detections, earlier: np.ndarray, later: np.ndarray, lag: int, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of rows from the two sets that are `lag` frames and at most `radius` pixels apart."""
    widest = radius + float(np.quantile(found.length, 0.99)) / 2
    # A third coordinate keeps the frames out of each other's reach.
    here = KDTree(np.column_stack([found.xy[earlier], 2 * widest * (found.frame[earlier] + lag)]))
    there = KDTree(np.column_stack([found.xy[later], 2 * widest * found.frame[later]]))
    near = here.sparse_distance_matrix(there, widest, output_type="ndarray")
    one, other = earlier[near["i"]], later[near["j"]]
    close = apart(found, one, other) <= radius
    return one[close], other[close]


@dataclass(frozen=True)
class Neighbours:
    """Each detection's nearest in the frames either side, or -1."""

    after: np.ndarray
    before: np.ndarray

    @classmethod
    def among(cls, found: Detections, radius: float) -> "Neighbours":
        """Find them within this radius in pixels."""
        everyone = np.arange(len(found))
        one, other = pairs_within(found, everyone, everyone, 1, radius)
        farthest_first = np.argsort(-apart(found, one, other), kind="stable")
        after, before = np.full((2, len(found)), -1)
        after[one[farthest_first]] = other[farthest_first]
        before[other[farthest_first]] = one[farthest_first]
        return cls(after, before)

    def mutual(self) -> np.ndarray:
        """Whether each is also the nearest to its own nearest in the next frame."""
        return (self.after >= 0) & (self.before[self.after] == np.arange(len(self.after)))


def chained(after: np.ndarray, linked: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where `linked`, a detection goes on as `after`. Returns each one's chain, and each chain's two ends."""
    root = np.arange(len(after))
    root[after[linked]] = np.flatnonzero(linked)
    while (root[root] != root).any():
        root = root[root]
    first, chain = np.unique(root, return_inverse=True)
    last = np.zeros(len(first), int)
    last[chain[~linked]] = np.flatnonzero(~linked)
    return chain, first, last


def off_course(found: Detections, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """How far each step, carried on for a frame at either end, lands from the nearest detection."""
    far = 4 * (float(np.ptp(found.xy)) + 1)  # a third coordinate keeps the frames apart
    points = np.column_stack([found.xy, far * found.frame])
    tree, step = KDTree(points), points[other] - points[one]
    return np.minimum(tree.query(points[one] - step)[0], tree.query(points[other] + step)[0])
