"""MTrackJ's data file (.mdf), which is in pixels and frames, and its table of points, which is calibrated."""

import re

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Format
from aquatrack.io.trackers.time_columns import check_given_rate
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import note, warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.units import is_pixels, seconds_in

_OFF_BEAT = 0.25  # of a frame; more than the rounding of times explains


def _recognises(file: TrackerFile) -> bool:
    return _is_data_file(file.sheet) or file.has_heading(_is_points_heading)


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    return _from_data_file(file.sheet) if _is_data_file(file.sheet) else _from_points(file, options)


def _is_data_file(sheet: Sheet) -> bool:
    return bool(re.match(r"\s*MTrackJ .*Data File", sheet.text[:80]))


def _from_data_file(sheet: Sheet) -> Coordinates:
    rows, offset, cluster, track = [], np.zeros(4), 1, 1
    for line, (kind, *cells) in ((n, text.split() or [""]) for n, text in enumerate(sheet.text.splitlines(), 1)):
        try:
            if kind == "Offset":
                offset = offset + np.array(cells[:4], float)
            elif kind == "Cluster":
                cluster = int(cells[0])
            elif kind == "Track":
                track = int(cells[0])
            elif kind == "Point":
                x, y, z, frame = np.array(cells[1:5], float) + offset
                rows.append((cluster, track, round(frame), x, y, z))
        except (ValueError, IndexError, OverflowError):
            raise AquaTrackError(f"{sheet.path}, line {line}: this {kind} is damaged or cut short.") from None
    if "End of MTrackJ" not in sheet.text[-200:]:
        warn("mtrackj_cut_short", name=sheet.path.name)
    points = pd.DataFrame(rows, columns=["cluster", "track", "frame", "x", "y", "z"])
    return _as_tracks(points, sheet).with_metadata(coordinate_unit="px")


def _is_points_heading(keys: list[str]) -> bool:
    return {"tid", "pid"} <= set(keys) and any(key.startswith("x") for key in keys)


def _from_points(file: TrackerFile, options: ReadOptions) -> Coordinates:
    sheet, table = file.sheet, file.table(_is_points_heading)
    matches = (re.fullmatch(r"([xyzt])(?:_?\[(.*)\])?", key) for key in check_widths(table).keys)
    columns = {match[1]: (match[0], match[2] or "") for match in matches if match}
    if not {"x", "y", "t"} <= set(columns):
        raise AquaTrackError(f"{sheet.path}: this table of MTrackJ lacks x, y or t. Give its .mdf file instead.")
    points = pd.DataFrame({axis: table.numbers(columns[axis][0]) if axis in columns else 0 for axis in "xyz"})
    points["cluster"] = table.whole_numbers("cid") if table.find("cid") else 1
    points["track"], (points["frame"], interval) = table.whole_numbers("tid"), _frames(table, *columns["t"])
    if interval and interval != 1:  # which is what an image with no frame interval gives
        check_given_rate(interval, options.interval)
    unit = columns["x"][1] or None
    unit = "px" if unit and is_pixels(unit) else unit
    return _as_tracks(points, sheet).with_metadata(interval=interval, coordinate_unit=unit)


def _frames(table: Table, key: str, unit: str) -> tuple[np.ndarray, float | None]:
    """Each row's frame, and the seconds between frames. The table has only times.

    A frame is taken to be the shortest usual step between them."""
    times = table.numbers(key)
    distinct, place = np.unique(times, return_inverse=True)
    if len(distinct) < 2:
        if len(set(table.texts("pid"))) > 1:
            raise AquaTrackError(
                f"{table.path}: all times are equal, as the image had no frame interval. Give MTrackJ's .mdf file."
            )
        return np.ones(len(times), int), None
    steps = np.diff(distinct)
    beats = steps / steps[steps < 1.5 * steps.min()].mean()
    if np.abs(beats - beats.round()).max() > _OFF_BEAT:
        raise AquaTrackError(f"{table.path}: the times fit no one frame rate. Give MTrackJ's .mdf file instead.")
    beat = float(steps.sum() / beats.round().sum())
    interval = beat * size if (size := seconds_in(unit)) else None
    if size == 1 and beat == round(beat):
        warn("mtrackj_interval", interval=beat)
    return (np.append(0, beats.round().cumsum())[place] + round(distinct[0] / beat) + 1).astype(int), interval


def _as_tracks(points: pd.DataFrame, sheet: Sheet) -> Coordinates:
    first = int(points["frame"].min()) if len(points) else 1
    if points["z"].nunique() > 1:
        warn("depth_ignored", what="points")
    if len(points[["cluster", "track"]].drop_duplicates()) > points["track"].nunique():
        note("Tracks were numbered anew, cluster by cluster.")
        points = points.assign(track=points.groupby(["cluster", "track"]).ngroup() + 1)
    return Coordinates(points[["frame", "track", "x", "y"]], Metadata(str(sheet.path), first_frame=first))


MTRACKJ = Format("MTrackJ", _recognises, _read, first_pixel=0)
