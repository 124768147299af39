"""Zones and arenas, from a table or from ImageJ's ROIs; and the places of lights."""

import logging
import re
import zipfile
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import shapely
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.io.tables.table import read_table
from aquatrack.io.tables.text import read_bytes
from aquatrack.model.doubts import warn
from aquatrack.model.regions import Region
from aquatrack.model.units import millimetres_in

_EDGES = ("x_start", "y_start", "x_end", "y_end")
_WITH_FRACTIONS = 228  # a version of the ROI format in which a rectangle's edges need not be whole pixels
_AREAS = (ROI_TYPE.RECT, ROI_TYPE.OVAL, ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
# java.awt.geom.PathIterator's segments: move, line, quadratic, cubic and close, by their number of points.
_SEGMENT_POINTS = {0: 1, 1: 1, 2: 2, 3: 3, 4: 0}


def read_regions(path: Path, may_be_in_mm: bool = False) -> list[Region]:
    """The named regions in a table of rectangles or in ImageJ's ROIs. They are in pixels, unless `in_mm`."""
    regions = read_rois(path) if path.suffix.lower() in (".roi", ".zip") else _read_rectangles(path, may_be_in_mm)
    names = [region.name for region in regions]
    if twice := [name for name in names if names.count(name) > 1]:
        raise AquaTrackError(f"{path}: two regions are named '{twice[0]}'. Give each its own name.")
    return regions


def _with_unit(key: str) -> tuple[str, str]:
    """A heading such as `x_start (mm)`, as its name and its unit."""
    found = re.fullmatch(r"([xy]_(?:start|end))_?[(\[]?([mc]m|px)[)\]]?", key)
    return (found[1], found[2]) if found else (key, "")


def _read_rectangles(path: Path, may_be_in_mm: bool) -> list[Region]:
    table = read_table(path, ("name", "x_start", "x_end", "y_start", "y_end"), lambda key: _with_unit(key)[0])
    keys = [_with_unit(key) for key in table.keys]
    table = replace(
        table, headings=[key for key, _ in keys], units=table.units | {key: unit for key, unit in keys if unit}
    )
    regions, sizes = [], {millimetres_in(table.units.get(edge, "")) for edge in _EDGES}
    size = sizes.pop() if may_be_in_mm and len(sizes) == 1 else None  # of their unit; a mixture is refused below
    table = replace(table, units={}) if size else table
    for row, (name, *edges) in enumerate(zip(table.texts("name"), *map(table.numbers, _EDGES), strict=True)):
        left, top, right, bottom = (float(edge) * (size or 1) for edge in edges)
        if not name:
            raise table.error(row, "the region has no name")
        if left >= right or top >= bottom:
            raise table.error(row, f"'{name}' must end after it starts, in x and in y (y counts from the top)")
        regions.append(Region(name, (left, top, right, bottom), in_mm=bool(size)))
    return regions


def read_lights(path: Path) -> dict[str, tuple[float, float]]:
    """Each light's x and y in pixels, by its name."""
    table = read_table(path, ("name", "x", "y"))
    lights: dict[str, tuple[float, float]] = {}
    for row, (name, x, y) in enumerate(zip(table.texts("name"), table.numbers("x"), table.numbers("y"), strict=True)):
        if not name or name in lights:
            raise table.error(row, "each light needs a name of its own")
        lights[name] = (float(x), float(y))
    return lights


def read_rois(path: Path) -> list[Region]:
    logging.getLogger("roifile").setLevel(logging.CRITICAL)
    content = read_bytes(path)
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = [name for name in archive.namelist() if name.lower().endswith(".roi")]
                files = [(Path(name).stem, archive.read(name)) for name in members if "/._" not in f"/{name}"]
        else:
            files = [(path.stem, content)]
        rois = [(stem, ImagejRoi.frombytes(data)) for stem, data in files]
        regions = [_region(roi.name or stem, roi) for stem, roi in rois if roi.roitype in _AREAS]
    except Exception as error:  # roifile and zipfile meet damage with many kinds of exception
        raise AquaTrackError(f"{path}: not an ImageJ ROI file that can be read ({error}).") from None
    others = [f"'{roi.name or stem}'" for stem, roi in rois if roi.roitype not in _AREAS]
    if not rois:
        raise AquaTrackError(f"{path}: there are no ROIs in it.")
    if not regions:
        raise AquaTrackError(f"{path}: {others[0]} is a line or a point, which has no area. Draw an area.")
    if others:
        warn("rois_without_area", name=path.name, rois=", ".join(others))
    return regions


def write_rois(regions: list[Region], path: Path) -> None:
    """Write a ROI set that ImageJ opens. The same regions always give the same bytes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for number, region in enumerate(regions, 1):
            archive.writestr(zipfile.ZipInfo(f"{number}.roi"), _roi(region).tobytes())


def _roi(region: Region) -> ImagejRoi:
    rings = [ring[:-1].astype(float) for ring in region.rings()]
    if len(rings) == 1 and region.outline is not None:
        roi = ImagejRoi.frompoints(rings[0], name=region.name)
        roi.roitype = ROI_TYPE.POLYGON
        return roi
    roi = ImagejRoi(roitype=ROI_TYPE.RECT, name=region.name)
    roi.left, roi.top, roi.right, roi.bottom = map(round, region.bounds)
    if region.outline is not None:  # each ring is a move, lines, and a close
        parts = ([*np.column_stack([np.arange(len(ring)) > 0, ring]).ravel(), 4] for ring in rings)
        roi.multi_coordinates = np.concatenate(list(parts)).astype(np.float32)
        roi.shape_roi_size = len(roi.multi_coordinates)
    elif np.any(np.mod(region.bounds, 1)):
        left, top, right, bottom = region.bounds
        roi.version, roi.options = _WITH_FRACTIONS, ROI_OPTIONS.SUB_PIXEL_RESOLUTION
        roi.xd, roi.yd, roi.widthd, roi.heightd = left, top, right - left, bottom - top
    return roi


def _region(name: str, roi: ImagejRoi) -> Region:
    left, top, right, bottom = map(float, (roi.left, roi.top, roi.right, roi.bottom))
    if roi.subpixelrect:
        left, top, right, bottom = roi.xd, roi.yd, roi.xd + roi.widthd, roi.yd + roi.heightd
    if roi.multi_coordinates is not None:
        outline = reduce(shapely.symmetric_difference, map(_polygon, _path_rings(roi.multi_coordinates)))
    elif roi.roitype == ROI_TYPE.OVAL:
        outline = _rounded_box(left, top, right, bottom, np.inf)
    elif roi.roitype != ROI_TYPE.RECT:
        corners = np.asarray(roi.coordinates(), dtype=float)
        outline = _polygon(_spline(corners) if roi.options & 1 else corners)
    elif roi.rounded_rect_arc_size:
        outline = _rounded_box(left, top, right, bottom, roi.rounded_rect_arc_size)
    else:
        outline = None
    if not (outline.area if outline is not None else (right - left) * (bottom - top)) > 0:
        raise ValueError(f"'{name}' encloses no area")
    return Region(name, (left, top, right, bottom) if outline is None else outline.bounds, outline)


def _polygon(corners: np.ndarray) -> shapely.Geometry:
    """ImageJ fills an outline that crosses itself by the even-odd rule, as make_valid does."""
    parts = shapely.get_parts(shapely.make_valid(shapely.Polygon(corners if len(corners) > 2 else None)))
    return shapely.union_all([part for part in parts if part.area > 0])


def _rounded_box(left: float, top: float, right: float, bottom: float, arc: float) -> shapely.Geometry:
    across, down = min(arc, right - left) / 2, min(arc, bottom - top) / 2
    angles = np.radians(np.arange(0.125, 360, 0.25))
    x = np.where(np.cos(angles) > 0, right - across, left + across) + across * np.cos(angles)
    y = np.where(np.sin(angles) > 0, bottom - down, top + down) + down * np.sin(angles)
    return _polygon(np.column_stack([x, y]))


def _spline(knots: np.ndarray) -> np.ndarray:
    """Edit > Selection > Fit Spline saves only the knots; its parameter is the root of the chord."""
    from scipy.interpolate import CubicSpline

    closed = np.vstack([knots, knots[:1]])
    along = np.append(0, np.cumsum(np.sqrt(np.hypot(*np.diff(closed, axis=0).T)).clip(1e-3)))
    return CubicSpline(along, closed, bc_type="periodic")(np.linspace(0, along[-1], 40 * len(knots)))


def _path_rings(path: np.ndarray) -> list[np.ndarray]:
    rings: list[list[np.ndarray]] = []
    share = np.linspace(0, 1, 33)[1:, None, None]
    at = 0
    while at < len(path):
        kind = int(path[at])
        points = path[at + 1 : at + 1 + 2 * _SEGMENT_POINTS[kind]].reshape(-1, 2).astype(float)
        at += 1 + points.size
        if kind == 0:
            rings.append([])
        if len(points) > 1:
            curve = np.vstack([rings[-1][-1], points])[None]
            while curve.shape[1] > 1:  # de Casteljau
                curve = (1 - share) * curve[:, :-1] + share * curve[:, 1:]
            points = curve[:, 0]
        rings[-1].extend(points)
    return [np.array(ring) for ring in rings]
