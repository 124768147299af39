"""Connected patches of a mask, with their measurements."""

import math
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

Box = tuple[int, int, int, int]  # left, top, columns, rows


@dataclass(frozen=True, slots=True)
class Glow:
    """The picture around a translucent blob, in units of its contrast, a value to `step` pixels."""

    values: np.ndarray
    left: int
    top: int
    step: int


@dataclass(frozen=True, slots=True)
class Blob:
    x: float
    y: float
    area: float
    length: float  # axes of the ellipse with the same second moments
    width: float
    angle: float  # of the long axis, in radians, pointing to the thicker end
    contrast: float  # mean difference from the background
    box: Box
    packed: bytes
    glow: Glow | None = None

    @property
    def window(self) -> tuple[slice, slice]:
        left, top, columns, rows = self.box
        return slice(top, top + rows), slice(left, left + columns)

    def mask(self) -> np.ndarray:
        """Its pixels within `window`."""
        columns, rows = self.box[2:]
        bits = np.unpackbits(np.frombuffer(self.packed, np.uint8), count=rows * columns)
        return bits.reshape(rows, columns).view(bool)

    def points(self) -> np.ndarray:
        """The centres of its pixels, as rows of x and y."""
        return np.argwhere(self.mask())[:, ::-1] + np.add(self.box[:2], 0.5)


@cache
def disc(radius: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def open_and_close(mask: np.ndarray, opening: int, closing: int) -> np.ndarray:
    if opening:
        mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, disc(opening))
    if closing:
        mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(closing))
    return mask


def find_blobs(
    mask: np.ndarray,
    min_area: float = 1,
    max_area: float = math.inf,
    images: tuple[np.ndarray, ...] | None = None,
    within: Box | None = None,
) -> list[Blob]:
    """The 8-connected patches of a uint8 mask.

    For the contrast, `images` are a frame, its background and perhaps the strength of the light.
    """
    left, top, columns, rows = within or (0, 0, *mask.shape[::-1])
    # Tracing outlines is ten times as fast as labelling a sparse mask.
    outlines, family = cv2.findContours(
        mask[top : top + rows, left : left + columns],
        cv2.RETR_CCOMP,
        cv2.CHAIN_APPROX_SIMPLE,
        offset=(left, top),
    )
    blobs: list[Blob] = []
    if family is None:
        return blobs
    for outline, parent in zip(outlines, family[0, :, 3].tolist(), strict=True):
        box = left, top, columns, rows = cv2.boundingRect(outline)
        if parent >= 0 or rows * columns < min_area:
            continue
        window = slice(top, top + rows), slice(left, left + columns)
        # Flooding from a pixel of the outline leaves out neighbours in the box and islands in holes.
        flooded = np.zeros((rows + 2, columns + 2), np.uint8)
        seed = (int(outline[0, 0, 0]) - left, int(outline[0, 0, 1]) - top)
        area = cv2.floodFill(mask[window].copy(), flooded, seed, 0, flags=8 | cv2.FLOODFILL_MASK_ONLY)[0]
        if min_area <= area <= max_area:
            own = flooded[1:-1, 1:-1]
            contrast = cv2.mean(cv2.absdiff(images[0][window], images[1][window]), own)[0] if images else 0.0
            if images and len(images) > 2:
                contrast /= float(images[2][top + rows // 2, left + columns // 2])
            blobs.append(measure(own, box, contrast))
    return blobs


def measure(own: np.ndarray, box: Box, contrast: float = 0.0) -> Blob:
    m = cv2.moments(own, binaryImage=True)
    area = m["m00"]
    # A pixel is a square, not a point: the 1/12 gives a one-pixel line its width.
    xx, yy, xy = m["mu20"] / area + 1 / 12, m["mu02"] / area + 1 / 12, m["mu11"] / area
    spread = math.hypot((xx - yy) / 2, xy)
    along, across = (xx + yy) / 2 + spread, (xx + yy) / 2 - spread
    angle = math.atan2(2 * xy, xx - yy) / 2
    c, s = math.cos(angle), math.sin(angle)
    third = m["mu30"] * c**3 + 3 * m["mu21"] * c * c * s + 3 * m["mu12"] * c * s * s + m["mu03"] * s**3
    return Blob(
        x=box[0] + m["m10"] / area + 0.5,
        y=box[1] + m["m01"] / area + 0.5,
        area=area,
        length=4 * math.sqrt(along),
        width=4 * math.sqrt(across),
        angle=angle + math.pi if third > 0 else angle,
        contrast=contrast,
        box=box,
        packed=np.packbits(own).tobytes(),
    )


def weighted_median(values: list[float] | np.ndarray, weights: list[float] | np.ndarray) -> float:
    order = np.argsort(values)
    total = np.cumsum(np.asarray(weights, dtype=float)[order])
    return float(np.asarray(values)[order][np.searchsorted(total, total[-1] / 2)])
