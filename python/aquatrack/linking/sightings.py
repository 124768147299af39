"""All of a recording's blobs as arrays, and the pairs of them that might be one animal."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from aquatrack.detection.blobs import Blob

_MEASURES = ("x", "y", "area", "length", "width", "angle", "contrast")


class Sightings:
    """In order of frames. `frames` is the recording's length."""

    def __init__(self, found: list[tuple[int, Blob]], frames: int) -> None:
        self.frames = frames
        self.frame = np.array([frame for frame, _ in found], dtype=np.int64)
        self.blobs = [blob for _, blob in found]
        x, y, self.area, self.length, self.width, self.angle, self.contrast = (
            np.array([getattr(blob, name) for blob in self.blobs], dtype=float) for name in _MEASURES
        )
        self.xy = np.column_stack([x, y])

    def __len__(self) -> int:
        return len(self.blobs)

    def only(self, rows: np.ndarray) -> "Sightings":
        return Sightings([(int(self.frame[row]), self.blobs[row]) for row in rows], self.frames)

    def clicks(self, marks: np.ndarray) -> np.ndarray:
        """How many of the marks (frame, x, y) lie on or right beside each blob."""
        counts = np.zeros(len(self))
        for frame, *place in marks:
            blobs = np.flatnonzero(self.frame == frame)
            gaps = [np.linalg.norm(self.blobs[blob].points() - place, axis=1).min() for blob in blobs]
            if gaps and min(gaps) < 3 + self.length[blobs[np.argmin(gaps)]] / 4:
                counts[blobs[np.argmin(gaps)]] += 1
        return counts

    def apart(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The distance between centroids, less what is explained if the smaller is part of the larger."""
        share = np.minimum(self.area[one], self.area[other]) / np.maximum(self.area[one], self.area[other])
        slack = np.maximum(self.length[one], self.length[other]) / 2 * (1 - share)
        distance = np.hypot(*(self.xy[one] - self.xy[other]).T)
        return np.maximum(distance - slack, distance / 4)

    def within(self, earlier: np.ndarray, later: np.ndarray, lag: int, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs from the two sets that are `lag` frames and at most `radius` apart."""
        reach = radius + float(np.quantile(self.length, 0.99)) / 2
        # A third coordinate keeps the frames out of each other's reach.
        here = KDTree(np.column_stack([self.xy[earlier], 2 * reach * (self.frame[earlier] + lag)]))
        there = KDTree(np.column_stack([self.xy[later], 2 * reach * self.frame[later]]))
        near = here.sparse_distance_matrix(there, reach, output_type="ndarray")
        one, other = earlier[near["i"]], later[near["j"]]
        close = self.apart(one, other) <= radius
        return one[close], other[close]


@dataclass(frozen=True)
class Neighbours:
    """Each blob's nearest in the frames either side, or -1."""

    after: np.ndarray
    before: np.ndarray

    @classmethod
    def among(cls, seen: Sightings, radius: float) -> "Neighbours":
        everyone = np.arange(len(seen))
        one, other = seen.within(everyone, everyone, 1, radius)
        farthest_first = np.argsort(-seen.apart(one, other), kind="stable")
        after, before = np.full((2, len(seen)), -1)
        after[one[farthest_first]] = other[farthest_first]
        before[other[farthest_first]] = one[farthest_first]
        return cls(after, before)

    def mutual(self) -> np.ndarray:
        """Whether each blob is also the nearest to its own nearest in the next frame."""
        return (self.after >= 0) & (self.before[self.after] == np.arange(len(self.after)))
