"""The empty scene, its noise, and which way animals differ from it, from a sample of frames."""

import cv2
import numpy as np

# A difference of this many standard deviations is not noise, even among a million pixels.
CLEAR_OF_NOISE = 5.0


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


def noise_level(samples: list[np.ndarray], median: np.ndarray) -> float:
    """The standard deviation of a pixel over time."""
    step = max(1, min(median.shape) // 64)
    differences = np.array([sample[::step, ::step] for sample in samples], np.float32) - median[::step, ::step]
    # Compression freezes most pixels, so the median difference would say that there is no noise.
    measured = float(np.quantile(np.abs(differences), 0.8)) / 1.28
    least = 0.5 if median.dtype.kind == "u" else 1e-4 * float(np.ptp(median)) or 1e-12
    return max(measured, least)


def excess(frame: np.ndarray, background: np.ndarray, dark: bool) -> np.ndarray:
    """How far each pixel is from the background on the animals' side; never below zero."""
    difference = cv2.subtract(background, frame) if dark else cv2.subtract(frame, background)
    return np.maximum(difference, 0) if difference.dtype.kind == "f" else difference


def above(values: np.ndarray, level: float) -> np.ndarray:
    return (values > (int(level) if values.dtype.kind == "u" else level)).view(np.uint8)


def flattened(picture: np.ndarray, size: int, dark: bool) -> np.ndarray:
    """The picture with everything narrower than `size` on the animals' side painted over."""
    square = np.ones((size | 1, size | 1), np.uint8)
    return cv2.morphologyEx(picture, cv2.MORPH_CLOSE if dark else cv2.MORPH_OPEN, square)


def animals_are_dark(samples: list[np.ndarray], median: np.ndarray, noise: float) -> bool:
    """Where a frame and the median differ, the one with the edges holds the animal.

    The sign of the difference alone would mislead: an animal that mostly rests is in the median.
    """
    step = max(1, min(median.shape) // 400)

    def reduced(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        small = cv2.resize(picture, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
        small = cv2.blur(small.astype(np.float32), (3, 3))
        return small, cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))

    usual, usual_edges = reduced(median)
    vote = 0.0
    for picture, edges in map(reduced, samples):
        change = picture - usual
        changed = np.abs(change) > CLEAR_OF_NOISE * noise / 2
        vote += float(np.dot(change[changed], edges[changed] - usual_edges[changed]))
    # An animal that shifts within its own outline moves edges both ways, and casts no clear vote.
    local = usual - cv2.blur(usual, (max(3, min(usual.shape) // 4),) * 2)
    return vote < 0 if vote else float((local**3).sum()) < 0


def empty_scene(ordered: list[np.ndarray], noise: float, dark: bool) -> np.ndarray:
    """The median, except where an animal lay for most of the time and the floor was still glimpsed."""
    median = ordered[len(ordered) // 2]
    rank = len(ordered) // 12  # not the very extreme, which one glint would spoil
    glimpsed = ordered[-1 - rank] if dark else ordered[rank]
    surroundings = flattened(median, min(median.shape) // 2, dark)
    floor = np.minimum(glimpsed, surroundings) if dark else np.maximum(glimpsed, surroundings)
    covered = cv2.dilate(above(excess(median, floor, dark), 4 * noise), np.ones((3, 3), np.uint8))
    return np.where(covered.view(bool), floor, median)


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
    """Two passes of a box: near enough a Gaussian, and as quick at any size."""
    box = (max(1, round(2.45 * sigma)) | 1,) * 2
    return cv2.blur(cv2.blur(picture, box), box)
