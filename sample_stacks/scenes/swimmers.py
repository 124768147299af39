"""Plain bodies on given paths over an even floor, to which a test adds the one thing that it is about."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scenes.bodies import add_body
from scenes.scene import Scene, exposed


def straight(start: tuple[float, float], step: tuple[float, float], frames: int) -> np.ndarray:
    """One animal's positions: (frames, 1, 2)."""
    return (np.array(start, float) + np.arange(frames)[:, None] * step)[:, None]


def swimmers(
    positions: np.ndarray,
    size: tuple[int, int],
    length: float = 20,
    seed: int = 0,
    shape: str = "oval",
    besides: Callable[[np.ndarray, int], Any] = lambda cover, index: None,
) -> Scene:
    """Dark animals that face the way they go, in a frame of this width and height.

    `besides` may draw more into each frame's map of coverage.
    """
    ways = np.nan_to_num(np.gradient(positions, axis=0)) @ [1, 1j]
    ways = np.where(ways == 0, ways.sum(axis=0), ways)

    def draw(index: int) -> np.ndarray:
        cover = np.zeros(size[::-1], np.float32)
        for centre, way in zip(positions[index], ways[index], strict=True):
            if not np.isnan(centre[0]):
                add_body(cover, shape, centre, float(np.angle(way)), length)
        besides(cover, index)
        return exposed(190 - 120 * cover, 2, seed, index)

    return Scene(positions, draw)
