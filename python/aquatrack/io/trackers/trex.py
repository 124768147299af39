"""TRex's npz and CSV: a file for each animal, with the head in `X` and the body's centre in `X#wcentroid`."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.arrays.files import names_in_npz, read_npz, reading
from aquatrack.io.tables.table import check_widths, column_key
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions, as_positive
from aquatrack.io.trackers.format import Entry, Format, by_itself
from aquatrack.io.trackers.poses import Columns, Poses, tracks_of
from aquatrack.io.trackers.time_columns import frame_numbers, timing_of
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import note, warn

_POSITION = re.compile(r"x(?:#(?P<part>[a-z]+))?(?:_\(\w+\))?")
_NUMBERED = re.compile(r"(?P<video>.+)_(?P<prefix>[^\W\d_]+)_?(?P<animal>\d{1,6})")
_OF_THE_VIDEO = ("id", "frame_rate", "cm_per_pixel", "video_size")  # the other columns have a value for each frame
_WANTED = re.compile(rf"[xy](#[a-z]+)?(_\(\w+\))?|frame|missing|time(#centroid)?|{'|'.join(_OF_THE_VIDEO)}")
_ASSUMED_WIDTH = 30  # cm, which TRex takes the picture to be if it is given no scale
_EVEN = 0.5  # of a frame; times that stray less than this from the stated rate were only rounded


def _is_heading(keys: list[str]) -> bool:
    return "frame" in keys and any(re.search(r"#[wp]?centroid", key) for key in keys)


def _recognises(file: TrackerFile) -> bool:
    if file.container == "table":
        return file.has_heading(_is_heading)
    keys = list(map(column_key, names_in_npz(file.path)))
    return _is_heading(keys) or {"frame", "x", "y"} <= set(keys)


def _video_and_animal(file: TrackerFile) -> re.Match[str] | None:
    """After a prefix of the user's own, the number might be a trial's. It counts if the file has the same within."""
    name = _NUMBERED.fullmatch(file.path.stem)
    if not name or name["prefix"] in ("fish", "id"):
        return name
    has_id = file.container == "npz" and "id" in names_in_npz(file.path)
    within = np.ravel(read_npz(file.path, ["id"])["id"]).tolist() if has_id else []
    return name if within[:1] == [int(name["animal"])] else None


def _entry(file: TrackerFile) -> Entry:
    path, name = file.path, _video_and_animal(file)
    if not name:
        return by_itself(path)
    video, holds = name["video"], ((int(name["animal"]),),)
    rank = (file.container != "npz", path.suffix.lower() != ".csv")
    recording = (path.parent, "TRex", video)
    return Entry(
        path,
        path.stem,
        recording,
        joint_name=video,
        holds=holds,
        rank=rank,
        other_names=(video,),
        is_named_by_animal=True,
    )


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    frames, columns = _from_npz(file.path) if file.container == "npz" else _from_table(file)
    name = _video_and_animal(file)
    animal = str(int(name["animal"]) + 1) if name else "1"  # TRex counts from 0
    is_missing = columns.get("missing", 0) == 1
    matches = (match for key in columns if (match := _POSITION.fullmatch(key)) and "y" + key[1:] in columns)
    points = {}
    for match in matches:
        x, y = columns[match[0]], columns["y" + match[0][1:]]
        points[animal, match["part"] or "head"] = Columns(np.where(is_missing, np.nan, x), y)
    if not points:
        raise AquaTrackError(f"{file.path}: TRex exported no X and Y. Add both to its output_fields.")
    coordinates = tracks_of(Poses.side_by_side(file.path, frames, points), options)
    return _scaled(coordinates.with_metadata(**_timing(file.path, frames, columns)), columns, options)


def _from_table(file: TrackerFile) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The frames, and the other columns by their keys."""
    table = check_widths(file.table(_is_heading))
    keys = filter(_WANTED.fullmatch, table.keys)
    return frame_numbers(table, from_zero=True), {key: table.numbers(key, required=False) for key in keys}


def _from_npz(path: Path) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The same as `_from_table`."""
    arrays = read_npz(path, [name for name in names_in_npz(path) if _WANTED.fullmatch(column_key(name))])
    with reading(path):
        columns = {column_key(name): np.ravel(values).astype(float) for name, values in arrays.items()}
        frames = columns["frame"]
        by_frame = [values for key, values in columns.items() if key not in _OF_THE_VIDEO]
        if any(len(values) != len(frames) for values in by_frame) or not np.isfinite(frames).all():
            raise ValueError("its arrays do not fit its frames")
    note("The file counts frames from 0; they are counted from 1 here.")
    return frames.astype(int) + 1, columns


def _stated(columns: dict[str, np.ndarray], key: str, place: int = 0) -> float | None:
    """One of the positive numbers that hold for the whole video."""
    return as_positive(columns[key][place]) if len(columns.get(key, ())) > place else None


def _timing(path: Path, frames: np.ndarray, columns: dict[str, np.ndarray]) -> dict[str, Any]:
    rate, times = _stated(columns, "frame_rate"), columns.get("time", columns.get("time#centroid"))
    if times is None:
        return {"interval": 1 / rate} if rate else {}
    times = np.where(np.isfinite(times), times, np.nan)
    if rate and not (np.abs(times * rate - (frames - 1)) > _EVEN).any():
        return {"interval": 1 / rate}
    return timing_of(path, frames, times, "s")


def _scaled(coordinates: Coordinates, columns: dict[str, np.ndarray], options: ReadOptions) -> Coordinates:
    """TRex writes cm even where nobody gave it a scale. It then takes 1 cm for a pixel, or 30 cm for the width."""
    cm_per_px = _stated(columns, "cm_per_pixel")
    width, height = _stated(columns, "video_size"), _stated(columns, "video_size", 1)
    if width and height:
        coordinates = coordinates.with_metadata(width=int(width), height=int(height))
    if cm_per_px == 1 and not options.unit:
        note("TRex was given no scale, so the positions are pixels.")
        return coordinates.in_pixels(1)
    if options.unit == "px":
        return coordinates.in_pixels(cm_per_px or 1)
    unit = options.unit or "cm"
    is_stated = cm_per_px and width and not np.isclose(cm_per_px * width, _ASSUMED_WIDTH, 1e-3)
    if not (options.unit or is_stated):
        warn("trex_scale")
    mm_per_px = 10 * cm_per_px if cm_per_px and unit == "cm" else None
    return coordinates.with_metadata(coordinate_unit=unit, mm_per_px=mm_per_px)


TREX = Format("TRex", _recognises, _read, _entry, containers=("table", "npz"), numbers_each_file=False)
