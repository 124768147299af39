"""Time and length: which rate and scale apply to a recording, and where each came from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.calibration import Calibration, Lens
from aquatrack.model.doubts import note, warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.tracked import Tracked
from aquatrack.model.units import is_pixels, millimetres_in
from aquatrack.settings import Settings


@dataclass(frozen=True)
class Scales:
    """What turns frames into times and pixels into lengths, with the units and where each came from."""

    times: np.ndarray  # of every frame
    time_unit: str
    time_source: str
    length_per_x: float  # the length of one unit of the tracks' x
    length_unit: str
    length_source: str
    pixel_aspect: float = 1.0
    pixels_per_x: float | None = 1.0  # None where x is calibrated and the pixel's size is unknown
    lens: Lens | None = None

    @cached_property
    def frame_durations(self) -> np.ndarray:
        """The time that each frame stands for: from halfway since the last to halfway to the next."""
        return np.gradient(self.times) if len(self.times) > 1 else np.ones(len(self.times))

    @cached_property
    def usual_interval(self) -> float:
        """The median time from one frame to the next."""
        return float(np.median(self.frame_durations))

    @property
    def mm_per_x(self) -> float | None:
        """The millimetres in one unit of the tracks' x, if that is known."""
        return self.length_per_x if self.length_unit == "mm" else None

    def lengths(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates in `length_unit`, corrected for the lens and for the pixels' shape."""
        if self.lens:
            x, y = self.lens.undistorted(x, y)
        return x * self.length_per_x, y * self.length_per_x * self.pixel_aspect


def scales_for(metadata: Metadata, settings: Settings, calibration: Calibration | None = None) -> Scales:
    """The rate and the scale that apply. The user's come first, then a calibration's, then the file's."""
    time = _time(metadata, settings)
    calibration = calibration or Calibration()
    offers = {
        "settings": settings.mm_per_px,
        "calibration": _calibrated(calibration, metadata, settings),
        "file": metadata.mm_per_px,
    }
    source, mm_per_px = next(((source, scale) for source, scale in offers.items() if scale), ("none", None))
    unit = metadata.coordinate_unit or "px"
    if is_pixels(unit):
        length = (mm_per_px, "mm", source) if mm_per_px else (1.0, "px", "none")
        return Scales(*time, *length, metadata.pixel_aspect, lens=calibration.lens)
    if calibration.lens:
        raise AquaTrackError(f"{metadata.source}: a lens can only be corrected in pixels, and these are in {unit}.")
    size = millimetres_in(unit)
    if size is None:
        return Scales(*time, 1.0, unit, "file", pixels_per_x=None)
    if settings.mm_per_px:
        note(f"The coordinates are already in {unit}; the scale only turns them back into pixels.")
    if mm_per_px:
        return Scales(*time, mm_per_px, "mm", "file", pixels_per_x=size / mm_per_px)
    return Scales(*time, size, "mm", "file", pixels_per_x=None)


def _calibrated(calibration: Calibration, metadata: Metadata, settings: Settings) -> float | None:
    if calibration.lens and metadata.width and calibration.lens.size != (metadata.width, metadata.height):
        raise AquaTrackError(
            f"{settings.calibration}: the lens was measured at {calibration.lens.size} px, "
            f"but {metadata.source} is {(metadata.width, metadata.height)}."
        )
    if settings.camera_height:
        if calibration.height_curve is None:
            raise AquaTrackError("--camera-height needs a --calibration that was made with --heights.")
        return calibration.height_curve.mm_per_px(settings.camera_height)
    if calibration.height_curve and not (calibration.mm_per_px or settings.mm_per_px):
        raise AquaTrackError(f"{settings.calibration}: this is a height curve, so give --camera-height too.")
    return calibration.mm_per_px


def _time(metadata: Metadata, settings: Settings) -> tuple[np.ndarray, str, str]:
    interval = settings.seconds_per_frame
    if interval and metadata.times:
        warn("uneven_times_overridden")
    unit, source = ("s", "settings" if interval else "file") if metadata.has_rate(interval) else ("frame", "none")
    return metadata.frame_times(interval), unit, source


def in_real_time(
    tracked: Tracked, settings: Settings, calibration: Calibration | None = None
) -> tuple[Tracked, Scales]:
    """The tracks with their times filled in, and in pixels wherever the pixel's size is known; and their scales."""
    scales = scales_for(tracked.metadata, settings, calibration)
    tracked = tracked.with_tracks(lambda chunk: chunk.assign(time=scales.times[chunk["frame"].to_numpy() - 1]))
    if (factor := scales.pixels_per_x) is None or factor == 1:
        return tracked, scales
    tracked = tracked.with_tracks(
        lambda chunk: chunk.assign(x=chunk["x"] * factor, y=chunk["y"] * factor, area=chunk["area"] * factor**2)
    )
    in_pixels = replace(tracked.metadata, coordinate_unit=None, mm_per_px=scales.length_per_x)
    return replace(tracked, metadata=in_pixels), scales
