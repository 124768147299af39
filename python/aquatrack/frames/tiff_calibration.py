"""The scale and frame interval that ImageJ and OME store in a TIFF.

A plain TIFF's resolution is a printing size (72 or 300 dots an inch), so it is never used.
"""

from typing import Any

import tifffile

from aquatrack.problems import note, warn
from aquatrack.tracked import Facts
from aquatrack.units import is_pixels, millimetres_in, seconds_in


def read_calibration(tiff: Any, facts: Facts) -> None:
    if tiff.is_imagej:
        _from_imagej(tiff.imagej_metadata, tiff.pages.first, facts)
    elif tiff.is_ome:
        image = tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"]
        pixels = (image[0] if isinstance(image, list) else image)["Pixels"]
        if width := pixels.get("PhysicalSizeX"):
            _set_scale(facts, width, pixels.get("PhysicalSizeY", width), pixels.get("PhysicalSizeXUnit", "um"))
        _set_interval(facts, pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))


def _from_imagej(metadata: dict[str, Any], page: Any, facts: Facts) -> None:
    unit = str(metadata.get("unit", ""))
    across, down = page.resolution
    if unit.startswith("inch"):
        # ImageJ turns a photograph's dots per inch into such a calibration by itself.
        note("The file's scale is in inches, which is usually a printing size, so it was not used.")
    elif not is_pixels(unit) and across > 0 and down > 0:
        y_unit = str(metadata.get("yunit", unit))
        y_factor = (millimetres_in(y_unit) or 1) / (millimetres_in(unit) or 1)
        _set_scale(facts, 1 / across, y_factor / down, unit)
    _set_interval(facts, metadata.get("finterval"), str(metadata.get("tunit", "s")))
    if facts.interval is None and metadata.get("fps"):
        note(f"The file's {metadata['fps']:g} fps is ImageJ's playback speed, so it was not used.")


def _set_scale(facts: Facts, width: float, height: float, unit: str) -> None:
    facts.pixel_aspect = height / width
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
