"""wrMTrck's and MTrack2's `*_raw.txt`: a row per frame, a group of cells per track, in blocks."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.numbers import NumberError, parse_numbers
from aquatrack.io.tables.table import Row, Sheet, column_key
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Format
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import collect_remarks, warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.units import UNKNOWN_UNIT, are_fractional, millimetres_in

_ABSENT = 3  # cells for a track that is not in a frame, however many a present one has
_BLOCK_START = re.compile(r"tracks (\d+) to (\d+)", re.IGNORECASE)


@dataclass
class _Run:
    cells_per_track: int = 3
    has_area: bool = False
    positions: list[tuple[int, str, int, str, str, str]] = field(default_factory=list)
    frames: list[int] = field(default_factory=list)  # rows in each block


def _is_heading(cells: list[str]) -> bool:
    keys = [column_key(cell) for cell in cells if cell]
    numbered = len(keys) > 3 and all(re.fullmatch(r"[a-z]+\d+", key) for key in keys[1:])
    return keys[0] == "frame" and numbered and ("flag1" in keys or "x1" not in keys)


def _block_start(cells: list[str]) -> re.Match[str] | None:
    return _BLOCK_START.fullmatch(" ".join(cells).strip()) if cells[0][:1] in ("T", "t") else None


def _is_bare(rows: list[Row]) -> bool:
    """Whether rows with no heading are frames from 1, with a flag in every third cell."""
    return (
        [cells[0] for _, cells in rows] == [str(frame + 1) for frame in range(len(rows))]
        and all(len(cells) >= 4 and set(cells[3::3]) <= {"", "*"} for _, cells in rows)
        and len(rows) > 1
    )


def _raw_rows(sheet: Sheet) -> tuple[str, Iterator[Row]] | None:
    for delimiter, rows in sheet.readings():
        start = list(islice(rows, 8))
        headed = [index for index, (_, cells) in enumerate(start) if _is_heading(cells) or _block_start(cells)]
        if delimiter != " " and (
            _is_bare(start[:2]) or (headed and max(len(cells) for _, cells in start[headed[0] :]) > 3)
        ):
            return delimiter, chain(start[headed[0] if headed else 0 :], rows)
    return None


def _read_runs(path: Path, rows: Iterator[Row]) -> list[_Run]:
    runs: list[_Run] = []
    first_track, opened, in_summary = 1, False, False
    for line, cells in rows:
        if _is_heading(cells):
            keys = [column_key(cell) for cell in cells]
            if keys[1:3] != ["x1", "y1"]:
                raise AquaTrackError(
                    f"{path}: this wrMTrck file has no X and Y columns. Run wrMTrck again with rawData 1."
                )
            runs.append(_Run(keys.index("flag1"), keys[3] == "area1"))
            first_track, opened, in_summary = 1, False, False
        elif block := _block_start(cells):
            if not runs or (int(block[1]) == 1 and runs[-1].frames):
                runs.append(_Run())
            runs[-1].frames.append(0)
            first_track, opened = int(block[1]), True
        elif in_summary or column_key(cells[0]) == "track":
            in_summary = True  # MTrack2 ends with a row per track
        else:
            if not runs:
                runs.append(_Run())
            run = runs[-1]
            if cells[0] == "1" and run.frames and run.frames[-1] and not opened:
                raise AquaTrackError(
                    f"{path}, line {line}: the frames start again with no heading, so this could be more "
                    "tracks or a second run. Run wrMTrck again with rawData 1, into a new file."
                )
            if not run.frames:
                run.frames.append(0)
            if cells[0] != str(run.frames[-1] + 1):
                raise AquaTrackError(
                    f"{path}, line {line}: expected frame {run.frames[-1] + 1}, found '{cells[0][:30]}'."
                )
            run.frames[-1] += 1
            _read_frame(path, (line, cells), first_track, run)
    return runs


def _read_frame(path: Path, row: Row, track: int, run: _Run) -> None:
    line, cells = row
    at = 1
    while at < len(cells):
        group = cells[at : at + run.cells_per_track]
        if any(group[:_ABSENT]):
            group += [""] * (run.cells_per_track - len(group))
            if not (group[0] and group[1]) or group[-1] not in ("", "*"):
                raise AquaTrackError(f"{path}, line {line}: the cells of track {track} are cut short or shifted.")
            run.positions.append((line, cells[0], track, group[0], group[1], group[2] if run.has_area else ""))
            at += run.cells_per_track
        else:
            at += _ABSENT
        track += 1


def _positions(path: Path, run: _Run, delimiter: str) -> tuple[pd.DataFrame, int]:
    if not run.positions:
        raise AquaTrackError(f"{path}: the file holds no positions.")
    if len(set(run.frames)) > 1:
        warn("wrmtrck_cut_short", name=path.name, last=run.frames[-1], count=run.frames[0])
    lines, frames, tracks, *cells = zip(*run.positions, strict=True)
    try:
        x, y, area = (parse_numbers(column, delimiter) for column in cells)
    except NumberError as error:
        raise AquaTrackError(f"{path}, line {lines[error.index]}: a coordinate {error}.") from None
    table = pd.DataFrame({"frame": np.array(frames, dtype=int), "track": tracks, "x": x, "y": y, "area": area})
    return table, max(run.frames)


def _read(file: TrackerFile, _options: ReadOptions) -> Coordinates:
    """The tracks of a `*_raw.txt`, in pixels if Export Coordinates left its note of their unit beside it."""
    sheet = file.sheet
    delimiter, rows = _raw_rows(sheet) or ("", iter(()))
    runs = _read_runs(sheet.path, rows)
    if len(runs) > 1:
        warn("wrmtrck_several_runs", name=sheet.path.name, runs=len(runs))
    positions, frames = _positions(sheet.path, runs[-1], delimiter)
    metadata = Metadata(str(sheet.path), frames)
    try:
        written = json.loads(_files_beside(sheet.path)[0].read_text(encoding="utf-8"))
        width, height, unit = float(written["pixel_width"]), float(written["pixel_height"]), str(written["unit"])
        fits = f"\n{written['first_row']}\n" in f"\n{sheet.text}"
    except (OSError, ValueError, KeyError, TypeError):
        fits = False
    if not fits:
        calibrated = _has_fractional_areas(positions, sheet.path)
        return Coordinates(positions, replace(metadata, coordinate_unit=UNKNOWN_UNIT if calibrated else None))
    x, y, area = positions["x"] / width, positions["y"] / height, positions["area"] / width / height
    return Coordinates(positions.assign(x=x, y=y, area=area), metadata).with_metadata(
        width=written.get("width"),
        height=written.get("height"),
        interval=1 / written["fps"] if written.get("fps") else None,
        mm_per_px=(millimetres_in(unit) or 0) * width or None,
        pixel_aspect=height / width,
        coordinate_unit="px",
    )


def _has_fractional_areas(positions: pd.DataFrame, path: Path) -> bool:
    """An area in pixels is a whole number, and so is a track's mean area times its frames."""
    areas = positions["area"].dropna().to_numpy()
    if not len(areas):
        try:
            with collect_remarks():
                companion = Sheet(_files_beside(path)[1])
                table = companion.table(lambda keys: {"avgarea", "frames"} <= set(keys))
            if table is None or len(table.rows) < positions["track"].nunique():
                return False
            areas = table.numbers("avgarea") * table.numbers("frames")
        except AquaTrackError:
            return False
    return are_fractional(areas)


def _files_beside(path: Path) -> list[Path]:
    """The files that may say the unit of a `*_raw.txt`: Export Coordinates' note, and wrMTrck's table of tracks."""
    return [path.with_suffix(".json"), path.with_name(path.stem.removesuffix("_raw") + ".txt")]


WRMTRCK = Format(
    "wrMTrck, MTrack2", lambda file: bool(_raw_rows(file.sheet)), _read, files_beside=_files_beside, even_rows=False
)
