"""What the network sees of a frame: how it differs from its surroundings, its background and the frame before.

Pictures are scaled so that a body is about `BODY` pixels long, and are in the grey levels of an 8-bit camera.
"""

import cv2
import numpy as np

BODY = 18.0  # pixels
_LINEAR_UP_TO = 5.0  # grey levels; larger differences count by their logarithm
_CENTRE = 0.1  # body lengths; the standard deviation of the spot that marks a centre


def differences(frame: np.ndarray, background: np.ndarray, earlier: np.ndarray | None) -> np.ndarray:
    """The three differences, (rows, columns, 3), of float32 pictures. A smooth change of light is in none of them."""
    layers = cv2.merge([frame, frame - background, frame * 0 if earlier is None else frame - earlier])
    wide = 2 * int(1.5 * BODY) + 1
    return layers - cv2.blur(layers, (wide, wide), borderType=cv2.BORDER_REFLECT)


def compressed(layers: np.ndarray) -> np.ndarray:
    """The differences as the network takes them, so that faint and plain animals are not far apart."""
    return np.arcsinh(layers / np.float32(_LINEAR_UP_TO))


def centre_map(shape: tuple[int, ...], centres: np.ndarray) -> np.ndarray:
    """What the network should make of animals at these rows of x and y: a Gaussian spot of height 1 at each."""
    y, x = (np.arange(side, dtype=np.float32)[:, None] + 0.5 - centres[:, 1 - axis] for axis, side in enumerate(shape))
    spread = 2 * (_CENTRE * BODY) ** 2
    spots = np.exp(-(y**2) / spread)[:, None] * np.exp(-(x**2) / spread)
    return spots.max(axis=2, initial=0).astype(np.float32)
