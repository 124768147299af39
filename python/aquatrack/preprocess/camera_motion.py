"""How the camera, or the plate under it, has moved: measured against the background."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from aquatrack.io.video.recording import evenly
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.filters import excess, flattened, in_order, noise_level, weighted_median
from aquatrack.preprocess.lighting import by_lighting, coarse
from aquatrack.preprocess.registration import EdgePixels, Fit, Patches

_NOTICEABLE = 0.5  # pixels of a small frame; a camera that moves less counts as still
SAME_LIGHT = 0.1  # of the brightness
_SHADOWS = 3.0  # pixels
_FEWEST_PATCHES = 8
_LEAST_SPREAD = 0.5  # anything more compact may be one large animal
_RECOGNISED, PLAINLY = 0.4, 0.75  # shares of the patches
_FINE_SIDE = 500  # pixels; a frame twice as wide is measured at half size
_ZOOMS = (1.07, 1 / 1.07, 1.15, 1 / 1.15, 1.24, 1 / 1.24)  # tried when the scene is suddenly lost
_LARGEST_BODY = 0.7  # of the frame
_SHORTEST_RIM = 64  # pixels
_ALIKE = 2.5  # areas, as a factor
_STEADY = 3.0  # the whole way of a drift, over the farthest that it gets
_FOR_A_MEDIAN = 11  # samples


def _shrink(shape: tuple[int, ...]) -> int:
    return max(min(shape) // _FINE_SIDE, 1)


def is_noticeable(transform: Transform, shape: tuple[int, ...]) -> bool:
    """Whether the transform moves a frame of this shape by enough to matter."""
    return transform.farthest(shape) > _NOTICEABLE * _shrink(shape)


class Camera:
    """Measures how the scene in a frame lies relative to `background`."""

    def __init__(self, background: np.ndarray, noise: float) -> None:
        self.background, self.noise = background, noise
        self._shrink = _shrink(background.shape)
        self._glance = Patches(background, noise, 1, 12, 0)
        self._can_glance = _are_enough(self._glance)

    @cached_property
    def _fine(self) -> Patches:
        return Patches(self.background, self.noise, self._shrink, 20, 1.0)

    @cached_property
    def _rough(self) -> Patches:
        return Patches(self.background, self.noise, 4 * self._shrink, 10, 0.8)

    @property
    def has_landmarks(self) -> bool:
        """False on a featureless background."""
        return _are_enough(self._glance) or _are_enough(self._fine)

    def is_real(self, transform: Transform, frame: np.ndarray) -> bool:
        """Whether a camera that is mostly still has moved. Another light shifts the shadows of all edges a little."""
        usual, now = (float(coarse(picture).mean()) for picture in (self.background, frame))
        if abs(now - usual) > SAME_LIGHT * abs(usual):
            return transform.farthest(frame.shape) > _SHADOWS * self._shrink
        return is_noticeable(transform, frame.shape)

    def edge_pixels(self) -> EdgePixels:
        """A far cheaper test of whether the camera is still in its place."""
        return EdgePixels(self._glance.steepest_pixels(), self.background, self.noise)

    def is_in_place(self, frame: np.ndarray) -> bool:
        """True if a quick look shows no movement."""
        return self.share_in_place(frame) > PLAINLY

    def share_in_place(self, frame: np.ndarray) -> float:
        """The share of the background's patches that are where they were, at a quick look."""
        tolerance = _NOTICEABLE * self._shrink / 2
        return float(self._glance.in_place(frame, tolerance).mean()) if self._can_glance else 0.0

    def transform_of(self, frame: np.ndarray, guess: Transform = STILL, try_zooms: bool = False) -> Transform | None:
        """The transform from the background to this frame, or None if the scene is not recognised."""
        if not _are_enough(self._fine):
            return None
        picture = self._fine.prepared(frame)
        best = self._fine.fit(picture, guess)
        if best.agreement < PLAINLY and self._rough.count >= _FEWEST_PATCHES:
            small = self._rough.prepared(frame)
            zoomed = [Transform(guess.shift, guess.factor * zoom) for zoom in _ZOOMS if try_zooms]
            for start in (guess, self._by_correlation(small, guess), *zoomed):
                fit = self._fine.fit(picture, self._rough.fit(small, start).transform)
                best = _better(best, fit)
                if best.agreement >= (PLAINLY if start is guess else _RECOGNISED):
                    break
        if best.agreement < _RECOGNISED:
            return None
        return STILL if self._only_an_animal_moved(picture, best) else best.transform

    def _only_an_animal_moved(self, picture: np.ndarray, fit: Fit) -> bool:
        """A straight edge cannot see a movement along itself, so one animal that had rested can carry the vote."""
        if not is_noticeable(fit.transform, self.background.shape):
            return False
        in_place = self._fine.in_place(picture, _NOTICEABLE / 2)
        return in_place.mean() >= _RECOGNISED and self._fine.spread_of(fit.agreeing & ~in_place) < _LEAST_SPREAD

    @cached_property
    def _small_background(self) -> np.ndarray:
        return self._rough.prepared(self.background)

    def _by_correlation(self, small: np.ndarray, guess: Transform) -> Transform:
        """Finds a shift of any size, roughly."""
        window = cv2.createHanningWindow(small.shape[::-1], cv2.CV_32F) ** 0.5
        (x, y), _ = cv2.phaseCorrelate(*(each - each.mean() for each in (self._small_background, small)), window)
        return Transform(complex(x, y) * 4 * self._shrink, guess.factor)


def _better(first: Fit, second: Fit) -> Fit:
    """The wells of a plate look alike, so a transform from further away must be clearly better."""
    return second if second.agreement > first.agreement + 0.05 else first


def _are_enough(patches: Patches) -> bool:
    return patches.count >= _FEWEST_PATCHES and patches.spread > _LEAST_SPREAD


def median_of(frames: list[np.ndarray]) -> np.ndarray:
    """Each pixel's median over some of these frames."""
    some = [frames[index] for index in evenly(len(frames), _FOR_A_MEDIAN)]
    return in_order(some)[len(some) // 2]


def noise_within(frame: np.ndarray) -> float:
    """The noise within one frame. That over time would include the very movement that is to be measured."""
    return max(noise_level([frame[:, 2:]], frame[:, :-2]) / 2**0.5, 0.5 * (frame.dtype.kind == "u"))


@dataclass(frozen=True)
class Study:
    camera: Camera | None  # None if there is no background to measure against
    transforms: list[Transform]  # in each sample
    lost: bool = False  # the samples have landmarks, but few share them


def study_camera(samples: list[np.ndarray], insist: bool) -> Study:
    """Find the background to register frames to, and each sample's transform.

    Unless the user `insist`s, things that all travel together over an empty background are taken for animals.
    """
    usual = max(by_lighting(samples), key=len)
    study = _under_one_light(usual, insist)
    if len(usual) == len(samples) or not (camera := study.camera):
        return replace(study, transforms=study.transforms if study.camera else [STILL] * len(samples))
    shaken = any(is_noticeable(transform, usual[0].shape) for transform in study.transforms)
    transforms = (transform or STILL for transform in _transforms(camera, samples))
    pairs = zip(transforms, samples, strict=True)
    return Study(
        camera, [transform if shaken or camera.is_real(transform, sample) else STILL for transform, sample in pairs]
    )


def _under_one_light(samples: list[np.ndarray], insist: bool) -> Study:
    still = [STILL] * len(samples)
    grids = np.array([coarse(sample).ravel() for sample in samples])
    typical = samples[int(np.abs(grids - np.median(grids, axis=0)).mean(axis=1).argmin())]
    noise = noise_within(typical)
    camera = Camera(median_of(samples), noise)
    if all(map(camera.is_in_place, samples)):
        return Study(camera, still)
    # The median of a moving scene is a blur, so the samples are first laid over the most typical one.
    anchor = Camera(typical, noise)
    known = {index: transform for index, transform in enumerate(_transforms(anchor, samples)) if transform}
    if len(known) <= len(samples) / 3:
        recognised = sum(map(camera.is_in_place, samples)) > len(samples) / 3
        return Study(camera if recognised else None, still, lost=not recognised and has_long_edges(typical, noise))
    if not any(is_noticeable(transform, typical.shape) for transform in known.values()):
        return Study(camera if camera.has_landmarks else None, still)
    steadied = [transform.undone(samples[index], typical) for index, transform in known.items()]
    camera = Camera(median_of(steadied), noise)
    shifts = np.array([transform.shift for transform in known.values()])
    if not camera.has_landmarks or (not insist and _is_a_school(camera.background, steadied, noise, shifts)):
        return Study(None, still)
    return Study(camera, [transform or STILL for transform in _transforms(camera, samples)])


def moves_between(frame: np.ndarray, later: np.ndarray) -> bool:
    """Whether the whole scene has moved from one frame to the other."""
    transform = Camera(frame, noise_within(frame)).transform_of(later)
    return bool(transform and is_noticeable(transform, frame.shape))


def _transforms(camera: Camera, samples: list[np.ndarray]) -> list[Transform | None]:
    transforms: list[Transform | None] = []
    last = STILL
    for sample in samples:
        transforms.append(camera.transform_of(sample, last, try_zooms=not transforms or bool(transforms[-1])))
        last = transforms[-1] or last
    return transforms


def _edges(picture: np.ndarray, noise: float) -> tuple[np.ndarray, float]:
    """Where they are, and the height of the plainest."""
    picture = picture.astype(np.float32)
    detail = np.abs(cv2.blur(picture, (3, 3)) - cv2.blur(picture, (15, 15)))
    return detail > max(2 * noise, 0.05 * detail.max()), float(detail.max())


def has_long_edges(picture: np.ndarray, noise: float, share: float = 1 / 3) -> bool:
    """Whether there is a rim or a wall: an edge that spans this `share` of the frame's shorter side."""
    sizes = cv2.connectedComponentsWithStats(_edges(picture, noise)[0].view(np.uint8))[2][1:, 2:4]
    return bool(sizes.max(initial=0) > max(share * min(picture.shape), _SHORTEST_RIM))


def _is_a_school(background: np.ndarray, steadied: list[np.ndarray], noise: float, shifts: np.ndarray) -> bool:
    """Whether what was held still are animals: there is nothing to see but bodies, and no other kind is left moving.

    `shifts` are those that were taken out. Animals do not jerk to and fro together, as a shaken camera does.
    """
    if has_long_edges(background, noise, _LARGEST_BODY):
        return False
    edges, height = _edges(background, noise)
    changed = [cv2.absdiff(frame, background) > 0.7 * height for frame in steadied]
    if np.median([mask.sum() for mask in changed]) < 0.01 * edges.sum():
        return True
    size, usual = min(background.shape) // 6, np.median(background)
    held = np.maximum(*(excess(background, flattened(background, size, dark), dark) for dark in (True, False)))
    held = (held > 0.7 * height) & (np.abs(background - usual) > 0.7 * height)
    are_alike = 1 / _ALIKE < _usual_area([held]) / _usual_area(changed) < _ALIKE
    return bool(are_alike and np.abs(np.diff(shifts)).sum() < _STEADY * np.abs(shifts - shifts[0]).max())


def _usual_area(masks: list[np.ndarray]) -> float:
    """The area of the patch that a usual pixel of these masks belongs to."""
    areas = [area for mask in masks for area in cv2.connectedComponentsWithStats(mask.view(np.uint8))[2][1:, 4]]
    return weighted_median(areas, areas) if areas else 1.0
