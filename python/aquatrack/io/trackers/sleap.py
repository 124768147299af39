"""SLEAP's analysis files: HDF5 with an array of tracks, or CSV with a row for each animal in each frame."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.arrays.files import opened_hdf5, texts_in, values_of
from aquatrack.io.tables.table import check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Entry, Format
from aquatrack.io.trackers.identity_column import NOBODY, track_numbers
from aquatrack.io.trackers.poses import Poses, as_points, numbered, tracks_of
from aquatrack.io.trackers.time_columns import check_one_recording, frame_numbers
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import note

_ENDINGS = re.compile(r"(\.(analysis|predictions|slp|tracked))+$")
_EXPORTED = re.compile(r".*?\.\d{3}_(?P<video>.+)")  # after the project's name, and the video's number in it
_USUAL_AXES = {"tracks": ["track", "xy", "node", "frame"], "point_scores": ["track", "node", "frame"]}


def _is_heading(keys: list[str]) -> bool:
    return {"track", "frame_idx"} <= set(keys) and any(key.endswith(".x") and key[:-1] + "y" in keys for key in keys)


def _recognises(file: TrackerFile) -> bool:
    if file.container == "table":
        return file.has_heading(_is_heading)
    with opened_hdf5(file.path) as content:
        return {"tracks", "node_names"} <= set(content) or _is_project(content)


def _is_project(content: Any) -> bool:
    return "videos_json" in content


def _entry(file: TrackerFile) -> Entry | None:
    """Files are versions of one result if they differ only in their endings, or are both named after one video."""
    path, name = file.path, _ENDINGS.sub("", file.path.stem)
    if file.container == "hdf5":
        with opened_hdf5(path) as content:
            if _is_project(content):
                return None
    stated, exported = (
        _video_of(path if file.container == "hdf5" else path.with_suffix(".h5")),
        _EXPORTED.fullmatch(name),
    )
    named = exported["video"] if exported else name
    is_named_after = stated and PureWindowsPath(stated).stem in (name, named, PureWindowsPath(named).stem)
    recording = (path.parent, "SLEAP", stated if is_named_after else name)
    rank = (file.container != "hdf5", path.suffix.lower() != ".csv")
    return Entry(path, path.stem, recording, rank=rank, other_names=(name, named, PureWindowsPath(stated).name))


def _video_of(path: Path) -> str:
    """The path that an HDF5 file gives for its video, if there is such a file."""
    with suppress(AquaTrackError, OSError), opened_hdf5(path) as content:
        return texts_in(content["video_path"][()])[0]
    return ""


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    if file.container == "table":
        return tracks_of(_from_table(file), options)
    poses, frames = _from_hdf5(file)
    return tracks_of(poses, options).with_metadata(frames=frames)


def _from_hdf5(file: TrackerFile) -> tuple[Poses, int]:
    """The poses, and the number of frames."""
    with opened_hdf5(file.path) as content:
        if _is_project(content):
            raise AquaTrackError(f"{file.path}: this is SLEAP's project. Give what File > Export Analysis HDF5 saves.")
        parts = texts_in(values_of(content["node_names"]))
        names = texts_in(values_of(content["track_names"])) if "track_names" in content else []
        places = _in_order(content, "tracks", ["track", "frame", "node", "xy"])
        if places.shape[2:] != (len(parts), 2):
            raise ValueError(f"'tracks' does not fit the {len(parts)} nodes")
        animal, frame = np.nonzero(np.isfinite(places[..., 0]).any(axis=2))
        points, confidence = as_points(*places[animal, frame].transpose(2, 0, 1)), None
        if "point_scores" in content:
            confidence = _in_order(content, "point_scores", ["track", "frame", "node"])[animal, frame]
    note("The file counts frames from 0; they are counted from 1 here.")
    animals = numbered(names) if len(names) == len(places) else {}
    tracks = np.array(list(animals), int)[animal] if animals else animal
    return Poses(file.path, parts, frame + 1, tracks, points, confidence, animals), places.shape[1]


def _in_order(content: Any, name: str, wanted: list[str]) -> np.ndarray:
    """The array with its axes in the `wanted` order. Newer files name theirs."""
    stated = content[name].attrs.get("dims")
    axes = _USUAL_AXES[name] if stated is None else texts_in(stated)
    axes = json.loads(axes[0]) if len(axes) == 1 else axes
    return values_of(content[name]).transpose([axes.index(axis) for axis in wanted])


def _from_table(file: TrackerFile) -> Poses:
    table = check_widths(file.table(_is_heading))
    check_one_recording(table)
    is_tracked = [label.lower() not in (*NOBODY, "") for label in table.texts("track")]
    if any(is_tracked) and not all(is_tracked):
        note(f"{is_tracked.count(False)} positions that belong to no track were left out.")
        table = replace(table, rows=list(compress(table.rows, is_tracked)))
    keys, frames = table.keys, frame_numbers(table)
    nodes = [key[:-2] for key in keys if key.endswith(".x") and key[:-1] + "y" in keys]
    points = np.column_stack([as_points(*(table.numbers(f"{node}.{axis}", False) for axis in "xy")) for node in nodes])
    has_scores = all(f"{node}.score" in keys for node in nodes)
    confidence = np.column_stack([table.numbers(f"{node}.score", False) for node in nodes]) if has_scores else None
    if any(is_tracked):
        tracks = track_numbers(table, "track")
        animals = dict(zip(tracks.tolist(), table.texts("track"), strict=True))
    else:  # SLEAP was not asked to track
        tracks, animals = pd.Series(frames).groupby(frames).cumcount().to_numpy(), {}
    parts = [table.headings[keys.index(f"{node}.x")][:-2] for node in nodes]
    return Poses(file.path, parts, frames, tracks, points, confidence, animals)


SLEAP = Format("SLEAP", _recognises, _read, _entry, containers=("table", "hdf5"), unit="px", first_pixel=0)
