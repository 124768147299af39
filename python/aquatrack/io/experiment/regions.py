"""Zones and arenas from a table or from ImageJ ROIs."""

from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import read_table
from aquatrack.model.regions import Region

_EDGES = ("x_start", "y_start", "x_end", "y_end")


def read_regions(path: Path) -> list[Region]:
    if path.suffix.lower() in (".roi", ".zip"):
        from aquatrack.io.experiment.rois import read_rois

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


def read_lights(path: Path) -> dict[str, tuple[float, float]]:
    table = read_table(path, ("name", "x", "y"))
    lights: dict[str, tuple[float, float]] = {}
    for row, (name, x, y) in enumerate(zip(table.texts("name"), table.numbers("x"), table.numbers("y"), strict=True)):
        if not name or name in lights:
            raise table.error(row, "each light needs a name of its own")
        lights[name] = (float(x), float(y))
    return lights
