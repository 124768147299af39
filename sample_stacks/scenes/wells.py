"""One animal in each of four wells, resting until it reacts to a stimulus."""

from collections.abc import Sequence

import cv2
import numpy as np

from scenes.bodies import add_body, swim
from scenes.scene import Scene, exposed

WELL = 140  # pixels from one well to the next
CENTRES = (np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) + 0.5) * WELL


def wells(seed: int, steps: Sequence[float], starts: Sequence[int], frames: int, noise: float = 2) -> Scene:
    """Each animal is still at its place in frame index `starts`, then makes steps of this many pixels."""
    rng = np.random.default_rng(seed)
    paths = [
        swim(rng, rng.uniform(-20, 20, 2), step * (np.arange(frames - 1) >= start), 0.33 * WELL)
        for step, start in zip(steps, starts, strict=True)
    ]
    positions = np.stack([places for places, _ in paths], axis=1) + CENTRES
    floor = np.full((2 * WELL, 2 * WELL), 120, np.uint8)
    for centre in CENTRES.astype(int).tolist():
        cv2.circle(floor, centre, int(0.47 * WELL), 205, -1, cv2.LINE_AA)

    def draw(index: int) -> np.ndarray:
        cover = np.zeros(floor.shape, np.float32)
        for centre, (_, angles) in zip(positions[index], paths, strict=True):
            add_body(cover, "larva", centre, angles[index], 28)
        return exposed(floor * (1 - 0.7 * cover), noise, seed, index)

    return Scene(positions, draw)
