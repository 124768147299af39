"""Estimating the background: the scene without its animals, once for each way in which it is lit."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from aquatrack.detection.blobs import Pixels, rows_and_columns
from aquatrack.io.video.recording import evenly
from aquatrack.preprocess import filters
from aquatrack.preprocess.lighting import by_lighting, evenly_lit

DIMMEST = 0.35  # of the usual light; in darker places, noise would pass for animals
_LINE = 25  # length over thickness; a worm is half as thin
_STUDIED = 8  # samples


@dataclass(frozen=True)
class Background:
    """The scene under one light. Its pictures have the frames' shape and grey levels."""

    samples: list[np.ndarray]  # evenly lit
    usual: np.ndarray  # their median
    empty: np.ndarray  # what frames are compared with
    light: np.ndarray | float = 1.0  # the share of its full contrast that an animal has at each pixel

    def blurred(self, radius: int) -> "Background":
        """The background for frames that are blurred by this radius in pixels. The samples stay sharp."""
        return replace(self, usual=filters.blurred(self.usual, radius), empty=filters.blurred(self.empty, radius))

    def noise(self, blur: int, dark: bool | None = None) -> float:
        """The standard deviation of a pixel over time, in grey levels, after this blur."""
        return filters.noise_level(
            [filters.blurred(sample, blur) for sample in studied(self.samples)], self.usual, dark
        )


def studied(samples: list[np.ndarray]) -> list[np.ndarray]:
    """A few of the samples, evenly spaced, for work that is slow."""
    return [samples[index] for index in evenly(len(samples), _STUDIED)]


def estimate_backgrounds(
    samples: list[np.ndarray], polarities: list[bool], shaded: bool
) -> dict[bool, list[Background]]:
    """The temporal median of the samples under each light, for dark (True) and for bright animals.

    If `shaded`, a dark animal is expected to differ less in dim places.
    """
    backgrounds: dict[bool, list[Background]] = {dark: [] for dark in polarities}
    for group in map(evenly_lit, by_lighting(samples)):
        ordered = filters.in_order(group)
        usual = ordered[len(ordered) // 2]
        noise = filters.noise_level(group, usual)
        for dark in polarities:
            backgrounds[dark].append(Background(group, usual, _empty_scene(ordered, noise, dark)))
    if shaded and True in backgrounds:
        backgrounds[True] = _shaded(backgrounds[True])
    return backgrounds


def _empty_scene(ordered: list[np.ndarray], noise: float, dark: bool) -> np.ndarray:
    """The median, except where an animal lay for most of the time and the background was still glimpsed."""
    median = ordered[len(ordered) // 2]
    rank = len(ordered) // 12  # not the very extreme, which one glint would spoil
    glimpsed = ordered[-1 - rank] if dark else ordered[rank]
    surroundings = filters.flattened(median, min(median.shape) // 2, dark)
    bare = np.minimum(glimpsed, surroundings) if dark else np.maximum(glimpsed, surroundings)
    covered = cv2.dilate(filters.above(filters.excess(median, bare, dark), 4 * noise), np.ones((3, 3), np.uint8))
    # The edge of a rod or a rim that sways is glimpsed too, as a long thin line. That stays as it usually is.
    patches = Pixels.at(1, *rows_and_columns(covered)).measured(min(median.shape) / 4)
    lines = patches.only((patches.length > min(median.shape) / 4) & (patches.length**2 > _LINE * patches.area))
    covered[lines.pixels()[1:]] = 0
    return np.where(covered.view(bool), bare, median)


def _shaded(backgrounds: list[Background]) -> list[Background]:
    """A dark animal takes away a share of the light. Full light is that behind the plainest changes."""
    behind = []
    for background in backgrounds:
        changes = (filters.excess(sample, background.empty, True) for sample in studied(background.samples))
        behind.append(np.median([background.empty.flat[change.argmax()] for change in changes]))
    full = np.float32(max(behind))
    if full <= 0 or any(background.empty.min() < 0 for background in backgrounds):
        return backgrounds
    # Taken from around a place, or an animal that rests would be its own shade.
    return [
        replace(
            background, light=np.clip(filters.flattened(background.empty, _around(background), True) / full, DIMMEST, 1)
        )
        for background in backgrounds
    ]


def _around(background: Background) -> int:
    return min(background.empty.shape) // 40


def without_patches(background: Background, size: int, dark: bool) -> Background:
    """A spatial background: what is narrower than `size` pixels is painted over, and so is seen in every frame."""
    return replace(background, empty=filters.flattened(background.empty, size, dark))


def without_short_things(background: Background, length: int, dark: bool) -> Background:
    """The same for whatever is shorter than `length`. Rims stay, so that an animal beside one is seen apart."""
    how, keep = (cv2.MORPH_CLOSE, np.minimum) if dark else (cv2.MORPH_OPEN, np.maximum)
    radius = length // 2 + 1
    bare = []
    for angle in np.arange(8) * np.pi / 8:
        half = np.rint(np.arange(radius + 1)[:, None] * [np.sin(angle), np.cos(angle)]).astype(int)
        line = np.zeros((2 * radius + 1,) * 2, np.uint8)
        line[tuple((radius + np.vstack([half, -half])).T)] = 1
        bare.append(cv2.morphologyEx(background.empty, how, line))
    return replace(background, empty=keep.reduce(bare))
