"""Small dark discs, found with the sparse templates and the clustering of Kjellberg et al."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

_PAIRS = 16
_AGREEMENT = 0.8  # the share of a template's tests that a detection passes
_SEED = 0


def _ring(radius: float, count: int) -> np.ndarray:
    angles = 2 * np.pi * np.arange(count) / count
    return np.rint(radius * np.column_stack([np.cos(angles), np.sin(angles)])).astype(int)


@cache
def _template(radius: float) -> tuple[np.ndarray, np.ndarray, list[tuple[int, int]]]:
    """Points inside a disc and around it, and the seeded pairs of them that are compared."""
    inner, outer = np.vstack([[0, 0], _ring(0.45 * radius, 7)]), _ring(1.7 * radius + 0.5, _PAIRS)
    rng = np.random.default_rng(_SEED)
    return inner, outer, list(zip(rng.permutation(_PAIRS) % len(inner), rng.permutation(_PAIRS), strict=True))


def depth_map(picture: np.ndarray, radius: float) -> np.ndarray:
    """How much darker a disc at each pixel is than its surroundings, as a difference of Gaussians."""
    near, far = (cv2.GaussianBlur(picture, (0, 0), factor * radius) for factor in (0.55, 1.1))
    return far - near


@dataclass(frozen=True)
class DiscFinder:
    """Finds discs of one radius in pixels. Call it with a frame."""

    radius: float
    least_depth: float  # of `depth_map`
    levels: tuple[float, float] | None = None  # absolute: inner pixels below the first, outer above the second
    dark: bool = True

    @property
    def margin(self) -> int:
        """The pixels around a disc that its template needs."""
        return int(2.5 * self.radius) + 3

    def __call__(self, frame: np.ndarray, around: np.ndarray | None = None, search_range: float = 0) -> np.ndarray:
        """Rows of x, y and depth: in the whole frame, or within `search_range` of a point."""
        left = top = 0
        if around is not None:
            left, top = np.maximum(around - search_range - self.margin, 0).astype(int)
            right, bottom = np.maximum(around + search_range + self.margin, 0).astype(int)
            frame = frame[top:bottom, left:right]
        if min(frame.shape) < 3:
            return np.zeros((0, 3))
        picture = frame.astype(np.float32) * np.float32(1 if self.dark else -1)
        depth = depth_map(picture, self.radius)
        # Detections vote for the minima of the smoothed frame. Its slope is removed, or it would shift them.
        span = 2 * int(self.radius / 2 + 1) + 1
        votes = cv2.boxFilter(self._detections(picture), -1, (span, span), normalize=False)
        minima = (depth == cv2.dilate(depth, np.ones((3, 3), np.uint8))) & (depth > self.least_depth)
        rows, columns = np.nonzero((minima & (votes >= max(2, self.radius**2 / 4)))[1:-1, 1:-1])
        rows, columns = rows + 1, columns + 1
        middle = depth[rows, columns]
        x = columns + _vertex(depth[rows, columns - 1], middle, depth[rows, columns + 1]) + left + 0.5
        y = rows + _vertex(depth[rows - 1, columns], middle, depth[rows + 1, columns]) + top + 0.5
        found = np.column_stack([x, y, middle])
        return found if around is None else found[np.hypot(x - around[0], y - around[1]) <= search_range]

    def _detections(self, picture: np.ndarray) -> np.ndarray:
        inner, outer, pairs = _template(self.radius)
        pad = int(np.abs(outer).max())
        padded = cv2.copyMakeBorder(cv2.blur(picture, (3, 3)), pad, pad, pad, pad, cv2.BORDER_REPLICATE)

        def at(offset: np.ndarray) -> np.ndarray:
            return padded[pad + offset[1] :, pad + offset[0] :][: picture.shape[0], : picture.shape[1]]

        if self.levels:
            tests = [at(point) <= self.levels[0] for point in inner] + [
                at(point) >= self.levels[1] for point in outer[::2]
            ]
        else:
            tests = [at(inner[i]) < at(outer[j]) for i, j in pairs]
        return np.asarray(np.sum(tests, axis=0, dtype=np.uint8) >= _AGREEMENT * len(tests), np.float32)


def _vertex(before: np.ndarray, middle: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three values peaks, from the middle one."""
    return (after - before) / (2 * (2 * middle - before - after) + 1e-12)


def disc_radius(picture: np.ndarray, places: np.ndarray | None) -> float:
    """The radius at which discs respond most: those near `places`, or else the dozen plainest."""
    radii = [2 * 1.2**step for step in range(14) if 2 * 1.2**step < max(min(picture.shape) / 25, 3)]
    responses = []
    for radius in radii:
        depth = depth_map(picture, radius)
        if places is None:
            peaks = depth[depth == cv2.dilate(depth, np.ones((5, 5), np.uint8))]
            responses.append(np.sort(peaks)[-12:].mean())
        else:
            nearby = cv2.dilate(depth, np.ones((11, 11), np.uint8))
            responses.append(
                np.median(nearby[tuple(np.minimum(places[:, ::-1], np.subtract(depth.shape, 1)).astype(int).T)])
            )
    # Larger smudges respond too, so the first peak is taken.
    falling = np.flatnonzero(np.diff(responses) < 0)
    return radii[int(falling[0]) if len(falling) else -1]
