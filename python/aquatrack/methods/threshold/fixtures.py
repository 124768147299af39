"""What a ready-made mask holds besides its animals: rims, walls and borders."""

import cv2
import numpy as np

from aquatrack.detection.blobs import disc
from aquatrack.detection.labelling import find_blobs
from aquatrack.finding.following_runs import Objects

_TRAVELS = 0.6
_ALWAYS, _OFTEN = 0.9, 0.25  # of the samples
_LONGER = 3  # times the things that travel
_HOLLOW = 0.3  # of length times width; a solid oval fills 0.79


def fixtures_in(masks: list[np.ndarray], objects: Objects) -> np.ndarray:
    """Their pixels. They never move, are far longer than what does, and are hollow or reach the frame's edge.

    Anything else that lies still may be an animal.
    """
    fixed = np.zeros(masks[0].shape, np.uint8)
    travellers = objects.first.only((objects.travels > _TRAVELS) & (objects.lasts > _TRAVELS))
    if len(travellers) < objects.runs / 2:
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
