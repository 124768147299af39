"""The scale and frame interval that ImageJ and OME store in a TIFF.

A plain TIFF's resolution is a printing size (72 or 300 dots an inch), so it is never used.
"""

import math
from typing import Any

from aquatrack.io.video.ome import OmeImage
from aquatrack.model.doubts import note, warn
from aquatrack.model.units import is_pixels, millimetres_in, seconds_in

_PER_CENTIMETRE = 3  # TIFF's ResolutionUnit


def read_tiff_calibration(tiff: Any, ome: OmeImage | None) -> dict[str, float]:
    """Those of `mm_per_px`, `pixel_aspect` and `interval` (seconds) that the file gives.

    Micro-Manager writes both ImageJ's and OME's kind. OME's then wins, as ImageJ's resolution is rounded.
    """
    known = _from_imagej(tiff.imagej_metadata, tiff.pages.first) if tiff.is_imagej else {}
    if ome:
        pixels = ome.pixels
        if (width := float(pixels.get("PhysicalSizeX", 0))) > 0:
            unit = pixels.get("PhysicalSizeXUnit", "um")
            height = float(pixels.get("PhysicalSizeY", 0)) * _ratio(pixels.get("PhysicalSizeYUnit", "um"), unit)
            known |= _scale(width, height or width, unit)
        known |= _interval(float(pixels.get("TimeIncrement", 0)), pixels.get("TimeIncrementUnit", "s"))
    if math.isclose(known.get("mm_per_px", 0), 1e-3):
        warn("scale_may_be_default")
    return known


def _ratio(unit: str, other: str) -> float:
    size, other_size = millimetres_in(unit), millimetres_in(other)
    return size / other_size if size and other_size else 1


def _from_imagej(metadata: dict[str, Any], page: Any) -> dict[str, float]:
    known = {}
    unit = str(metadata.get("unit", ""))
    across, down = page.resolution
    if unit.startswith("inch"):
        # ImageJ turns a photograph's dots per inch into such a calibration by itself.
        note("The file's scale is in inches, which is usually a printing size, so it was not used.")
    elif not is_pixels(unit) and across > 0 and down > 0:
        y_factor = _ratio(str(metadata.get("yunit", unit)), unit)
        if page.resolutionunit == _PER_CENTIMETRE and unit == "um":  # Micro-Manager's way, which ImageJ knows
            unit = "cm"
        elif page.resolutionunit == _PER_CENTIMETRE and millimetres_in(unit) != 10:
            warn("two_scales", unit=unit)
        known = _scale(1 / across, y_factor / down, unit)
    known |= _interval(metadata.get("finterval"), str(metadata.get("tunit", "s")))
    if "interval" not in known and metadata.get("fps"):
        note(f"The file's {metadata['fps']:g} fps is ImageJ's playback speed, so it was not used.")
    return known


def _scale(width: float, height: float, unit: str) -> dict[str, float]:
    size = millimetres_in(unit)
    if not (size or is_pixels(unit)):
        warn("unknown_length_unit", unit=unit)
    return {"pixel_aspect": height / width} | ({"mm_per_px": width * size} if size else {})


def _interval(interval: float | None, unit: str) -> dict[str, float]:
    if not interval or interval <= 0 or unit.lower().startswith("frame"):
        return {}
    if not (size := seconds_in(unit)):
        warn("unknown_time_unit", unit=unit)
    return {"interval": interval * size} if size else {}
