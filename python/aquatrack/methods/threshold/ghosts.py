"""Mending a backdrop in which an animal lay still, where a difference either way counts.

Such an animal is not seen while it rests, and leaves a ghost when it goes. It shows as a patch of the backdrop that
has the animals' shades, and that some samples agree is something else.
"""

from dataclasses import replace

import cv2
import numpy as np

from aquatrack.detection.background import blurred
from aquatrack.detection.blobs import disc
from aquatrack.detection.labelling import Pixels, rows_and_columns
from aquatrack.methods.threshold.backdrops import Backdrop

_COMMON = 0.2  # of the commonest shade's share of the animals' pixels
_OFTEN = 3  # samples
_RIM = 3  # pixels of a blurred edge


def without_ghosts(backdrop: Backdrop, blur: int, shades: np.ndarray, level: float, area: float) -> Backdrop:
    """`shades` are the grey levels of travelling animals, `area` is a usual one's, and `level` is a plain change."""
    counts, edges = np.histogram(shades, np.arange(shades.min() - level, shades.max() + 2 * level, level))

    def like_an_animal(picture: np.ndarray) -> np.ndarray:
        return np.interp(picture, edges[:-1] + level / 2, counts) > _COMMON * counts.max()

    suspect = like_an_animal(backdrop.empty)
    frames = [blurred(sample, blur) for sample in backdrop.samples]
    seen = np.array([frame[suspect] for frame in frames], np.float32)
    uncovered = (np.abs(seen - backdrop.empty[suspect]) > level) & ~like_an_animal(seen)
    bare = np.zeros(suspect.shape, bool)
    bare[suspect] = uncovered.sum(axis=0) >= _OFTEN
    patches = Pixels.at(1, *rows_and_columns(bare)).measured(area / 8)
    if not len(patches):
        return backdrop
    cover = np.zeros(bare.shape, np.uint8)
    cover[patches.pixels()[1:]] = 1
    return _with_glimpses(backdrop, frames, cv2.dilate(cover, disc(_RIM)).view(bool), float(np.median(shades)))


def _with_glimpses(backdrop: Backdrop, frames: list[np.ndarray], where: np.ndarray, shade: float) -> Backdrop:
    """There, the floor is what is least like the animals' shade, short of the very extreme."""
    seen = np.array([frame[where] for frame in frames])
    order = np.argsort(-np.abs(seen - np.float32(shade)), axis=0)
    empty = backdrop.empty.copy()
    empty[where] = np.take_along_axis(seen, order[[_OFTEN - 1]], axis=0)[0]
    return replace(backdrop, empty=empty)
