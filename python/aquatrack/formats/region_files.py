"""Zones and arenas from a table or from ImageJ ROIs."""

from pathlib import Path

from aquatrack.formats.table import read_table
from aquatrack.problems import AquaTrackError
from aquatrack.regions import Region

_EDGES = ("x_start", "y_start", "x_end", "y_end")


def read_regions(path: Path) -> list[Region]:
    if path.suffix.lower() in (".roi", ".zip"):
        from aquatrack.formats.rois import read_rois

        regions = read_rois(path)
    else:
        regions = _read_rectangles(path)
    names = [region.name for region in regions]
    if twice := [name for name in names if names.count(name) > 1]:
        raise AquaTrackError(f"{path}: two regions are named '{twice[0]}'. Give each its own name.")
    return regions


def _read_rectangles(path: Path) -> list[Region]:
    table = read_table(path, ("name", "x_start", "x_end", "y_start", "y_end"))
    regions = []
    for row, (name, *edges) in enumerate(zip(table.texts("name"), *map(table.numbers, _EDGES), strict=True)):
        left, top, right, bottom = map(float, edges)
        if not name:
            raise table.error(row, "the region has no name")
        if left >= right or top >= bottom:
            raise table.error(row, f"'{name}' must end after it starts, in x and in y (y counts from the top)")
        regions.append(Region(name, (left, top, right, bottom)))
    return regions
