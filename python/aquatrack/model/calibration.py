"""A rig's calibration: its scale, how that changes with the camera's height, and its lens."""

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveFloat

from aquatrack.model.doubts import warn


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class HeightCurve(_Part):
    """Pixels per cm = top / (1 + (height / half) ^ slope) + floor, between the heights that were measured."""

    top: PositiveFloat
    half: PositiveFloat
    slope: PositiveFloat
    floor: float
    lowest: float
    highest: float

    def mm_per_px(self, height: float) -> float:
        """The scale at this height of the camera, in cm."""
        if not self.lowest <= height <= self.highest:
            warn("height_outside_curve", height=height, lowest=self.lowest, highest=self.highest)
        return 10 / (self.top / (1 + (height / self.half) ** self.slope) + self.floor)


class Lens(_Part):
    """OpenCV's camera model, in ImageJ's coordinates."""

    size: tuple[int, int]
    focal_length: PositiveFloat
    centre: tuple[float, float]
    distortion: tuple[float, float, float, float, float]

    def undistorted(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where these pixels would lie with a perfect lens."""
        k1, k2, p1, p2, k3 = self.distortion
        seen_x, seen_y = (x - self.centre[0]) / self.focal_length, (y - self.centre[1]) / self.focal_length
        u, v = seen_x, seen_y
        for _ in range(40):  # OpenCV's own inverse stops after five rounds, too early for a wide lens
            r2 = u * u + v * v
            radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
            u, v = (
                (seen_x - 2 * p1 * u * v - p2 * (r2 + 2 * u * u)) / radial,
                (seen_y - 2 * p2 * u * v - p1 * (r2 + 2 * v * v)) / radial,
            )
        return u * self.focal_length + self.centre[0], v * self.focal_length + self.centre[1]


class Calibration(_Part):
    """What `aquatrack calibrate` measured."""

    mm_per_px: PositiveFloat | None = None  # after any correction for the lens
    height_curve: HeightCurve | None = None
    lens: Lens | None = None
