"""A few pixels on the background's edges. While they stay as they were, so does the camera."""

import numpy as np

_FEWEST = 10  # for each of x and y
_STEEP = 5.0  # grey levels a pixel, over the noise
_SLIP = 0.3  # pixels
_DISTURBED = 0.2  # of those for x or for y; fewer may be under animals


class Sentinels:
    """So cheap that a still camera's frames cost next to nothing."""

    def __init__(self, pixels: tuple[np.ndarray, np.ndarray], background: np.ndarray, noise: float) -> None:
        """`pixels` are rows and columns, each with a column of those for x and one of those for y."""
        rows, columns = pixels
        right, down = np.array([1, 0]), np.array([0, 1])
        slope = np.abs(background[rows + down, columns + right] / 2 - background[rows - down, columns - right] / 2)
        steep = slope > _STEEP * noise
        self._usable = bool(steep.sum(axis=0).min() >= _FEWEST)
        self._pixels, self._axis = (rows[steep], columns[steep]), np.nonzero(steep)[1]
        self._tolerance = np.maximum(_SLIP * slope[steep], 3 * noise).astype(np.float32)
        self._allowed = _DISTURBED * steep.sum(axis=0)
        self._values: np.ndarray | None = None

    def remember(self, frame: np.ndarray | None) -> None:
        """A frame in which the camera was in its place, or None once it is not."""
        self._values = frame[self._pixels].astype(np.float32) if frame is not None and self._usable else None

    def are_calm(self, frame: np.ndarray) -> bool:
        if self._values is None:
            return False
        disturbed = self._axis[np.abs(frame[self._pixels] - self._values) > self._tolerance]
        return bool((np.bincount(disturbed, minlength=2) <= self._allowed).all())
