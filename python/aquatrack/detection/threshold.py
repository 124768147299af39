"""Animals as the pixels that differ enough from the background."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from aquatrack.detection.blobs import Blob, Box, find_blobs, open_and_close
from aquatrack.detection.lighting import Lighting, as_type_of, coarse, enlarged

_WORTH_SKIPPING = 30  # empty rows
_CHANGED_SHARE = 0.03  # of the frame; less than this is animals, and the light is not looked at


@dataclass(frozen=True)
class Recipe:
    """Everything that decides what is detected."""

    dark: bool
    threshold: float
    background: np.ndarray | None = None  # without one, the threshold is a grey level
    noise: float = 0.0
    shading: np.ndarray | float = 1.0  # the threshold's factor at each pixel
    blur: int = 0
    opening: int = 0
    closing: int = 0
    min_area: float = 1
    max_area: float = math.inf
    body_length: float = 0.0
    resting: bool = False  # whether animals had to be painted out of the background
    inside: np.ndarray | None = None

    def described(self) -> dict[str, Any]:
        """As settings that would give the same detections."""
        return {
            "polarity": "dark" if self.dark else "bright",
            "background": "none" if self.background is None else "median",
            "threshold": float(f"{self.threshold:.4g}"),
            "blur": self.blur,
            "opening": self.opening,
            "closing": self.closing,
            "min_area": self.min_area,
            "max_area": self.max_area if math.isfinite(self.max_area) else None,
        }


def blurred(frame: np.ndarray, radius: int) -> np.ndarray:
    return cv2.blur(frame, (2 * radius + 1, 2 * radius + 1)) if radius else frame


class ThresholdDetector:
    """Compares each frame with a picture of limits, which is redrawn only when the light changes."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self._comparison = cv2.CMP_LT if recipe.dark else cv2.CMP_GT
        if recipe.background is not None:
            self._lighting = Lighting(recipe.background, recipe.body_length)
            self._tolerance = max(recipe.threshold / 3, 3 * recipe.noise)
            self._relight(recipe.background, None)

    def _relight(self, background: np.ndarray, gain: np.ndarray | None) -> None:
        recipe = self.recipe
        lit, threshold = background.astype(np.float32), np.float32(recipe.threshold) * recipe.shading
        self._light = np.broadcast_to(recipe.shading * (1 if gain is None else enlarged(gain, lit)), lit.shape)
        if gain is not None:
            lit = self._lighting.relit(background, gain)
            # More light deepens a dark animal's contrast, but may only be glare behind a bright one.
            factor = enlarged(gain if recipe.dark else np.minimum(gain, 1), background)
            threshold = np.maximum(threshold * factor, min(recipe.threshold, 4 * recipe.noise))
        self._lit = as_type_of(lit, background)
        self._expected = coarse(self._lit)
        self._limits = as_type_of(lit - threshold if recipe.dark else lit + threshold, background)

    def _follow_light(self, frame: np.ndarray, background: np.ndarray) -> None:
        grid = coarse(frame)
        if np.count_nonzero(cv2.absdiff(grid, self._expected) > self._tolerance) > _CHANGED_SHARE * grid.size:
            gain = self._lighting.gain(grid)
            change = self._lighting.relit(self._lighting.reference, gain) - self._expected
            if np.abs(change).max() > self.recipe.threshold / 5:
                self._relight(background, gain)

    def __call__(self, frame: np.ndarray) -> list[Blob]:
        recipe = self.recipe
        frame = blurred(frame, recipe.blur)
        images = None
        if recipe.background is None:
            mask = cv2.compare(frame, float(recipe.threshold), self._comparison)
        else:
            self._follow_light(frame, recipe.background)
            mask = cv2.compare(frame, self._limits, self._comparison)
            images = (frame, self._lit, self._light)
        return clean_blobs(mask, recipe, images)


def clean_blobs(mask: np.ndarray, recipe: Recipe, images: tuple[np.ndarray, ...] | None) -> list[Blob]:
    blobs = []
    for box in _busy_bands(mask, 2 * max(recipe.opening, recipe.closing) + 1):
        left, top, columns, rows = box
        window = slice(top, top + rows), slice(left, left + columns)
        cleaned = open_and_close(mask[window], recipe.opening, recipe.closing)
        mask[window] = cleaned if recipe.inside is None else cleaned & recipe.inside[window]
        blobs += find_blobs(mask, recipe.min_area, recipe.max_area, images, box)
    return blobs


def _busy_bands(mask: np.ndarray, margin: int) -> Iterator[Box]:
    """Boxes that hold all of the mask with a margin, and do not overlap. Most of a frame needs no work."""
    height, width = mask.shape
    rows = np.flatnonzero(mask.max(axis=1))
    if not len(rows):
        return
    breaks = np.flatnonzero(rows[1:] - rows[:-1] > 2 * margin + _WORTH_SKIPPING).tolist()
    for first, last in zip([0, *(at + 1 for at in breaks)], [*breaks, -1], strict=True):
        top, bottom = max(int(rows[first]) - margin, 0), min(int(rows[last]) + margin + 1, height)
        columns = np.flatnonzero(mask[top:bottom].max(axis=0))
        left, right = max(int(columns[0]) - margin, 0), min(int(columns[-1]) + margin + 1, width)
        yield left, top, right - left, bottom - top
