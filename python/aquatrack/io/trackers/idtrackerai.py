"""idtracker.ai's trajectories: an array by frame and animal, which a session keeps in several formats and versions."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.arrays.files import opened_hdf5, read_npy, read_pickle, reading, texts_in, values_of
from aquatrack.io.tables.table import check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions, as_positive
from aquatrack.io.trackers.format import Entry, Format
from aquatrack.io.trackers.long_table import is_long_heading, read_long
from aquatrack.io.trackers.poses import Columns, Poses, tracks_of
from aquatrack.io.trackers.tracker_file import Container, TrackerFile
from aquatrack.io.trackers.wide_table import read_wide_table
from aquatrack.model.doubts import note

# The best first. Those of its version 4 come before `trajectories`, which then still had the gaps.
_VERSIONS = ["trajectories_validated", "trajectories_wo_gaps", "trajectories", "validated", "without_gaps"]
_VERSIONS += ["with_gaps", "trajectories_wo_identification"]
_CONTAINERS: tuple[Container, ...] = ("hdf5", "npy", "pickle", "table")
_OF_ONE_ANIMAL = {"trajectories1": "x1", "trajectories2": "y1"}
# A user may have put the video's name first. Its version 4 adds the time at which a result was validated.
_NAME = re.compile(
    rf"(?:(?P<video>.+?)_)??(?P<version>{'|'.join(_VERSIONS)})(?:_(?P<validated>\d{{4}}-\d\d-\d\d_\d{{6}}))?(?:_tidy)?"
    r"(?:\.trajectories)?"
)


def _is_folder_of_tables(folder: Path) -> bool:
    return folder.name.endswith("_csv") and bool(_NAME.fullmatch(folder.name.removesuffix("_csv")))


def _version_of(path: Path) -> re.Match[str] | None:
    """That in the name of the file, or of a CSV file's folder."""
    in_folder = _is_folder_of_tables(path.parent) and path.stem == "trajectories"
    return _NAME.fullmatch(path.parent.name.removesuffix("_csv") if in_folder else path.stem)


def _session_of(path: Path) -> Path | None:
    return next((folder for folder in path.parents[:3] if folder.name.startswith("session_")), None)


def _is_heading(keys: list[str]) -> bool:
    return {"x1", "y1"} <= set(keys) or (set(_OF_ONE_ANIMAL) <= set(keys) and "trajectories3" not in keys)


def _recognises(file: TrackerFile) -> bool:
    if file.container == "hdf5":
        with opened_hdf5(file.path) as content:
            return len(getattr(content.get("trajectories"), "shape", ())) == 3
    if file.container != "table":
        return True  # no other tracker's are read
    if _version_of(file.path) and file.path.stem.endswith("_tidy"):
        return file.has_heading(is_long_heading)
    is_named = file.path.stem.startswith("trajectories")
    return file.has_heading(lambda keys: _is_heading(keys) and (is_named or "trajectories1" in keys))


def _entry(file: TrackerFile) -> Entry | None:
    path, version, session = file.path, _version_of(file.path), _session_of(file.path)
    # Other pickles are the working files of idtracker.ai or DeepLabCut, and may be huge.
    is_working_file = file.container == "pickle" or (session and file.container == "npy")
    if is_working_file and not version and "trajectories" not in path.stem:
        return None
    content = _content(file, with_positions=False)
    if file.container in ("npy", "pickle") and not _has_trajectories(content):
        return None
    videos = texts_in(content.get("video_paths", content.get("video_path", [])))[:1]
    entry = Entry(path, path.stem, other_names=tuple(PureWindowsPath(video).name for video in videos))
    if not version:
        return entry
    home = next(each for each in path.parents if each.name not in _VERSIONS and not _is_folder_of_tables(each))
    name = session.name.removeprefix("session_") if session and not version["video"] else ""
    latest = -int(re.sub(r"\D", "", version["validated"] or "0"))
    rank = (latest, _VERSIONS.index(version["version"]), _CONTAINERS.index(file.container), "_tidy" in path.stem)
    other_names = (*entry.other_names, version["video"] or "")
    return Entry(path, name or path.stem, (home, "idtracker.ai", version["video"]), rank=rank, other_names=other_names)


def _files_beside(path: Path) -> list[Path]:
    return [path.with_name("attributes.json")] if path.stem == "trajectories" else []


def _content(file: TrackerFile, with_positions: bool = True) -> dict[str, Any]:
    """All that the session saved, by its own names. A CSV file has only its attributes beside it."""
    if file.container == "hdf5":
        with opened_hdf5(file.path) as saved:
            wanted = ("frames_per_second", "width", "height", "video_paths", "length_unit")
            content = {name: saved.attrs[name] for name in wanted if name in saved.attrs}
            return content | ({"trajectories": values_of(saved["trajectories"])} if with_positions else {})
    if file.container == "table":
        for beside in _files_beside(file.path):
            with suppress(OSError, ValueError, TypeError):
                return dict(json.loads(beside.read_bytes()))
        return {}
    saved = read_npy(file.path) if file.container == "npy" else read_pickle(file.path)
    return saved if isinstance(saved, dict) else {"trajectories": saved}


def _has_trajectories(content: dict[str, Any]) -> bool:
    array = content.get("trajectories")
    return isinstance(array, np.ndarray) and array.dtype.kind == "f" and array.shape[2:] == (2,) and array.size > 0


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    content = _content(file)
    coordinates = _from_table(file, options) if file.container == "table" else _from_array(file, content, options)
    if rate := as_positive(content.get("frames_per_second")):  # exact, where a table's times are rounded
        coordinates = coordinates.with_metadata(interval=1 / rate, times=None)
    if pixels := as_positive(content.get("length_unit")):
        note(f"The session's unit of length is {pixels:.5g} px, but has no name. To use it, give --mm-per-px.")
    with reading(file.path):
        width, height = (max(int(content.get(name) or 0), 0) or None for name in ("width", "height"))
    return coordinates.with_metadata(width=width, height=height)


def _from_array(file: TrackerFile, content: dict[str, Any], options: ReadOptions) -> Coordinates:
    if not _has_trajectories(content):
        raise AquaTrackError(f"{file.path}: no coordinates found. Expected idtracker.ai's x and y by frame and animal.")
    array = np.asarray(content["trajectories"], float)
    columns = {(str(number), ""): Columns(x, y) for number, (x, y) in enumerate(array.transpose(1, 2, 0), 1)}
    return tracks_of(Poses.side_by_side(file.path, np.arange(1, len(array) + 1), columns), options)


def _from_table(file: TrackerFile, options: ReadOptions) -> Coordinates:
    if not file.has_heading(_is_heading):
        return read_long(file, options)
    table = check_widths(file.table(_is_heading))
    headings = [_OF_ONE_ANIMAL.get(re.sub(r"^#\s*", "", heading), heading) for heading in table.headings]
    return read_wide_table(file, replace(table, headings=headings), options)


IDTRACKERAI = Format(
    "idtracker.ai",
    _recognises,
    _read,
    _entry,
    containers=_CONTAINERS,
    files_beside=_files_beside,
    unit="px",
    first_pixel=0,
)
