"""One recording's tracks on disk: tracks.csv, recording.json and a frame to draw on."""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from aquatrack.formats.marks import KEPT_MARKS
from aquatrack.formats.settings_file import check_format
from aquatrack.formats.writing import read_in_parts, whole_file, write_csv
from aquatrack.pieces.tracks import Tracks
from aquatrack.problems import AquaTrackError
from aquatrack.tracked import Facts, Tracked, complete_tracks
from aquatrack.version import FORMAT_VERSION

RECORD = "recording.json"
PICTURE = "frame.jpg"
CROPS = "crops.jpg"
PLOTS = "plots"
THUMBNAILS = "review"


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
        if tracks.stride < 1 or not all(piece["frame"].between(1, facts.frames).all() for piece in tracks):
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
