"""What the network sees of a frame: how it differs from its surroundings, its background and the frame before.

Pictures are float32, (rows, columns, 3): brightness and two hues, in the levels of an 8-bit camera. The hues of a
grey recording are 0. They are scaled so that a body is about `BODY` pixels long.
"""

import cv2
import numpy as np

BODY = 18.0  # pixels
# The channels of `differences`. Each of the first two holds a brightness and two hues.
IN_FRAME, FROM_BACKGROUND, FROM_EARLIER = [0, 3, 4], [1, 5, 6], 2
CHANNELS = 7
_FROM_RGB = np.array([[0.299, 0.587, 0.114], [0.5, 0, -0.5], [-0.289, 0.577, -0.289]], np.float32)
_CENTRE = 0.1  # body lengths; the standard deviation of the spot that marks a centre


def as_picture(frame: np.ndarray) -> np.ndarray:
    """A grey or an RGB frame as a brightness and two hues."""
    frame = frame.astype(np.float32, copy=False)
    return cv2.transform(frame, _FROM_RGB) if frame.ndim == 3 else cv2.merge([frame, *[np.zeros_like(frame)] * 2])


def differences(frame: np.ndarray, background: np.ndarray, earlier: np.ndarray | None) -> np.ndarray:
    """(rows, columns, `CHANNELS`), from three pictures. A smooth change of light is in none of the channels."""
    (brightness, *hues), (change, *hue_changes) = cv2.split(frame), cv2.split(frame - background)
    motion = np.zeros_like(brightness) if earlier is None else brightness - earlier[..., 0]
    return cv2.merge([_less_its_surroundings(each) for each in (brightness, change, motion, *hues, *hue_changes)])


def _less_its_surroundings(layer: np.ndarray) -> np.ndarray:
    wide = 2 * int(1.5 * BODY) + 1
    return layer - cv2.blur(layer, (wide, wide), borderType=cv2.BORDER_REFLECT) if cv2.hasNonZero(layer) else layer


def centre_map(shape: tuple[int, ...], centres: np.ndarray) -> np.ndarray:
    """What the network should make of animals at these rows of x and y: a Gaussian spot of height 1 at each."""
    y, x = (np.arange(side, dtype=np.float32)[:, None] + 0.5 - centres[:, 1 - axis] for axis, side in enumerate(shape))
    spread = 2 * (_CENTRE * BODY) ** 2
    spots = np.exp(-(y**2) / spread)[:, None] * np.exp(-(x**2) / spread)
    return spots.max(axis=2, initial=0).astype(np.float32)
