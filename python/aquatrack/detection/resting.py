"""Animals that rest so long that they are part of the background, and how to tell them from dust.

Whatever stands out of the background picture is a suspect. It is an animal if it stirs in most
frames, if it was once seen to be gone, if somebody marked it, or if it looks like the animals
that move and there is room for another.
"""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from aquatrack.detection.background import above, excess, flattened
from aquatrack.detection.blobs import Blob, disc, find_blobs, open_and_close, weighted_median

_STIRRING = 0.6
# How far a look-alike may be from a moving animal, as factors in area, contrast, elongation and fullness.
_TOLERANCE = np.log([1.5, 1.25, 1.4, 1.2])
_LEEWAY = 2.5  # times that, when it stirs or the count says that an animal is missing


@dataclass(frozen=True)
class Expected:
    """What the user knows about the animals."""

    animals: int | None = None  # in each arena
    arenas: np.ndarray | None = None  # each pixel's arena from 1, and 0 outside them
    marks: list[tuple[float, float]] = field(default_factory=list)

    def arena_of(self, blob: Blob) -> int:
        return 1 if self.arenas is None else int(self.arenas[blob.window][blob.mask()].max())

    @property
    def arena_count(self) -> int:
        return 1 if self.arenas is None else int(self.arenas.max())


def without_resting_animals(
    background: np.ndarray, samples: list[np.ndarray], threshold: float, dark: bool, expected: Expected
) -> tuple[np.ndarray, float]:
    """The background with resting animals painted over, so that they are detected, and a body's length."""

    def standing_out(picture: np.ndarray, floor: np.ndarray) -> np.ndarray:
        mask = open_and_close(above(excess(picture, floor, dark), threshold), 0, 1)
        return mask if expected.arenas is None else mask & (expected.arenas > 0)

    moving = [standing_out(sample, background) for sample in samples]
    pieces = [blob for mask in moving for blob in find_blobs(mask, 4)]
    side = min(background.shape)
    reach = weighted_median([b.length for b in pieces], [b.area for b in pieces]) if pieces else side / 8
    floor = flattened(background, int(np.clip(2 * reach, side / 12, side / 2)), dark)
    bodies = [
        _moving_bodies(standing_out(sample, floor), mask, (sample, floor))
        for sample, mask in zip(samples, moving, strict=True)
    ]
    examples = _examples([body for frame in bodies for body in frame])
    smallest = 0.1 * min((body.area for body in examples), default=40)
    suspects = find_blobs(standing_out(background, floor), max(4, smallest), images=(background, floor))
    largest = 3 * max((body.area for body in examples), default=0)

    sure, unsure = [], []
    for suspect in suspects:
        sized = suspect.area <= largest
        stirring = _stirring(suspect, moving) if sized else 0.0
        if (
            _is_marked(suspect, expected)
            or (sized and _was_gone(suspect, samples, floor, threshold / 2, dark))
            or stirring == 1
            # A bubble stirs too, for as long as an animal rests against it.
            or (stirring >= _STIRRING and _oddness([suspect], examples)[0] <= _LEEWAY)
        ):
            sure.append(suspect)
        elif suspect.length < side / 2:
            unsure.append(suspect)
    counts = [[expected.arena_of(body) for body, _ in frame if body.area > 2 * smallest] for frame in bodies]
    still = _look_alikes(unsure, examples, counts, expected)
    cover = np.zeros(background.shape, np.uint8)
    for animal in sure + still:
        cover[animal.window] |= animal.mask()
    length = float(np.median([body.length for body in examples + still] or [0]))
    return np.where(cv2.dilate(cover, disc(2)).view(bool), floor, background), length


def _moving_bodies(
    whole: np.ndarray, moving: np.ndarray, images: tuple[np.ndarray, np.ndarray]
) -> list[tuple[Blob, float]]:
    """The whole things in a frame that have moved at all, each with the area that has."""
    bodies = []
    for blob in find_blobs(whole, 4, images=images):
        moved = float(np.count_nonzero(moving[blob.window][blob.mask()]))
        # Something as long as the frame is the dish's rim with an animal against it.
        if moved > 0.02 * blob.area and (blob.length < max(whole.shape) / 2 or moved > 0.5 * blob.area):
            bodies.append((blob, moved))
    return bodies


def _examples(bodies: list[tuple[Blob, float]]) -> list[Blob]:
    """The bodies that account for nearly all movement; flickering specks do not."""
    if not bodies:
        return []
    typical = weighted_median([body.area for body, _ in bodies], [moved for _, moved in bodies])
    return [body for body, _ in bodies if typical / 4 <= body.area <= 2 * typical]


def _is_marked(suspect: Blob, expected: Expected) -> bool:
    """A rim or a scratch is too thin for its length to be meant by a mark near its middle."""
    return suspect.length < 12 * suspect.area**0.5 and any(
        math.hypot(x - suspect.x, y - suspect.y) < suspect.length / 3 + 3 for x, y in expected.marks
    )


def _was_gone(suspect: Blob, samples: list[np.ndarray], floor: np.ndarray, faint: float, dark: bool) -> bool:
    own, window = suspect.mask(), suspect.window
    return any((excess(sample[window], floor[window], dark)[own] < faint).mean() > 0.7 for sample in samples)


def _stirring(suspect: Blob, moving: list[np.ndarray]) -> float:
    """The share of frames in which something moves at its edge."""
    left, top, columns, rows = suspect.box
    window = slice(max(top - 2, 0), top + rows + 2), slice(max(left - 2, 0), left + columns + 2)
    near = np.zeros(moving[0][window].shape, np.uint8)
    near[min(top, 2) :, min(left, 2) :][:rows, :columns] = suspect.mask()
    edge = cv2.dilate(near, disc(2)).view(bool)
    return float(np.mean([np.count_nonzero(mask[window][edge]) > 0.01 * suspect.area + 1 for mask in moving]))


def _oddness(suspects: list[Blob], examples: list[Blob], counted: bool = False) -> np.ndarray:
    gaps = (_looks(suspects)[:, None] - _looks(examples)) / _TOLERANCE
    if counted:  # dust is small, so a missing animal is more likely the larger thing
        gaps[..., 0] = np.where(gaps[..., 0] > 0, gaps[..., 0] / 2, gaps[..., 0])
    gaps = np.abs(gaps)
    # A low quantile rather than the nearest, so that one odd view of an animal vouches for nothing.
    return np.quantile(gaps.max(axis=2), 0.15, axis=1)


def _looks(blobs: list[Blob]) -> np.ndarray:
    return np.log(
        [
            (blob.area, blob.contrast + 1e-12, blob.length / blob.width, blob.area / blob.length / blob.width)
            for blob in blobs
        ]
    )


def _look_alikes(suspects: list[Blob], examples: list[Blob], counts: list[list[int]], expected: Expected) -> list[Blob]:
    if not suspects:
        return []
    if examples:
        oddness = _oddness(suspects, examples, expected.animals is not None)
    elif expected.animals:  # nothing moves: the most conspicuous things will have to do
        oddness = np.array([1 / (1 + blob.area * blob.contrast**2) for blob in suspects])
    else:
        return []
    if expected.animals is None:
        return [suspect for suspect, odd in zip(suspects, oddness, strict=True) if odd <= 1]
    chosen = []
    for arena in range(1, expected.arena_count + 1):
        missing = expected.animals - int(np.quantile([frame.count(arena) for frame in counts], 0.9))
        ranked = [i for i in np.argsort(oddness) if expected.arena_of(suspects[i]) == arena]
        chosen += [suspects[i] for i in ranked[: max(missing, 0)] if oddness[i] <= _LEEWAY]
    return chosen
