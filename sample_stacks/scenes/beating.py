"""Bodies that change shape at a known rate: a fish that beats its tail, and a bell that pulses."""

import cv2
import numpy as np

from scenes.scene import Scene, exposed

_FINER = 4  # bodies are drawn this many times too large, and shrunk


def _filmed(outlines: list[np.ndarray], shape: tuple[int, int]) -> Scene:
    """Each frame's outline is a closed line of x + iy."""

    def draw(index: int) -> np.ndarray:
        points = np.rint(_FINER * np.column_stack([outlines[index].real, outlines[index].imag]) - 0.5)
        fine = cv2.fillPoly(np.zeros(np.multiply(shape, _FINER), np.uint8), [points.astype(np.int32)], 255)
        return exposed(200 - 0.5 * cv2.resize(fine, shape[::-1], interpolation=cv2.INTER_AREA), 2, 0, index)

    centres = np.array([outline.mean() for outline in outlines])
    return Scene(np.column_stack([centres.real, centres.imag])[:, None], draw)


def beating_fish(rate: float, fps: float, frames: int, speed: float = 60, tapered: bool = True) -> Scene:
    """40 px long. It swims head first, clockwise on screen, round a circle at this many pixels a second."""
    along = np.linspace(0, 1, 41)  # from the head
    half_width = np.interp(along, [0, 0.08, 0.25, 1], [0.5, 3.5, 3.5, 0.6] if tapered else [1.5, 2, 2, 1.5])
    outlines = []
    for time in np.arange(frames) / fps:
        turn = speed * time / 60
        direction = np.exp(1j * (turn + np.pi / 2 + 0.9 * along * np.sin(2 * np.pi * (rate * time - 0.5 * along))))
        spine = 100 + 100j + 60 * np.exp(1j * turn) - np.cumsum(direction)
        side = 1j * direction * half_width
        outlines.append(np.append(spine + side, (spine - side)[::-1]))
    return _filmed(outlines, (200, 200))


def pulsing_bell(rate: float, fps: float, frames: int, from_the_side: bool = False) -> Scene:
    """It drifts across the frame. From above it shrinks; from the side it narrows, and keeps its area."""
    rim, outlines = np.exp(2j * np.pi * np.arange(60) / 60), []
    for index in range(frames):
        squeeze = 1 - 0.2 * np.sin(np.pi * rate * index / fps) ** 4
        body = 22 * squeeze * rim.real + 11j * rim.imag / squeeze if from_the_side else 18 * squeeze * rim
        outlines.append(40 + 50j + 160 * index / frames + body)
    return _filmed(outlines, (100, 240))
