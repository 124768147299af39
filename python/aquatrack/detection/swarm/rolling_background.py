"""`--background rolling`: the background and band of Kvæstad et al. (2020). It loses animals that rest."""

from collections import deque

import cv2
import numpy as np

from aquatrack.detection.blobs import Pixels, rows_and_columns

_LAG = 10  # frames


class RollingDetector:
    """S(k) = (S(k-1) + P(k-10)) / 2, and an animal is where |P - S| lies within the band."""

    def __init__(self, band: tuple[float, float], inside: np.ndarray | None) -> None:
        self._band, self._inside = band, inside
        self._recent: deque[np.ndarray] = deque(maxlen=_LAG)
        self._still: np.ndarray | None = None

    def restart(self) -> bool:
        return False

    def prepare(self, number: int, frame: np.ndarray) -> np.ndarray:
        return np.insert(self(frame), 0, number, axis=1)

    def detect(self, batch: list[np.ndarray]) -> np.ndarray:
        """Rows of frame, x, y and area."""
        return np.vstack([np.zeros((0, 4)), *batch])

    def __call__(self, frame: np.ndarray) -> np.ndarray:
        """Rows of x, y and area."""
        picture = frame.astype(np.float32)
        self._still = picture if self._still is None else (self._still + self._recent[0]) / 2
        self._recent.append(frame.copy())
        mask = cv2.inRange(cv2.absdiff(picture, self._still), *self._band)
        found = Pixels.at(1, *rows_and_columns(mask if self._inside is None else mask * self._inside)).measured()
        return np.column_stack([found.xy, found.area])
