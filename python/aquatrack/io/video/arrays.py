"""A numpy or xarray stack, saved as a TIFF with whatever calibration it has."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn
from aquatrack.model.units import is_pixels, millimetres_in, seconds_in

_AXES = {
    "T": ("t", "time", "frame", "frames"),
    "Z": ("z", "pln", "slice"),
    "C": ("c", "ch", "channel"),
    "Y": ("y", "row"),
    "X": ("x", "col"),
    "S": ("s", "rgb"),
}
_BRIGHTNESS = np.array([0.299, 0.587, 0.114], np.float32)  # of red, green and blue
_EVEN = 1e-3  # of the spacing; coordinates that stray more are uneven


def is_array(thing: Any) -> bool:
    """Whether it is an array of pixels. A table is none, though it has a shape."""
    return hasattr(thing, "shape") and getattr(getattr(thing, "dtype", None), "kind", "O") in "buif"


def save_array(stack: Any, name: str, path: Path) -> None:
    """Save it a frame at a time, so that a stack on disk is never in memory whole."""
    import tifffile  # late, as every command imports this file

    axes = _axes_of(stack, name)
    calibration = _calibration(stack, dict(zip(axes, stack.dims, strict=True)), name) if hasattr(stack, "dims") else {}
    pixels = stack.data if hasattr(stack, "dims") else stack
    order = [axes.index(axis) for axis in _AXES if axis in axes]
    pixels, kind = np.transpose(pixels, order), _pixel_type(stack)
    if "S" in axes and kind != np.uint8:  # ImageJ has colour only in 8 bits
        pixels, axes = pixels[..., :3] @ _BRIGHTNESS, axes.replace("S", "")
        kind = np.dtype(np.float32)
    pixels = pixels[..., :3] if "S" in axes else pixels

    def planes() -> Iterator[np.ndarray]:
        for index in np.ndindex(pixels.shape[: len(set(axes) & set("TZC"))]):
            plane = np.asarray(pixels[index])
            yield np.ascontiguousarray(plane * 255 if plane.dtype == bool else plane, kind)

    tifffile.imwrite(
        path,
        planes(),
        shape=pixels.shape,
        dtype=kind,
        imagej=True,
        truncate=True,
        photometric="rgb" if "S" in axes else "minisblack",
        resolution=calibration.pop("resolution", None),
        metadata={"axes": "".join(axis for axis in _AXES if axis in axes)} | calibration,
    )


def _pixel_type(stack: Any) -> np.dtype:
    if stack.dtype == bool:
        return np.dtype(np.uint8)
    return np.dtype(f"u{stack.dtype.itemsize}" if stack.dtype.kind == "u" and stack.dtype.itemsize <= 2 else "f4")


def _axes_of(stack: Any, name: str) -> str:
    """By the dimensions' names; or else frames, rows, columns and perhaps colours."""
    letters = {word: letter for letter, words in _AXES.items() for word in words}
    dims, shape = [str(dim) for dim in getattr(stack, "dims", ())], tuple(stack.shape)
    axes = "".join(letters.get(dim.lower(), "?") for dim in dims)
    if "T" not in axes and axes.count("?") == 1:
        axes = axes.replace("?", "T")
    elif set(axes) <= {"?"}:
        axes = "TYXS"[: len(shape)]
    is_one_picture = axes == "TYX" and shape[-1] in (3, 4)
    colours_fit = "S" not in axes or shape[axes.index("S")] in (3, 4)
    known = "?" not in axes and len(set(axes)) == len(shape) > 2 and {"X", "Y"} <= set(axes)
    if not known or is_one_picture or not colours_fit or 0 in shape:
        raise AquaTrackError(
            f"{name}: expected frames by rows by columns, and perhaps by 3 colours, or an xarray whose dimensions "
            f"are named t, y and x. Its shape is {shape}" + (f", named {', '.join(dims)}." if dims else ".")
        )
    return axes


def _calibration(stack: Any, dims: dict[str, Any], name: str) -> dict[str, Any]:
    """From the coordinates, where their unit is known. A bare spacing could be in any."""
    found: dict[str, float] = {}
    metadata = stack.attrs.get("scifio.metadata.global", {}).get("metadata")
    time = "T" if "T" in dims else "Z"
    for axis, size_of in (("X", millimetres_in), ("Y", millimetres_in), (time, seconds_in)):
        if dims.get(axis) not in stack.coords or stack.sizes[dims[axis]] < 2:
            continue
        coordinate = stack.coords[dims[axis]]
        steps, unit = np.diff(coordinate.to_numpy()), _unit_of(stack, coordinate, axis)
        if steps.dtype.kind == "m":
            steps, unit = steps / np.timedelta64(1, "s"), "s"
        elif axis == time and not unit and (seconds := interval_in(metadata)):
            steps, unit = steps * seconds, "s"
        spacing = abs(float(steps.mean()))
        if not np.allclose(steps, steps.mean(), rtol=_EVEN, atol=0):
            raise AquaTrackError(f"{name}: its {dims[axis]} coordinates are uneven. Drop them, or make them even.")
        if spacing and (size := size_of(unit)):
            found["T" if axis == time else axis] = spacing * size
        elif axis != "Z" and spacing != 1 and not (unit and is_pixels(unit)):
            remedy = "fps" if axis == "T" else "mm_per_px"
            warn("array_without_unit", name=name, axis=str(dims[axis]), spacing=spacing, option=remedy)
    scale = {"unit": "mm", "resolution": (1 / found["X"], 1 / found.get("Y", found["X"]))} if "X" in found else {}
    return scale | ({"finterval": found["T"]} if "T" in found else {})


def _unit_of(stack: Any, coordinate: Any, axis: str) -> str:
    """pyimagej keeps the units only in the metadata of the file that was opened."""
    if unit := coordinate.attrs.get("units") or coordinate.attrs.get("unit"):
        return str(unit)
    label, axes = "Time" if axis == "T" else axis, stack.attrs.get("scifio.metadata.image", {}).get("axes", ())
    return next((str(each.unit() or "") for each in axes if each.type().getLabel() == label), "")


def interval_in(metadata: Any) -> float | None:
    """The seconds between frames. ImageJ2 reads an ImageJ TIFF's into the file's metadata, but not into its axis."""
    table = metadata.getTable() if metadata else None
    if table is None or table.get("Frame Interval") is None:
        return None
    return float(str(table.get("Frame Interval"))) * (seconds_in(str(table.get("tunit") or "s")) or 0) or None
