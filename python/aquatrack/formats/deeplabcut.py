"""DeepLabCut's CSV, which Lightning Pose and `movement` use too: three or four heading rows, and a row per frame."""

import re
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.formats.frames_and_times import frame_numbers
from aquatrack.formats.identities import names_animal
from aquatrack.formats.point_columns import Point
from aquatrack.formats.poses import Wanted
from aquatrack.formats.table import Sheet, Table, check_widths
from aquatrack.formats.wide_tracks import from_pixel_centres, side_by_side
from aquatrack.formats.writing import csv_text
from aquatrack.problems import AquaTrackError
from aquatrack.tracked import Facts
from aquatrack.units import is_pixels

_USUAL_CUTOFF = 0.6  # DeepLabCut's own; it gives a position even where it sees nothing
_SCORER = re.compile(r"AquaTrack(?:_(?P<unit>\w+))?")  # whose positions are ImageJ's already
_ESTIMATED = 0.7  # the likelihood that we write for a position that was not seen by itself
_ROWS_AT_ONCE = 2000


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
    return bool(_heading_rows(sheet))


def read_deeplabcut(sheet: Sheet, facts: Facts, wanted: Wanted) -> pd.DataFrame | None:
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
    animals = [point for point in points if point.animal != "single" or point.part == wanted.body_part]
    least = _USUAL_CUTOFF if wanted.min_confidence is None else wanted.min_confidence
    positions = side_by_side(
        table, animals or points, frame_numbers(table, True), facts, replace(wanted, min_confidence=least)
    )
    if ours := _SCORER.fullmatch(heading.get("scorer", [""])[-1]):
        facts.coordinate_unit = ours["unit"] or "px"
        return positions
    return from_pixel_centres(positions, facts)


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


def write_deeplabcut(tracks: pd.DataFrame, frames: int, unit: str, path: Path) -> None:
    """Each track is an individual with the one body part `centroid`. Frames count from 0."""
    numbers, track = np.unique(tracks["track"], return_inverse=True)
    heading = {
        "scorer": ["AquaTrack" if is_pixels(unit) else "AquaTrack_" + re.sub(r"\W", "", unit)] * 3 * len(numbers),
        "individuals": [f"track_{number}" for number in numbers for _ in range(3)],
        "bodyparts": ["centroid"] * 3 * len(numbers),
        "coords": ["x", "y", "likelihood"] * len(numbers),
    }
    likelihood = np.where(tracks["status"].isin(("detected", "marked")), 1, _ESTIMATED)
    values, frame = np.column_stack([tracks["x"], tracks["y"], likelihood]), tracks["frame"].to_numpy() - 1
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(",".join([name, *cells]) + "\n" for name, cells in heading.items())
        for first in range(0, frames, _ROWS_AT_ONCE):
            cells = np.full((min(_ROWS_AT_ONCE, frames - first), len(numbers), 3), np.nan)
            inside = (frame >= first) & (frame < first + len(cells))
            cells[frame[inside] - first, track[inside]] = values[inside]
            rows = pd.DataFrame(cells.reshape(len(cells), -1)).rename(columns=str)
            rows.insert(0, "frame", first + np.arange(len(cells)))
            file.write(csv_text(rows, header=False))
