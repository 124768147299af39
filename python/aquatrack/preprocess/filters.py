"""Small operations on frames that preprocessing and detection share."""

from functools import cache

import cv2
import numpy as np

# A difference of this many standard deviations is not noise, even among a million pixels.
CLEAR_OF_NOISE = 5.0
_LOPSIDED = 1.6  # noise that is this much greater than on the animals' side is not the camera's


def in_order(samples: list[np.ndarray]) -> list[np.ndarray]:
    """Each pixel's values from darkest to brightest. Whole-frame swaps beat sorting pixel by pixel."""
    ordered = [sample.copy() for sample in samples]
    spare = np.empty_like(ordered[0])
    for sweep in range(len(ordered)):
        for i in range(sweep % 2, len(ordered) - 1, 2):
            np.minimum(ordered[i], ordered[i + 1], out=spare)
            np.maximum(ordered[i], ordered[i + 1], out=ordered[i + 1])
            ordered[i], spare = spare, ordered[i]
    return ordered


def noise_level(samples: list[np.ndarray], median: np.ndarray, dark: bool | None = None) -> float:
    """The standard deviation of a pixel over time.

    For `dark` or bright animals, what flickers only the other way is left out, such as the light that ripples throw.
    """
    step = max(1, min(median.shape) // 64)
    differences = np.array([sample[::step, ::step] for sample in samples], np.float32) - median[::step, ::step]
    # Compression freezes most pixels, so the median difference would say that there is no noise.
    measured = float(np.quantile(np.abs(differences), 0.8)) / 1.28
    least = 0.5 if median.dtype.kind == "u" else 1e-4 * float(np.ptp(median)) or 1e-12
    if dark is not None:
        one_way = float(np.quantile(-differences if dark else differences, 0.9)) / 1.28
        measured = min(measured, _LOPSIDED * max(one_way, least))
    return max(measured, least)


def excess(frame: np.ndarray, background: np.ndarray, dark: bool) -> np.ndarray:
    """How far each pixel is from the background on the animals' side; never below zero."""
    difference = cv2.subtract(background, frame) if dark else cv2.subtract(frame, background)
    return np.maximum(difference, 0) if difference.dtype.kind == "f" else difference


def blurred(frame: np.ndarray, radius: int) -> np.ndarray:
    """The frame averaged over a square of this radius in pixels."""
    return cv2.blur(frame, (2 * radius + 1, 2 * radius + 1)) if radius else frame


def above(values: np.ndarray, level: float) -> np.ndarray:
    """A mask, of 0 and 1, of the values over this level."""
    return (values > (int(level) if values.dtype.kind == "u" else level)).view(np.uint8)


def flattened(picture: np.ndarray, size: int, dark: bool) -> np.ndarray:
    """The picture with everything narrower than `size` on the animals' side painted over."""
    square = np.ones((size | 1, size | 1), np.uint8)
    return cv2.morphologyEx(picture, cv2.MORPH_CLOSE if dark else cv2.MORPH_OPEN, square)


def is_mask(samples: list[np.ndarray]) -> bool:
    """Whether the frames hold two values only."""
    values: set[float] = set()
    for sample in samples[:: len(samples) // 8 + 1]:
        low, high = sample.min(), sample.max()
        values |= {float(low), float(high)}
        if len(values) > 2 or ((sample != low) & (sample != high)).any():
            return False
    return len(values) == 2


def otsu(values: np.ndarray) -> float:
    """The level midway between the two classes that Otsu's criterion finds."""
    counts, edges = np.histogram(values, 256)
    below = np.cumsum(counts)[:-1].astype(float)
    sums = np.cumsum(counts * (edges[:-1] + edges[1:]) / 2)
    with np.errstate(all="ignore"):
        lower, upper = sums[:-1] / below, (sums[-1] - sums[:-1]) / (len(values) - below)
        best = int(np.nan_to_num(below * (len(values) - below) * (upper - lower) ** 2).argmax())
    return float(np.nan_to_num((lower[best] + upper[best]) / 2, nan=edges[-1]))


def smooth(picture: np.ndarray, sigma: float) -> np.ndarray:
    """The picture blurred by two passes of a box: near enough a Gaussian of `sigma` pixels, as quick at any size."""
    box = (max(1, round(2.45 * sigma)) | 1,) * 2
    return cv2.blur(cv2.blur(picture, box), box)


@cache
def disc(radius: int) -> np.ndarray:
    """A round structuring element with this radius in pixels."""
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def open_and_close(mask: np.ndarray, opening: int, closing: int) -> np.ndarray:
    """The mask after a morphological opening and closing with these radii in pixels. 0 is none."""
    if opening:
        mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, disc(opening))
    if closing:
        mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(closing))
    return mask


def weighted_median(values: list[float] | np.ndarray, weights: list[float] | np.ndarray) -> float:
    """The value at which half of the total weight is reached."""
    order = np.argsort(values)
    total = np.cumsum(np.asarray(weights, dtype=float)[order])
    return float(np.asarray(values)[order][np.searchsorted(total, total[-1] / 2)])
