"""Occlusions: a hand, a pipette or a lid hides part of the scene, or the picture is black or burnt out.

All of it is seen on the grid of `lighting.coarse`. An occlusion is True at the points of it that are hidden.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.preprocess.camera_motion import median_of
from aquatrack.preprocess.lighting import by_lighting, coarse

_PLAIN_CHANGE = 0.13  # of the scene's light
_LEAST_AREA, _LEAST_EXTENT = 0.012, 0.22  # of the frame's area and shorter side, for what reaches in from outside
_HUGE, _MOST_OF_IT = 0.12, 0.45  # of the frame's area
_BEYOND_ANIMALS = 3.0  # times the largest thing that usually changes
_LYING = 1.5  # times as long along the edge as it is deep
_BLACK = 0.12  # of the usual light
_FADED = 0.35  # of the scene's pattern, which is left when a lid is on
_MARGIN = 2  # grid points around an occlusion, for blur and shadow
_LASTING = 0.25  # of the samples; a state that lasts so long is a scene of its own
_MOST_OCCLUDED = 0.45  # of the samples; beyond this, such changes are what the recording shows


@dataclass(frozen=True)
class Scene:
    """The scene under one light."""

    picture: np.ndarray
    grid: np.ndarray
    slack: np.ndarray  # the change at each point that is no sign of anything
    pattern: np.ndarray | None  # the grid less its mean, if the scene has enough to be recognised by

    @classmethod
    def of(cls, samples: list[np.ndarray]) -> "Scene":
        picture = median_of(samples)
        grid = coarse(picture)
        grids = np.array([coarse(sample) for sample in samples])
        scale = max(float(np.abs(np.median(grid))), float(np.ptp(np.quantile(grid, [0.02, 0.98]))), 1e-12)
        noise = float(np.median(np.abs(grids - grid))) * 1.5
        edges = coarse(cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)))
        least = max(_PLAIN_CHANGE * scale, 6 * noise, 6 * (picture.dtype.kind == "u"))
        patterned = np.mean(np.abs(grid - np.median(grid)) > least / 2) > 0.1
        return cls(picture, grid, np.maximum(edges, least), grid - grid.mean() if patterned else None)

    def gain(self, grid: np.ndarray) -> float:
        lift = float(self.slack.min())
        ratios = np.sort(
            (np.abs(grid[::4, ::4]) + 1e-3 * lift) / (np.abs(self.grid[::4, ::4]) + 1e-3 * lift), axis=None
        )
        return float(ratios[len(ratios) // 2])

    def changes(self, grid: np.ndarray, gain: float = 1.0) -> np.ndarray:
        return np.abs(grid - gain * self.grid) > max(gain, 0.5) * self.slack

    def is_blank(self, grid: np.ndarray, gain: float) -> bool:
        if gain < _BLACK and np.median(self.grid) > 3 * self.slack.min():
            return True
        pattern = self.pattern
        return pattern is not None and np.vdot(grid, pattern) < _FADED * min(gain, 1) * np.vdot(pattern, pattern)


class OcclusionDetector:
    """Compares frames with the scenes in the samples, and finds what is too large to be an animal."""

    def __init__(self, samples: list[np.ndarray]) -> None:
        self.scenes = _scenes(samples)
        self._means = np.array([scene.grid.mean() for scene in self.scenes])
        grids = [coarse(sample) for sample in samples]
        anywhere, within = np.array([self._largest_changes(grid) for grid in grids]).swapaxes(0, 1)
        # An animal that mostly rests shows its size only now and then, but without reaching in as an intruder does.
        area, extent = np.maximum(np.quantile(anywhere, 0.6, axis=0), 0.8 * np.sort(within, axis=0)[-2])
        self._least_area = max(_LEAST_AREA * grids[0].size, _BEYOND_ANIMALS * area)
        self._least_extent = max(_LEAST_EXTENT * min(grids[0].shape), _BEYOND_ANIMALS * extent)
        self._huge = max(_HUGE * grids[0].size, 2 * _BEYOND_ANIMALS * area)
        self.is_useful = np.mean([self.occlusion(grid) is not None for grid in grids]) < _MOST_OCCLUDED

    def scene_of(self, grid: np.ndarray) -> int:
        """The index of the scene that is lit most like this coarse frame."""
        return int(np.abs(self._means - grid.mean()).argmin()) if len(self.scenes) > 1 else 0

    def occlusion(self, grid: np.ndarray) -> np.ndarray | None:
        """What is hidden in a coarse frame, or None if nothing is."""
        scene = self.scenes[self.scene_of(grid)]
        if self._is_quiet(grid, scene):
            return None
        gain = scene.gain(grid)
        if scene.is_blank(grid, gain):
            return np.ones(grid.shape, bool)
        changed = scene.changes(grid, gain)
        if np.count_nonzero(changed) < self._least_extent:
            return None
        patches, sizes = _patches(changed)
        _, _, width, height, area = sizes.T
        large = (area > self._least_area) | (np.hypot(width, height) > self._least_extent)
        intruders = 1 + np.flatnonzero((_at_the_edge(sizes, grid.shape) & large) | (area > self._huge))
        hidden = np.isin(patches, [each for each in intruders if not _is_light(patches == each, grid, gain, scene)])
        if not hidden.any():
            return None
        if hidden.mean() > _MOST_OF_IT:
            return np.ones(grid.shape, bool)
        return cv2.dilate(hidden.view(np.uint8), np.ones((2 * _MARGIN + 1,) * 2, np.uint8)).view(bool)

    def _is_quiet(self, grid: np.ndarray, scene: Scene) -> bool:
        """The quick answer for most frames: little has changed, and nothing at the edge."""
        changed = cv2.compare(cv2.absdiff(grid, scene.grid), scene.slack, cv2.CMP_GT)
        count = cv2.countNonZero(changed)
        return count < self._least_extent or (count < self._huge / 2 and count == cv2.countNonZero(changed[1:-1, 1:-1]))

    def _largest_changes(self, grid: np.ndarray) -> list[np.ndarray]:
        """The greatest area and reach: of all changes, and of those that do not reach in from outside."""
        scene = self.scenes[self.scene_of(grid)]
        sizes = _patches(scene.changes(grid, scene.gain(grid)))[1]
        measures = np.column_stack([sizes[:, 4], np.hypot(sizes[:, 2], sizes[:, 3])])
        return [each.max(axis=0, initial=0) for each in (measures, measures[~_reaches_in(sizes, grid.shape)])]


def _at_the_edge(sizes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    left, top, width, height, _ = sizes.T
    return (left == 0) | (top == 0) | (left + width == shape[1]) | (top + height == shape[0])


def _reaches_in(sizes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Whether each patch crosses the frame's edge, and does not merely lie along it as a swimmer does."""
    left, top, width, height, _ = sizes.T
    from_a_side = ((left == 0) | (left + width == shape[1])) & (height < _LYING * width)
    from_an_end = ((top == 0) | (top + height == shape[0])) & (width < _LYING * height)
    return from_a_side | from_an_end


def _patches(changed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbered from 1, and each one's left, top, width, height and area. A rim that is passed over cuts none."""
    closed = cv2.morphologyEx(changed.view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    _, patches, sizes, _ = cv2.connectedComponentsWithStats(closed)
    return patches, sizes[1:]


def _is_light(patch: np.ndarray, grid: np.ndarray, gain: float, scene: Scene) -> bool:
    """Light and shade set in gently, and hide nothing. A thing has an outline, or is far darker than the scene."""
    change = (grid - gain * scene.grid) / (max(gain, 0.5) * scene.slack.min())
    step = cv2.morphologyEx(change, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    rim = patch & ~cv2.erode(patch.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    opaque = np.median(grid[patch]) < 0.4 * gain * np.median(scene.grid[patch])
    return bool(rim.any() and np.median(step[rim]) < 0.7 and not opaque)


def _scenes(samples: list[np.ndarray]) -> list[Scene]:
    """The commonest scene, and any other that is a lamp's doing or lasts long."""
    groups = sorted(by_lighting(samples), key=len, reverse=True)
    scenes = [Scene.of(group) for group in groups]
    contrasts = np.array([scene.grid.std() for scene in scenes])
    usual = scenes[int(np.argmax(contrasts >= 0.15 * contrasts.max()))]  # not a long stretch of black

    def is_a_scene(scene: Scene, share: float) -> bool:
        gain = usual.gain(scene.grid)
        relit = abs(np.log(gain)) > 0.08 and gain > _BLACK
        return (relit or share > _LASTING) and scene.grid.std() > 0.15 * usual.grid.std()

    shares = [len(group) / len(samples) for group in groups]
    return [scene for scene, share in zip(scenes, shares, strict=True) if scene is usual or is_a_scene(scene, share)]
