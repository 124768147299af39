"""A plain table with a row per position: frame, x, y, and perhaps track, time and area."""

import re
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Table, check_widths
from aquatrack.io.tables.text import as_typed
from aquatrack.io.trackers.body_parts import CONFIDENCE, animal_and_part
from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions
from aquatrack.io.trackers.format import Format
from aquatrack.io.trackers.identity_column import NOBODY, identity_column, track_numbers
from aquatrack.io.trackers.point_columns import remark_on_other_points
from aquatrack.io.trackers.poses import Poses, as_points, followed, warn_of_absent
from aquatrack.io.trackers.time_columns import (
    TIME_HEADINGS,
    frame_numbers,
    is_timed,
    time_column,
    timing_of,
    with_frames,
)
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import note
from aquatrack.model.metadata import Metadata
from aquatrack.model.tracks import STATUSES
from aquatrack.model.units import UNKNOWN_UNIT, are_fractional, is_pixels, millimetres_in


class Parts(NamedTuple):
    """The points of the animal in each row of a table."""

    names: list[str]
    points: np.ndarray  # x + iy, by row and part
    confidence: np.ndarray | None
    unit: str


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


def is_long_heading(keys: list[str]) -> bool:
    """Whether these are the columns of such a table."""
    return bool(is_timed(keys) and _with_unit(keys, "x") and _with_unit(keys, "y"))


def read_long(file: TrackerFile, options: ReadOptions) -> Coordinates:
    """The positions in such a file."""
    table = check_widths(file.table(is_long_heading))
    table = table.with_units_in_headings("x", "y", "xm", "ym", *TIME_HEADINGS).without_repeats()
    remark_on_other_points(table)
    table = with_frames(file.sheet, table, options.interval)
    (x, unit), (y, y_unit) = (_with_unit(table.keys, axis) or ("", "") for axis in "xy")
    if unit != y_unit:
        raise AquaTrackError(f"{table.path}: the columns {x} and {y} are in different units.")
    judged_by = table.find(*CONFIDENCE) if options.min_confidence is not None else None
    confidence = table.numbers(judged_by, False)[:, None] if judged_by else None
    parts = Parts([""], as_points(table.numbers(x, False), table.numbers(y, False))[:, None], confidence, unit)
    if key := _column_of_parts(table):
        table, parts = _with_parts_side_by_side(table, key, parts)
    return one_animal_a_row(table, parts, options)


def _column_of_parts(table: Table) -> str | None:
    """That which names the body part, in a table with a row for each."""
    if key := table.find("keypoint", "keypoints", "bodypart", "bodyparts", "body_part", "node"):
        return key
    vague = table.find("part", "point", "landmark")
    return vague if vague and any(map(animal_and_part, set(table.texts(vague)))) else None


def _with_parts_side_by_side(table: Table, key: str, single: Parts) -> tuple[Table, Parts]:
    """The first row of each animal in each frame, with the points of all its rows."""
    part, names = pd.factorize(np.array(table.texts(key)))
    rows = pd.DataFrame({"frame": frame_numbers(table), "x": single.points[:, 0].real, "y": single.points[:, 0].imag})
    identity = identity_column(_only(table, part == 0), rows[part == 0])
    rows = rows.assign(part=part, who=table.texts(identity) if identity else "")
    rows["again"] = rows.groupby(["frame", "who", "part"]).cumcount()
    animal = rows.groupby(["frame", "who", "again"], sort=False).ngroup()

    def side_by_side(values: np.ndarray) -> np.ndarray:
        spread = np.full((animal.max() + 1, len(names)), np.nan, values.dtype)
        spread[animal, part] = values[:, 0]
        return spread

    confidence = None if single.confidence is None else side_by_side(single.confidence)
    parts = Parts(list(map(str, names)), side_by_side(single.points), confidence, single.unit)
    return _only(table, ~animal.duplicated().to_numpy()), parts


def _only(table: Table, wanted: np.ndarray) -> Table:
    return replace(table, rows=list(compress(table.rows, wanted)))


def one_animal_a_row(table: Table, parts: Parts, options: ReadOptions) -> Coordinates:
    """The positions in a table that has its frames, and whose points are known."""
    if table.find("recording") and len(set(table.texts("recording"))) > 1:
        raise AquaTrackError(f"{table.path}: this table mixes several recordings. Give one file for each.")
    frames, best_seen = frame_numbers(table), parts.points[:, np.isnan(parts.points).sum(axis=0).argmin()]
    positions = pd.DataFrame({"frame": frames, "x": best_seen.real, "y": best_seen.imag})
    if identity := identity_column(table, positions):
        table, positions = _with_tracks(table, identity, positions)
    tracks = positions["track"] if identity else positions.groupby("frame").cumcount()
    kept = positions.index.to_numpy()
    confidence = None if parts.confidence is None else parts.confidence[kept]
    poses = Poses(table.path, parts.names, frames[kept], tracks.to_numpy(), parts.points[kept], confidence, {})
    places, parameters = followed(poses, options)
    positions = _with_other_columns(table, positions.assign(x=places.real, y=places.imag))
    if identity:
        warn_of_absent(np.array(table.texts(identity))[~tracks.isin(tracks[~np.isnan(places)])].tolist(), parameters)
    unit = parts.unit or None
    if (
        not unit
        and "area" in positions
        and table.find("slice")
        and are_fractional(positions["area"].dropna().to_numpy())
    ):
        unit = UNKNOWN_UNIT  # ImageJ's Results, from a calibrated image
    time = time_column(table.keys)
    timing = timing_of(table.path, frames[kept], table.numbers(time[0], False), time[1]) if time else {}
    metadata = Metadata(str(table.path), coordinate_unit=unit, first_frame=int(frames.min()), **timing)
    return Coordinates(positions, metadata, parameters)


def _with_tracks(table: Table, identity: str, positions: pd.DataFrame) -> tuple[Table, pd.DataFrame]:
    """The rows that belong to a track, and their positions with its number."""
    assigned = np.array([label.lower() not in NOBODY for label in table.texts(identity)], bool)
    if not assigned.any():
        raise NoPositionsError(f"{table.path}: the file holds no positions that belong to a track.")
    if not assigned.all():
        note(f"{(~assigned).sum()} positions that belong to no track were left out.")
        table, positions = _only(table, assigned), positions[assigned]
    positions = positions.assign(track=track_numbers(table, identity))
    if (well := table.find("arena", "well")) and positions.duplicated(["frame", "track"]).any():
        note(f"Tracks were numbered anew, as the file numbers them within each {well}.")
        positions["track"] = positions.groupby([np.array(table.texts(well)), "track"], sort=False).ngroup() + 1
    return table, positions


def _with_other_columns(table: Table, positions: pd.DataFrame) -> pd.DataFrame:
    if table.find("area"):
        positions["area"] = table.numbers("area", required=False)
    for name in ("status", "arena"):
        if table.find(name):
            positions[name] = [as_typed(cell) for cell in table.texts(name)]
    if "status" in positions and not set(positions["status"]) <= set(STATUSES):
        del positions["status"]  # somebody else's column of that name
    return positions


LONG_TABLE = Format("", lambda file: file.has_heading(is_long_heading), read_long)
