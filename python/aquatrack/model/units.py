"""Names of units as people and programs write them."""

import numpy as np

_Names = dict[float, tuple[str, ...]]

_MILLIMETRES: _Names = {
    1e-6: ("nm", "nanometer", "nanometre"),
    1e-3: ("um", "µm", "μm", "\\u00b5m", "micron", "micrometer", "micrometre", "微米", "мкм"),
    1.0: ("mm", "millimeter", "millimetre", "毫米", "мм"),
    10.0: ("cm", "centimeter", "centimetre", "厘米", "см"),
    1000.0: ("m", "meter", "metre", "米"),
    25.4: ("in", "inch", "inches", "英寸"),
}
_SECONDS: _Names = {
    1e-6: ("us", "µs", "μs", "usec", "microsecond"),
    1e-3: ("ms", "msec", "millisecond"),
    1.0: ("s", "sec", "second", "秒"),
    60.0: ("min", "minute"),
    3600.0: ("h", "hr", "hour"),
}
UNKNOWN_UNIT = "unit"  # ImageJ's own word for it


def _size(unit: str, sizes: _Names) -> float | None:
    name = unit.strip().lower()
    return next((size for size, names in sizes.items() if name in names or name.removesuffix("s") in names), None)


def millimetres_in(unit: str) -> float | None:
    """The size of a unit of length in mm, or None if it is unknown."""
    return _size(unit, _MILLIMETRES)


def seconds_in(unit: str) -> float | None:
    """The size of a unit of time in seconds, or None if it is unknown."""
    return _size(unit, _SECONDS)


def is_pixels(unit: str) -> bool:
    """Whether the unit is pixels, or is not given."""
    return unit.strip().lower() in ("", "px", "pixel", "pixels", "像素")


def usual_name(unit: str) -> str:
    """That of a unit of length, such as `cm` for its name in another language."""
    size = millimetres_in(unit)
    return _MILLIMETRES[size][0] if size else "px" if is_pixels(unit) else unit


def is_unit(text: str) -> bool:
    """Whether the text names a unit of length or of time."""
    return bool(text.strip() and (is_pixels(text) or millimetres_in(text) or seconds_in(text)))


def are_fractional(areas: np.ndarray) -> bool:
    """Whether these areas are no whole numbers, and so cannot be in pixels."""
    # The file keeps seven digits, and a spreadsheet may have kept fewer.
    return len(areas) > 0 and bool((np.abs(areas - areas.round()) > 0.01 + 1e-5 * areas).mean() > 0.3)
