"""A rig's calibration: its scale, how that changes with the camera's height, and its lens."""

from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import BaseModel, ConfigDict, PositiveFloat, ValidationError

from aquatrack.formats.settings_file import check_format, read_toml
from aquatrack.formats.writing import whole_file
from aquatrack.problems import AquaTrackError, warn
from aquatrack.version import FORMAT_VERSION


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
        if not self.lowest <= height <= self.highest:
            warn(f"The camera height {height:g} cm is outside the measured {self.lowest:g} to {self.highest:g} cm.")
        return 10 / (self.top / (1 + (height / self.half) ** self.slope) + self.floor)


class Lens(_Part):
    """OpenCV's camera model, in ImageJ's coordinates."""

    size: tuple[int, int]
    focal_length: PositiveFloat
    centre: tuple[float, float]
    distortion: tuple[float, float, float, float, float]

    def undistorted(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
    mm_per_px: PositiveFloat | None = None  # after any correction for the lens
    height_curve: HeightCurve | None = None
    lens: Lens | None = None


def read_calibration(path: Path) -> Calibration:
    content: dict[str, Any] = read_toml(path)
    check_format(content.pop("format_version", FORMAT_VERSION), path)
    try:
        return Calibration(**content)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise AquaTrackError(f"{path}: not a file from `aquatrack calibrate` ({place}: {problem['msg']}).") from None


def write_calibration(calibration: Calibration, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as scratch:
        content = {"format_version": FORMAT_VERSION} | calibration.model_dump(exclude_none=True)
        scratch.write_text(tomli_w.dumps(content), encoding="utf-8")
