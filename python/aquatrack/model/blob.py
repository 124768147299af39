"""One connected patch of pixels, for the work that needs its outline."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np


@dataclass(frozen=True, eq=False)
class Blob:
    """A row of `Detections`, whose columns say what the measures mean."""

    x: float
    y: float
    area: float
    length: float
    width: float
    angle: float
    contrast: float
    left: int
    top: int
    mask: np.ndarray  # its pixels, within `window`
    surroundings: Any = None

    @property
    def window(self) -> tuple[slice, slice]:
        rows, columns = self.mask.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    def outlines(self) -> list[np.ndarray]:
        """Closed lines of x and y through the centres of its outermost pixels."""
        lines = cv2.findContours(self.mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        return [np.vstack([line[:, 0], line[:1, 0]]) + np.array([self.left, self.top]) + 0.5 for line in lines]

    def points(self) -> np.ndarray:
        """The centres of its pixels, as rows of x and y."""
        return np.argwhere(self.mask)[:, ::-1] + (self.left + 0.5, self.top + 0.5)
