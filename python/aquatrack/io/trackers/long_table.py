"""A plain table with a row per position: frame, x, y, and perhaps track, time and area."""

import re
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table, check_widths
from aquatrack.io.tables.text import as_typed
from aquatrack.io.trackers.body_parts import CONFIDENCE, rows_of_part, unsure, warn_of_absent
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.identity_column import NOBODY, identity_column
from aquatrack.io.trackers.point_columns import remark_on_other_points
from aquatrack.io.trackers.time_columns import (
    TIME_HEADINGS,
    frame_numbers,
    is_timed,
    time_column,
    timing_of,
    with_frames,
)
from aquatrack.model.doubts import note
from aquatrack.model.metadata import Metadata
from aquatrack.model.tracks import STATUSES
from aquatrack.model.units import UNKNOWN_UNIT, are_fractional, is_pixels, millimetres_in


def _with_unit(keys: list[str], name: str) -> tuple[str, str] | None:
    """The column `x`, `x_mm` or `x (mm)`, and the unit in its heading."""
    if name in keys:
        return name, ""
    if f"{name}m" in keys:  # ImageJ's centre of mass
        return f"{name}m", ""
    for key in keys:
        match = re.fullmatch(rf"{name}m?_?[(\[_]([^)\]]+)[)\]]?", key)
        if match and (is_pixels(match[1]) or millimetres_in(match[1])):
            return key, match[1]
    return None


def read_plain(sheet: Sheet, options: ReadOptions) -> Coordinates | None:
    """The positions in such a file, or None for any other."""
    table = sheet.table(lambda keys: bool(is_timed(keys) and _with_unit(keys, "x") and _with_unit(keys, "y")))
    if table is None:
        return None
    table = check_widths(table).with_units_in_headings("x", "y", "xm", "ym", *TIME_HEADINGS).without_repeats()
    remark_on_other_points(table)
    table, part = rows_of_part(with_frames(sheet, table, options.interval), options)
    return plain_positions(table, part, options)


def plain_positions(table: Table, part: str, options: ReadOptions) -> Coordinates:
    """The positions in a table whose columns are known to be there. `part` is the body part that they follow."""
    if table.find("recording") and len(set(table.texts("recording"))) > 1:
        raise AquaTrackError(f"{table.path}: this table mixes several recordings. Give one file for each.")
    (x, unit), (y, y_unit) = (_with_unit(table.keys, axis) or ("", "") for axis in "xy")
    if unit != y_unit:
        raise AquaTrackError(f"{table.path}: the columns {x} and {y} are in different units.")
    parameters: dict[str, Any] = {"body_part": part} if part else {}
    positions = pd.DataFrame(
        {"frame": frame_numbers(table), "x": table.numbers(x, False), "y": table.numbers(y, False)}
    )
    first_frame = int(positions["frame"].min()) if len(positions) else 1
    if options.min_confidence is not None and (confidence := table.find(*CONFIDENCE)):
        positions.loc[unsure(table, table.numbers(confidence, False), options.min_confidence), "x"] = np.nan
        parameters["min_confidence"] = options.min_confidence
    if track := identity_column(table, positions):
        nobody = (*NOBODY, "") if table.find("frame_idx") else NOBODY  # SLEAP leaves the cell empty
        assigned = np.array([label.lower() not in nobody for label in table.texts(track)], bool)
        if not assigned.all():
            note(f"{(~assigned).sum()} positions that belong to no track were left out.")
            table, positions = replace(table, rows=list(compress(table.rows, assigned))), positions[assigned].copy()
        positions["track"] = track_numbers(table, track)
        if (well := table.find("arena", "well")) and positions.duplicated(["frame", "track"]).any():
            note(f"Tracks were numbered anew, as the file numbers them within each {well}.")
            positions["track"] = positions.groupby([np.array(table.texts(well)), "track"], sort=False).ngroup() + 1
        seen = positions.dropna(subset=["x", "y"])["track"]
        warn_of_absent(np.array(table.texts(track))[~positions["track"].isin(seen)].tolist(), parameters)
    if table.find("area"):
        positions["area"] = table.numbers("area", required=False)
        if not unit and table.find("slice") and are_fractional(positions["area"].dropna().to_numpy()):
            unit = UNKNOWN_UNIT  # ImageJ's Results, from a calibrated image
    for name in ("status", "arena"):
        if table.find(name):
            positions[name] = [as_typed(cell) for cell in table.texts(name)]
    if "status" in positions and not set(positions["status"]) <= set(STATUSES):
        del positions["status"]  # somebody else's column of that name
    time = time_column(table.keys)
    timing = timing_of(table, positions["frame"].to_numpy(), table.numbers(time[0], False), time[1]) if time else {}
    metadata = Metadata(str(table.path), coordinate_unit=unit or None, first_frame=first_frame, **timing)
    return Coordinates(positions, metadata, parameters)


def track_numbers(table: Table, key: str) -> np.ndarray:
    """The file's own numbers if they count from 1; otherwise new ones, and a note of which is which."""
    labels = table.texts(key)
    if "" in labels:
        raise table.error(labels.index(""), f"{key} is empty. Fill it in or remove the row")
    if all(re.fullmatch(r"\d{1,9}([.,]0*)?", label, re.ASCII) for label in set(labels)):
        numbers = np.array([int(re.split("[.,]", label)[0]) for label in labels], dtype=np.int64)
        if len(numbers) and numbers.min() == 0:
            note("The file counts tracks from 0; they are counted from 1 here.")
            return numbers + 1
        return numbers
    codes, names = pd.factorize(np.array(labels))
    note("Tracks were numbered: " + ", ".join(f"{n} is '{name}'" for n, name in enumerate(names, 1)) + ".")
    return codes + 1
