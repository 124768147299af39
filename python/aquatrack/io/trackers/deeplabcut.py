"""DeepLabCut's CSV, which Lightning Pose and `movement` use too: three or four heading rows, and a row per frame."""

import re
from dataclasses import replace
from itertools import islice, zip_longest

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.identity_column import names_animal
from aquatrack.io.trackers.point_columns import Point
from aquatrack.io.trackers.time_columns import frame_numbers
from aquatrack.io.trackers.wide_table import side_by_side

_USUAL_CUTOFF = 0.6  # DeepLabCut's own; it gives a position even where it sees nothing
_SCORER = re.compile(r"AquaTrack(?:_(?P<unit>\w+))?")  # whose positions are ImageJ's already


def _heading_rows(sheet: Sheet) -> dict[str, list[str]]:
    """By their first cells. Empty for another kind of file."""
    for _, rows in sheet.readings():
        heading = {cells[0].lower(): _unmerged(cells) for _, cells in islice(rows, 4)}
        if {"bodyparts", "coords"} <= set(heading):
            return heading
    return {}


def _unmerged(cells: list[str]) -> list[str]:
    """In a workbook, a name stands once over all its columns."""
    return pd.Series([cell or None for cell in cells]).ffill().fillna("").tolist()


def is_deeplabcut(sheet: Sheet) -> bool:
    """Whether the file has DeepLabCut's heading."""
    return bool(_heading_rows(sheet))


def read_deeplabcut(sheet: Sheet, options: ReadOptions) -> Coordinates | None:
    """The positions in such a file, or None for any other."""
    heading = _heading_rows(sheet)
    table = sheet.table(lambda keys: keys[0] == "coords") if heading else None
    if table is None:
        return None
    if "z" in heading["coords"]:
        raise AquaTrackError(f"{sheet.path}: these poses are in three dimensions. Give one camera's own file.")
    if table.rows and table.rows[0][1][0].startswith("labeled-data"):
        raise AquaTrackError(f"{sheet.path}: these are labels for training. Give the file of an analysed video.")
    names = list(zip_longest(heading.get("individuals", ()), heading["bodyparts"], heading["coords"], fillvalue=""))
    table = check_widths(replace(table, headings=["frame", *(" ".join(name).strip() for name in names[1:])]))
    points = _with_animals_told_apart(_points(table, names))
    # Where there are individuals, `single` holds what belongs to none, such as the tank's corners.
    animals = [point for point in points if point.animal != "single" or point.part == options.body_part]
    least = _USUAL_CUTOFF if options.min_confidence is None else options.min_confidence
    options = replace(options, min_confidence=least)
    coordinates = side_by_side(table, animals or points, frame_numbers(table, True), options)
    if ours := _SCORER.fullmatch(heading.get("scorer", [""])[-1]):
        return coordinates.with_metadata(coordinate_unit=ours["unit"] or "px")
    return coordinates.from_pixel_centres()


def _with_animals_told_apart(points: list[Point]) -> list[Point]:
    """A project for one animal is often used for several, with parts such as `fish1` or `fish1_head`."""
    named = []
    for point in points:
        cuts = [(point.part[: gap.start()], point.part[gap.end() :]) for gap in re.finditer(r"[_. -]|$", point.part)]
        if not point.animal and (cut := next((cut for cut in cuts if names_animal(cut[0])), None)):
            named.append(replace(point, animal=cut[0], part=cut[1] or "body"))
    return named if len({point.animal for point in named}) > 1 and len(named) > len(points) / 2 else points


def _points(table: Table, names: list[tuple[str, str, str]]) -> list[Point]:
    place = {name: at for at, name in enumerate(names)}
    points = [
        Point(animal, part, at, place[animal, part, "y"], place.get((animal, part, "likelihood")))
        for (animal, part, coordinate), at in place.items()
        if coordinate == "x" and (animal, part, "y") in place
    ]
    if not points:
        raise AquaTrackError(f"{table.path}: the row 'coords' has no x and y of a body part.")
    return points
