"""Thresholding with no backdrop: ready-made masks, and `--background none`."""

import numpy as np

from aquatrack.detection.background import is_mask, otsu
from aquatrack.methods.threshold.backdrops import studied
from aquatrack.methods.threshold.detector import Recipe
from aquatrack.settings import Settings


def by_grey_level(samples: list[np.ndarray], settings: Settings) -> Recipe:
    """The animals are on the side of the level that covers less of the frame."""
    level = settings.threshold
    if level is None and is_mask(samples):
        level = (min(float(s.min()) for s in samples) + max(float(s.max()) for s in samples)) / 2
    elif level is None:
        level = otsu(np.concatenate([sample[::2, ::2].ravel() for sample in studied(samples)]))
    mostly_bright = float(np.mean([(sample[::4, ::4] > level).mean() for sample in samples])) > 0.5
    dark = {"dark": True, "bright": False}.get(settings.polarity, mostly_bright)
    return Recipe(dark, level, blur=settings.blur or 0)
