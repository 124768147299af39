"""The scene without its animals, once for each way in which it is lit."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from aquatrack.detection import background as scene
from aquatrack.detection.labelling import Pixels, rows_and_columns
from aquatrack.detection.lighting import by_lighting, evenly_lit
from aquatrack.frames.recording import evenly

DIMMEST = 0.35  # of the usual light; in darker places, noise would pass for animals
_LINE = 25  # length over thickness; a worm is half as thin
_STUDIED = 8  # samples


@dataclass(frozen=True)
class Backdrop:
    samples: list[np.ndarray]  # evenly lit
    usual: np.ndarray  # their median
    empty: np.ndarray  # what frames are compared with
    light: np.ndarray | float = 1.0  # the share of its full contrast that an animal has at each pixel

    def blurred(self, radius: int) -> "Backdrop":
        """For frames that are blurred too. The samples stay sharp."""
        return replace(self, usual=scene.blurred(self.usual, radius), empty=scene.blurred(self.empty, radius))

    def noise(self, blur: int, dark: bool | None = None) -> float:
        return scene.noise_level([scene.blurred(sample, blur) for sample in studied(self.samples)], self.usual, dark)


def studied(samples: list[np.ndarray]) -> list[np.ndarray]:
    return [samples[index] for index in evenly(len(samples), _STUDIED)]


def backdrops_in_time(samples: list[np.ndarray], polarities: list[bool], shaded: bool) -> dict[bool, list[Backdrop]]:
    """For dark (True) and bright animals. If `shaded`, a dark animal is expected to differ less in dim places."""
    backdrops: dict[bool, list[Backdrop]] = {dark: [] for dark in polarities}
    for group in map(evenly_lit, by_lighting(samples)):
        ordered = scene.in_order(group)
        usual = ordered[len(ordered) // 2]
        noise = scene.noise_level(group, usual)
        for dark in polarities:
            backdrops[dark].append(Backdrop(group, usual, _empty_scene(ordered, noise, dark)))
    if shaded and True in backdrops:
        backdrops[True] = _shaded(backdrops[True])
    return backdrops


def _empty_scene(ordered: list[np.ndarray], noise: float, dark: bool) -> np.ndarray:
    """The median, except where an animal lay for most of the time and the floor was still glimpsed."""
    median = ordered[len(ordered) // 2]
    rank = len(ordered) // 12  # not the very extreme, which one glint would spoil
    glimpsed = ordered[-1 - rank] if dark else ordered[rank]
    surroundings = scene.flattened(median, min(median.shape) // 2, dark)
    floor = np.minimum(glimpsed, surroundings) if dark else np.maximum(glimpsed, surroundings)
    covered = cv2.dilate(scene.above(scene.excess(median, floor, dark), 4 * noise), np.ones((3, 3), np.uint8))
    # The edge of a rod or a rim that sways is glimpsed too, as a long thin line. That stays as it usually is.
    patches = Pixels.at(1, *rows_and_columns(covered)).measured(min(median.shape) / 4)
    lines = patches.only((patches.length > min(median.shape) / 4) & (patches.length**2 > _LINE * patches.area))
    covered[lines.pixels()[1:]] = 0
    return np.where(covered.view(bool), floor, median)


def _shaded(backdrops: list[Backdrop]) -> list[Backdrop]:
    """A dark animal takes away a share of the light. Full light is that behind the plainest changes."""
    behind = []
    for backdrop in backdrops:
        changes = (scene.excess(sample, backdrop.empty, True) for sample in studied(backdrop.samples))
        behind.append(np.median([backdrop.empty.flat[change.argmax()] for change in changes]))
    full = np.float32(max(behind))
    if full <= 0 or any(backdrop.empty.min() < 0 for backdrop in backdrops):
        return backdrops
    # Taken from around a place, or an animal that rests would be its own shade.
    return [
        replace(backdrop, light=np.clip(scene.flattened(backdrop.empty, _around(backdrop), True) / full, DIMMEST, 1))
        for backdrop in backdrops
    ]


def _around(backdrop: Backdrop) -> int:
    return min(backdrop.empty.shape) // 40


def without_patches(backdrop: Backdrop, size: int, dark: bool) -> Backdrop:
    """A backdrop in space: whatever is narrower than `size` is painted over, and so is seen in every frame."""
    return replace(backdrop, empty=scene.flattened(backdrop.empty, size, dark))


def without_short_things(backdrop: Backdrop, length: int, dark: bool) -> Backdrop:
    """The same for whatever is shorter than `length`. Rims stay, so that an animal beside one is seen apart."""
    how, keep = (cv2.MORPH_CLOSE, np.minimum) if dark else (cv2.MORPH_OPEN, np.maximum)
    reach = length // 2 + 1
    floors = []
    for angle in np.arange(8) * np.pi / 8:
        half = np.rint(np.arange(reach + 1)[:, None] * [np.sin(angle), np.cos(angle)]).astype(int)
        line = np.zeros((2 * reach + 1,) * 2, np.uint8)
        line[tuple((reach + np.vstack([half, -half])).T)] = 1
        floors.append(cv2.morphologyEx(backdrop.empty, how, line))
    return replace(backdrop, empty=keep.reduce(floors))
