"""The scale and frame interval that ImageJ and OME store in a TIFF.

A plain TIFF's resolution is a printing size (72 or 300 dots an inch), so it is never used.
"""

import math
from typing import Any

from aquatrack.io.video.ome import OmeImage
from aquatrack.model.doubts import note, warn
from aquatrack.model.metadata import Facts
from aquatrack.model.units import is_pixels, millimetres_in, seconds_in

_PER_CENTIMETRE = 3  # TIFF's ResolutionUnit


def read_tiff_calibration(tiff: Any, ome: OmeImage | None, facts: Facts) -> None:
    """Micro-Manager writes both kinds. OME's then wins, as ImageJ's resolution is rounded."""
    if tiff.is_imagej:
        _from_imagej(tiff.imagej_metadata, tiff.pages.first, facts)
    if ome:
        pixels = ome.pixels
        if (width := float(pixels.get("PhysicalSizeX", 0))) > 0:
            unit = pixels.get("PhysicalSizeXUnit", "um")
            height = float(pixels.get("PhysicalSizeY", 0)) * _ratio(pixels.get("PhysicalSizeYUnit", "um"), unit)
            _set_scale(facts, width, height or width, unit)
        _set_interval(facts, float(pixels.get("TimeIncrement", 0)), pixels.get("TimeIncrementUnit", "s"))
    if facts.mm_per_px and math.isclose(facts.mm_per_px, 1e-3):
        warn(
            "The file has exactly 1 µm a pixel, which programs also write for no scale. Check it, or give --mm-per-px."
        )


def _ratio(unit: str, other: str) -> float:
    size, other_size = millimetres_in(unit), millimetres_in(other)
    return size / other_size if size and other_size else 1


def _from_imagej(metadata: dict[str, Any], page: Any, facts: Facts) -> None:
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
            warn(f"The file gives its scale both per cm and per {unit}. As in ImageJ, {unit} was taken: check it.")
        _set_scale(facts, 1 / across, y_factor / down, unit)
    _set_interval(facts, metadata.get("finterval"), str(metadata.get("tunit", "s")))
    if facts.interval is None and metadata.get("fps"):
        note(f"The file's {metadata['fps']:g} fps is ImageJ's playback speed, so it was not used.")


def _set_scale(facts: Facts, width: float, height: float, unit: str) -> None:
    facts.pixel_aspect = height / width
    if is_pixels(unit):
        return
    if size := millimetres_in(unit):
        facts.mm_per_px = width * size
    else:
        warn(f"The file's length unit '{unit}' is unknown, so its scale was not used. Give --mm-per-px.")


def _set_interval(facts: Facts, interval: float | None, unit: str) -> None:
    if not interval or interval <= 0 or unit.lower().startswith("frame"):
        return
    if size := seconds_in(unit):
        facts.interval = interval * size
    else:
        warn(f"The file's time unit '{unit}' is unknown, so its interval was not used. Give --interval.")
