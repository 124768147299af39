"""Thresholding with no background: ready-made masks, and `--background none`."""

import cv2
import numpy as np

from aquatrack.detection.background import studied
from aquatrack.detection.blobs import find_blobs
from aquatrack.detection.candidates import Candidates
from aquatrack.detection.threshold.detector import SegmentationParameters
from aquatrack.preprocess.filters import disc, is_mask, otsu
from aquatrack.settings import Settings

_TRAVELS = 0.6
_ALWAYS, _OFTEN = 0.9, 0.25  # of the samples
_LONGER = 3  # times the things that travel
_HOLLOW = 0.3  # of length times width; a solid oval fills 0.79


def by_grey_level(samples: list[np.ndarray], settings: Settings) -> SegmentationParameters:
    """Parameters for a plain threshold, by Otsu's method. The animals are on the side that covers less of the frame."""
    level = settings.threshold
    if level is None and is_mask(samples):
        level = (min(float(s.min()) for s in samples) + max(float(s.max()) for s in samples)) / 2
    elif level is None:
        level = otsu(np.concatenate([sample[::2, ::2].ravel() for sample in studied(samples)]))
    mostly_bright = float(np.mean([(sample[::4, ::4] > level).mean() for sample in samples])) > 0.5
    dark = {"dark": True, "bright": False}.get(settings.polarity, mostly_bright)
    return SegmentationParameters(dark, level, blur=settings.blur or 0)


def fixed_edges(masks: list[np.ndarray], candidates: Candidates) -> np.ndarray:
    """A mask of the rims, walls and borders in ready-made masks.

    They never move, are far longer than what does, and are hollow or reach the frame's edge. Anything else that lies
    still may be an animal.
    """
    fixed = np.zeros(masks[0].shape, np.uint8)
    travellers = candidates.first.only((candidates.travels > _TRAVELS) & (candidates.lasts > _TRAVELS))
    if len(travellers) < candidates.runs / 2:
        return fixed.view(bool)
    share = sum(masks, np.zeros(fixed.shape, np.float32)) / len(masks)
    least = _LONGER * np.median(travellers.length)
    rows, columns = masks[0].shape
    for blob in find_blobs(cv2.dilate((share > _OFTEN).view(np.uint8), disc(1))):  # a thin rim comes in pieces
        bottom, right = blob.top + blob.mask.shape[0], blob.left + blob.mask.shape[1]
        window = np.s_[blob.top : bottom, blob.left : right]
        own = share[window][blob.mask]
        steady = (own > _ALWAYS).sum() > (own > _OFTEN).sum() / 2
        at_the_edge = 0 in (blob.top, blob.left) or bottom == rows or right == columns
        if steady and blob.length > least and (at_the_edge or blob.area < _HOLLOW * blob.length * blob.width):
            fixed[window] |= blob.mask
    return fixed.view(bool)
