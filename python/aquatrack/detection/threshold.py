"""Animals as the pixels that differ enough from the background."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from aquatrack.detection.blobs import Blob, find_blobs, open_and_close
from aquatrack.detection.lighting import Lighting, as_type_of, coarse, enlarged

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
    if recipe.opening or recipe.closing:
        # Only the part of the frame that holds anything is worked on.
        left, top, columns, rows = cv2.boundingRect(mask)
        margin = 2 * max(recipe.opening, recipe.closing) + 1
        busy = mask[max(top - margin, 0) : top + rows + margin, max(left - margin, 0) : left + columns + margin]
        busy[:] = open_and_close(busy, recipe.opening, recipe.closing)
    if recipe.inside is not None:
        mask = cv2.bitwise_and(mask, recipe.inside)
    return find_blobs(mask, recipe.min_area, recipe.max_area, images)
