"""What happened at the rig, frame by frame."""

from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
import scipy  # which loads each of its parts when that is first used

from aquatrack.model.transform import Transform

_FLASH = 1.3  # times brighter or darker than the frames around


@dataclass(frozen=True)
class FrameLog:
    """What preprocessing found in each frame, by the frame's number."""

    shape: tuple[int, int]  # of a frame
    brightness: dict[int, float] = field(default_factory=dict)  # of every frame that was looked at
    transforms: dict[int, Transform] = field(default_factory=dict)  # where the camera was not in its place
    unrecognised: set[int] = field(default_factory=set)  # where its transform could not be measured
    occlusions: dict[int, np.ndarray] = field(default_factory=dict)  # a coarse grid, True where the scene is hidden

    def of(self, numbers: list[int]) -> "FrameLog":
        """The entries of these frames."""

        def picked(entries: dict[int, Any]) -> dict[int, Any]:
            return {number: entries[number] for number in numbers if number in entries}

        unrecognised = self.unrecognised.intersection(numbers)
        return FrameLog(
            self.shape, picked(self.brightness), picked(self.transforms), unrecognised, picked(self.occlusions)
        )

    def take_in(self, other: "FrameLog") -> None:
        """Add the entries of another log."""
        for name in ("brightness", "transforms", "unrecognised", "occlusions"):
            getattr(self, name).update(getattr(other, name))

    def add_flashes(self, least_change: float) -> None:
        """Mark as occluded each frame that is far brighter or darker than those around it. Regular flicker is not."""
        numbers = np.array(sorted(self.brightness))
        light = np.abs([self.brightness[number] for number in numbers]) + 1e-12
        around = scipy.ndimage.median_filter(light, 5, mode="mirror")
        flashed = (np.abs(np.log(light / around)) > np.log(_FLASH)) & (np.abs(light - around) > least_change)
        if flashed.mean() < 0.1:
            self.occlusions.update({number: np.ones((1, 1), bool) for number in numbers[flashed].tolist()})

    def hides(self, frames: np.ndarray, xy: np.ndarray, margin: float = 0) -> np.ndarray:
        """Whether each position is hidden, or within `margin` pixels of what hides the scene."""
        hidden = np.zeros(len(frames), bool)
        rows = np.flatnonzero(np.isin(frames, list(self.occlusions)))
        rows = rows[np.argsort(frames[rows], kind="stable")]
        numbers, starts = np.unique(frames[rows], return_index=True)
        for number, here in zip(numbers.tolist(), np.split(rows, starts[1:]), strict=False):
            occlusion = self.occlusions[number]
            per_pixel = np.divide(occlusion.shape, self.shape)
            side = 2 * round(margin * per_pixel[0]) + 1
            wider = cv2.dilate(occlusion.view(np.uint8), np.ones((side, side), np.uint8))
            cells = np.clip(xy[here, ::-1] * per_pixel, 0, np.subtract(occlusion.shape, 1)).astype(int)
            hidden[here] = wider[tuple(cells.T)]
        return hidden

    def in_scene(self, frame: int, x: float, y: float) -> tuple[float, float]:
        """Where something that was clicked in the file's own frame lies once that is steadied."""
        if frame not in self.transforms:
            return x, y
        place = complex(self.transforms[frame].from_corner(self.shape).in_scene(np.array(complex(x, y))))
        return place.real, place.imag
