"""ToxTrac's results: for each arena, a table in pixels with no heading, the same in "mm", statistics and events.

Its mm are pixels unless somebody calibrated the project. Only the files beside a table can tell which.
"""

import glob
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Table, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions, as_positive
from aquatrack.io.trackers.format import Entry, Format, by_itself
from aquatrack.io.trackers.time_columns import frames_at
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import collect_remarks, note, warn
from aquatrack.model.metadata import Metadata

# The tables in pixels count the arenas from 0, and all other files from 1.
_NAME = re.compile(r"(?P<before>.*?)Tracking(?P<real>_RealSpace)?(?:_(?P<number>\d{1,4}))?")
_PIXEL_HEADINGS = ["frame", "arena", "track", "pos._x", "pos._y", "label"]
_PIXEL_ROW = re.compile(r"(\d+\t){3}(-?[\d.,e+-]+\t){2}\d\t*")
_CONFIRMED = 1  # the other labels are for positions that were predicted, hidden or mirrored
_UNSCALED = 1e-3  # a scale this near to 1 is none


@dataclass(frozen=True)
class _Arena:
    """What the files beside a table say of its arena."""

    rate: float | None = None
    mm_per_px: float | None = None
    corner: tuple[float, float] | None = None  # from which its pixels count
    size: tuple[int, int] | None = None  # of the video
    pixel_aspect: float = 1.0  # x and y are calibrated apart


def _is_heading(keys: list[str]) -> bool:
    """That of tracks, speeds or events."""
    return keys[0] in ("time_(sec)", "frame") and {"arena", "track"} <= set(keys) and any("(mm" in key for key in keys)


def _is_own_heading(keys: list[str]) -> bool:
    return _is_heading(keys) and any(key.startswith(("pos._", "avg._pos", "current_")) for key in keys)


def _is_real_space(file: TrackerFile) -> bool:
    return file.has_heading(lambda keys: _is_heading(keys) and {"pos._x_(mm)", "pos._y_(mm)"} <= set(keys))


def _is_in_pixels(file: TrackerFile) -> bool:
    first = next(islice(file.sheet.text[:200].splitlines(), 1), "")
    if not first:  # as for an arena with no animal
        return not file.sheet.first_line() and bool(_NAME.fullmatch(file.path.stem))
    return "tracking" in file.path.stem.lower() and bool(_PIXEL_ROW.fullmatch(first))


def _recognises(file: TrackerFile) -> bool:
    return _is_in_pixels(file) or file.has_heading(_is_own_heading)


def _arena_number(name: re.Match[str]) -> int:
    return int(name["number"]) if name["real"] else int(name["number"]) + 1


def _entry(file: TrackerFile) -> Entry | None:
    path, name, is_real = file.path, _NAME.fullmatch(file.path.stem), _is_real_space(file)
    if not is_real and not _is_in_pixels(file):
        return None
    if not name:
        return by_itself(path)
    folder = path.parent  # ToxTrac has one for each video of a project, called Seq1, Seq2 and so on
    rank = (not name["real"], path.suffix.lower() != ".txt")
    if name["number"] is None:  # all arenas of all videos once more
        has_numbered = any(folder.glob(f"**/{glob.escape(name['before'])}Tracking_RealSpace_[0-9]*"))
        return None if has_numbered else Entry(path, path.stem, (folder, "ToxTrac", name["before"], "all"), rank=rank)
    project = f"{folder.parent.name}_{folder.name}" if re.fullmatch(r"Seq\d+", folder.name) else folder.name
    recording, joint_name = (folder, "ToxTrac", name["before"]), name["before"].strip("_- ") or project
    holds = ((_arena_number(name),),)
    return Entry(path, path.stem, recording, joint_name, holds=holds, rank=rank, other_names=(joint_name, folder.name))


def _files_beside(path: Path) -> list[Path]:
    """The arena's other table, and its statistics."""
    name = _NAME.fullmatch(path.stem)
    if not name or name["number"] is None:
        return []
    arena = _arena_number(name)
    twin = f"Tracking_{arena - 1}" if name["real"] else f"Tracking_RealSpace_{arena}"
    return [path.with_name(f"{name['before']}{each}.txt") for each in (twin, f"Stats_{arena}")]


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    rows = _rows(file)
    is_real, (twin, stated) = "time" in rows, _beside(file.path, rows)
    rate, mm_per_px = stated.rate, stated.mm_per_px
    if twin is not None:
        real, pixels = (rows, twin) if is_real else (twin, rows)
        rate = rate or _slope(real["time"].to_numpy(), pixels["frame"].to_numpy())
        mm_per_px = _slope(*((each["x"] + 1j * each["y"]).to_numpy() for each in (pixels, real))) or mm_per_px
        rows["frame"] = pixels["frame"]
    elif is_real and rate:
        rows["frame"] = np.rint(rows["time"] * rate).astype(int) + 1
    elif is_real:
        rows["frame"], interval = frames_at(rows["time"].to_numpy())
        rate = 1 / interval if interval else None
    width, height = stated.size or (None, None)
    metadata = Metadata(
        str(file.path), 0, width, height, 1 / rate if rate else None, first_frame=int(rows["frame"].min())
    )
    rows["track"] = rows.groupby(["arena", "track"]).ngroup() + 1
    coordinates = Coordinates(rows.drop(columns="time", errors="ignore").astype({"arena": str}), metadata)
    if is_real:
        return _scaled(coordinates, mm_per_px, options)
    left, top = stated.corner or (0, 0)
    mm_per_px = None if mm_per_px and abs(mm_per_px - 1) < _UNSCALED else mm_per_px
    coordinates = coordinates.with_positions(x=rows["x"] + left, y=rows["y"] + top)
    coordinates = coordinates.with_metadata(pixel_aspect=stated.pixel_aspect)
    return coordinates.with_metadata(coordinate_unit="px", mm_per_px=mm_per_px, has_own_origin=not stated.corner)


def _scaled(coordinates: Coordinates, mm_per_px: float | None, options: ReadOptions) -> Coordinates:
    if options.unit == "px":
        return coordinates.in_pixels(mm_per_px or 1)
    if mm_per_px and abs(mm_per_px - 1) < _UNSCALED and not options.unit:
        note("ToxTrac was not calibrated, so its mm are pixels. To scale them, give --mm-per-px.")
        return coordinates.in_pixels(1)
    if not (mm_per_px or options.unit):
        warn("toxtrac_scale")
    unit = options.unit or "mm"
    return coordinates.with_metadata(coordinate_unit=unit, mm_per_px=mm_per_px if unit == "mm" else None)


def _rows(file: TrackerFile) -> pd.DataFrame:
    """Either table, with `frame` or with `time`."""
    if _is_in_pixels(file):
        table = Table(file.path, _PIXEL_HEADINGS, list(dict(file.sheet.readings()).get("\t", ())), "\t")
    elif _is_real_space(file):
        table = file.table(_is_heading)
    else:
        raise AquaTrackError(f"{file.path}: this list of ToxTrac holds no tracks. Give the folder that it is in.")
    if not check_widths(table).rows:
        raise NoPositionsError(f"{file.path}: the file holds no positions.")
    if (video := table.find("video_seq.", "video_seq")) and len(set(table.texts(video))) > 1:
        raise AquaTrackError(f"{file.path}: this table mixes several videos. Give the folder that it is in.")
    rows = pd.DataFrame({key: table.whole_numbers(key) for key in ("arena", "track")})
    for axis in "xy":
        rows[axis] = table.numbers(table.find(f"pos._{axis}") or f"pos._{axis}_(mm)")
    if table.find("label"):
        rows["status"] = np.where(table.whole_numbers("label") == _CONFIRMED, "detected", "interpolated")
    if table.find("frame"):
        arenas = rows["arena"] + 1 if _is_in_pixels(file) else rows["arena"]
        return rows.assign(frame=table.whole_numbers("frame") + 1, arena=arenas)
    return rows.assign(time=table.numbers("time_(sec)"))


def _beside(path: Path, rows: pd.DataFrame) -> tuple[pd.DataFrame | None, _Arena]:
    """The same rows in the other table, and the statistics. Either may be gone, damaged or from another run."""
    twin, stated = None, _Arena()
    if files := _files_beside(path):
        with collect_remarks(), suppress(AquaTrackError, OSError):
            other = _rows(TrackerFile(files[0]))
            is_other_kind = ("time" in other) != ("time" in rows)
            twin = other if is_other_kind and other[["arena", "track"]].equals(rows[["arena", "track"]]) else None
        with collect_remarks(), suppress(AquaTrackError, OSError, ValueError):
            stated = _statistics(TrackerFile(files[1]).sheet.text)
    return twin, stated


def _statistics(text: str) -> _Arena:
    """Each label has a line, and its values the next. The arena's corners come in pixels, and then in mm."""
    lines = text.splitlines()
    under = {line.split(":")[0].strip(): lines[at + 1 : at + 3] for at, line in enumerate(lines) if ":" in line}

    def numbers(label: str, line: int = 0) -> list[float]:
        values = "".join(under.get(label, [])[line : line + 1])
        return [] if ":" in values else [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", values)]

    rate, size = numbers("Video FrameRate"), numbers("Video Resolution")
    pixels, real = numbers("Arena"), numbers("Arena", 1)
    has_both = len(pixels) == 8 and len(real) == 12
    across, down = (_slope(np.array(pixels[at::2]), np.array(real[at::3])) if has_both else None for at in (0, 1))
    return _Arena(
        as_positive(rate[0]) if len(rate) == 1 else None,
        across,
        (pixels[0], pixels[1]) if len(pixels) == 8 else None,
        (int(size[0]), int(size[1])) if len(size) == 2 else None,
        round(down / across, 4) if across and down else 1.0,
    )


def _slope(x: np.ndarray, y: np.ndarray) -> float | None:
    """How much y changes with x, to the digits that ToxTrac writes."""
    x, y = x - x.mean(), y - y.mean()
    return as_positive(f"{abs(np.vdot(x, y)) / np.vdot(x, x).real:.6g}") if x.any() else None


TOXTRAC = Format("ToxTrac", _recognises, _read, _entry, files_beside=_files_beside, first_pixel=0)
