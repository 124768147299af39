"""Asking the network only about the tiles of a frame that may hold an animal. Small animals leave most of it empty.

Where a frame is like its background, it holds no animal that the background does not hold too.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY, FROM_BACKGROUND
from aquatrack.detection.learned.layers import MAPS, Weights
from aquatrack.detection.learned.network import maps_of

_SIDE, _MARGIN = 48, 16  # pixels of the network's: of a tile, and of what it is shown around that
_AT_ONCE = 8  # tiles; JAX prepares itself anew for each other number
_FAINT = 0.2  # of the usual animal's difference from the background; a lesser change is passed over


@dataclass(frozen=True)
class Tiles:
    """What makes a tile worth a look. With the defaults, all are."""

    least_change: float = 0.0  # grey levels
    resting: np.ndarray | None = None  # rows of x and y at which the background itself may hold an animal

    @classmethod
    def learnt(cls, frames: list[np.ndarray], centres: list[np.ndarray], resting: np.ndarray) -> "Tiles":
        """From the `differences` of some whole frames, and the centres of the animals in each."""
        places = (each.astype(int).T for each in centres)
        of_animals = np.concatenate([_change_near(frame)[y, x] for frame, (x, y) in zip(frames, places, strict=True)])
        return cls(_FAINT * float(np.median(of_animals)) if len(of_animals) else 0.0, resting)

    def maps_of(self, weights: Weights, differences: np.ndarray) -> np.ndarray:
        """The network's maps of one frame. They are 0 in the tiles that are passed over."""
        rows, columns, _ = differences.shape
        corners, shown = self._corners(differences), _SIDE + 2 * _MARGIN
        if max(len(corners), _AT_ONCE) * shown**2 >= rows * columns:
            return maps_of(weights, differences[None])[0]
        maps = np.zeros((rows + _SIDE, columns + _SIDE, len(MAPS)), np.float32)
        for start in range(0, len(corners), _AT_ONCE):
            some = corners[start : start + _AT_ONCE]
            tiles = np.zeros((_AT_ONCE, shown, shown, differences.shape[2]), np.float32)
            for tile, (top, left) in zip(tiles, some - _MARGIN, strict=False):
                part = differences[max(top, 0) : top + shown, max(left, 0) : left + shown]
                tile[max(-top, 0) :, max(-left, 0) :][: part.shape[0], : part.shape[1]] = part
            for tile, (top, left) in zip(maps_of(weights, tiles), some, strict=False):
                maps[top : top + _SIDE, left : left + _SIDE] = tile[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
        return maps[:rows, :columns]

    def _corners(self, differences: np.ndarray) -> np.ndarray:
        """The top and left of each tile that is worth a look."""
        wanted = (_change_near(differences) >= self.least_change).view(np.uint8)
        for place in [] if self.resting is None else self.resting.astype(int).tolist():
            cv2.circle(wanted, place, round(BODY), (1,), -1)
        for axis, side in enumerate(wanted.shape):
            wanted = np.maximum.reduceat(wanted, np.arange(0, side, _SIDE), axis=axis)
        return np.argwhere(wanted) * _SIDE


def _change_near(differences: np.ndarray) -> np.ndarray:
    """The greatest difference from the background, in brightness or hue, within half a body of each pixel."""
    planes = (np.abs(cv2.blur(cv2.extractChannel(differences, channel), (3, 3))) for channel in FROM_BACKGROUND)
    return cv2.dilate(np.maximum.reduce(list(planes)), np.ones((int(BODY) + 1,) * 2, np.uint8))
