"""One recording's tracks on disk: tracks.csv, recording.json and a frame to draw on."""

import hashlib
import json
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.marks import KEPT_MARKS
from aquatrack.io.experiment.settings_file import check_format
from aquatrack.io.results.fingerprints import fingerprint
from aquatrack.io.tables.csv_files import read_csv, read_in_parts, whole_file, write_chunks, write_csv
from aquatrack.model.metadata import Facts
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, complete_tracks
from aquatrack.model.transform import Transform, transforms_in
from aquatrack.version import FORMAT_VERSION

RECORD = "recording.json"
PICTURE = "frame.jpg"
CROPS = "crops.jpg"
PLOTS = "plots"
THUMBNAILS = "review"
_FILE = "as_found.csv"
_CHANGEABLE = ("coordinate_unit", "mm_per_px", "arenas", "body_lengths", "part", "ignored", "doubts", "warnings")
_BEYOND = 5  # pixels outside the frame at which a position may still lie


def write_extras(tracked: Tracked, folder: Path) -> None:
    for name, table in tracked.tables.items():
        write_csv(table, folder / f"{name}.csv")
    if tracked.picture is not None:
        Image.fromarray(tracked.picture).save(folder / PICTURE, quality=88)


def copy_extras(origin: Path, folder: Path) -> None:
    """What tracking made besides the tracks, for a new analysis of them."""
    for name in {*read_record(origin)["tracking_files"], KEPT_MARKS}:
        if (entry := origin / Path(name).name).is_dir():
            shutil.copytree(entry, folder / entry.name)
        elif entry.exists():
            shutil.copyfile(entry, folder / entry.name)


def step_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("steps/track_*.csv"), key=lambda file: (len(file.name), file.name))


def write_record(folder: Path, facts: Facts, record: dict[str, Any]) -> None:
    content = {"format_version": FORMAT_VERSION, **record, "facts": vars(facts)}
    with whole_file(folder / RECORD) as scratch:
        scratch.write_text(json.dumps(content, indent=1), encoding="utf-8")


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        check_format(record["format_version"], path)
        record["facts"] = Facts(**record["facts"])
    except (ValueError, KeyError, TypeError) as error:
        raise AquaTrackError(f"{path}: the file is damaged ({error}). Track the recording again.") from None
    return record


def read_tracked(folder: Path, file: str = "tracks.csv") -> Tracked:
    facts = read_record(folder)["facts"]
    try:
        parts = read_in_parts(folder / file, ("status", "arena"))
        tracks = Tracks.sorted(complete_tracks(part.dropna(subset=["x", "y"])) for part in parts)
        if tracks.stride < 1 or not all(chunk["frame"].between(1, facts.frames).all() for chunk in tracks):
            raise ValueError("a frame is outside the recording, or twice in a track")
    except (ValueError, KeyError) as error:
        raise AquaTrackError(
            f"{folder / file}: the file is no longer as AquaTrack wrote it ({error}). "
            "Track the recording again, or analyze a copy of the file from another folder."
        ) from None
    return Tracked(tracks, facts)


def read_picture(folder: Path) -> np.ndarray | None:
    if not (folder / PICTURE).exists():
        return None
    with Image.open(folder / PICTURE) as image:
        return np.asarray(image)


def keep_as_found(found: Tracked, changed: Facts, corrected: bool, folder: Path) -> dict[str, Any] | None:
    """The record's entry, if anything was changed. tracks.csv must have been written."""
    facts = {name: getattr(found.facts, name) for name in _CHANGEABLE}
    if not corrected and all(getattr(changed, name) == value for name, value in facts.items()):
        return None
    write_chunks(found.tracks, folder / _FILE)
    return {"facts": facts, "key": contents_key(folder, [_FILE, "tracks.csv"])}


def read_as_found(folder: Path) -> Tracked:
    """A tracks.csv that a person has edited is taken as it stands."""
    kept = read_record(folder).get("as_found")
    present = kept and all((folder / name).is_file() for name in (_FILE, "tracks.csv"))
    if not (kept and present and kept["key"] == contents_key(folder, [_FILE, "tracks.csv"])):
        return read_tracked(folder)
    tracked = read_tracked(folder, _FILE)
    return replace(tracked, facts=replace(tracked.facts, **kept["facts"]))


def check_fit(table: pd.DataFrame, facts: Facts, image: dict[str, Any], path: Path, steadied: bool) -> None:
    inside = all(
        table[axis].between(-_BEYOND, image[side] + _BEYOND).all() for axis, side in (("x", "width"), ("y", "height"))
    )
    known_size = facts.width and facts.height and facts.chosen.get("method")
    if known_size and (facts.width, facts.height) != (image["width"], image["height"]):
        inside = steadied = False
    if not (inside or steadied) or (table["frame"] > image["frames"]).any():
        raise AquaTrackError(f"{path} does not fit the size or length of {image['title']}. Is it another recording's?")


def read_transforms(folder: Path) -> dict[int, Transform]:
    """From the tracks' coordinates to each frame's own, if the recording was steadied."""
    record = read_record(folder)
    if record["settings"].get("steady") == "off" or not (folder / "camera.csv").is_file():
        return {}
    shape = (record["facts"].height, record["facts"].width)
    return {
        frame: transform.from_corner(shape)
        for frame, transform in transforms_in(read_csv(folder / "camera.csv", ())).items()
    }


def contents_key(folder: Path, names: Iterable[str]) -> str:
    """Of results that a person may since have edited or deleted. Plots are redrawn if they are missing."""
    entries = [folder / name for name in sorted(names) if name not in (PLOTS, RECORD)]
    files = [file for entry in entries for file in (sorted(entry.iterdir()) if entry.is_dir() else [entry])]
    contents = [(name, size, digest) for name, size, _, digest in map(fingerprint, files)]
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()  # the same in every version
