"""Thresholding with no backdrop: ready-made masks, and `--background none`."""

import numpy as np

from aquatrack.detection.background import otsu
from aquatrack.methods.threshold.backdrops import studied
from aquatrack.methods.threshold.detector import Recipe
from aquatrack.settings import Settings


def is_mask(samples: list[np.ndarray]) -> bool:
    """Whether the frames hold two values only."""
    values: set[float] = set()
    for sample in studied(samples):
        low, high = sample.min(), sample.max()
        values |= {float(low), float(high)}
        if len(values) > 2 or ((sample != low) & (sample != high)).any():
            return False
    return len(values) == 2


def by_grey_level(samples: list[np.ndarray], settings: Settings) -> Recipe:
    """The animals are on the side of the level that covers less of the frame."""
    level = settings.threshold
    if level is None and is_mask(samples):
        level = (min(float(s.min()) for s in samples) + max(float(s.max()) for s in samples)) / 2
    elif level is None:
        level = otsu(np.concatenate([sample[::2, ::2].ravel() for sample in studied(samples)]))
    mostly_bright = float(np.mean([(sample[::4, ::4] > level).mean() for sample in samples])) > 0.5
    dark = mostly_bright if settings.polarity == "auto" else settings.polarity == "dark"
    return Recipe(dark, level, blur=settings.blur or 0)
