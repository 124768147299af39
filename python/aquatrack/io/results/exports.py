"""The tracks for other programs: TrackMate and `movement`."""

import re
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.results.recording_folder import PICTURE
from aquatrack.io.results.stacks import write_stack
from aquatrack.io.results.trackmate_export import UNTOUCHED, Stack, write_trackmate
from aquatrack.io.tables.csv_files import csv_text
from aquatrack.model.doubts import warn
from aquatrack.model.job import Job
from aquatrack.model.metadata import Metadata
from aquatrack.model.scales import Scales
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks
from aquatrack.model.units import is_pixels

_MOST_PIXELS = 2 * 10**9  # of a stack, which TrackMate holds in memory
_MOST_POSITIONS = 2_000_000  # that TrackMate can open
_MOST_CELLS = 100_000_000
_ESTIMATED = 0.7  # the likelihood that we write for a position that was not seen by itself
_ROWS_AT_ONCE = 2000


def write_exports(tracked: Tracked, scales: Scales, job: Job, folder: Path) -> None:
    """Write the exports that the settings ask for into `folder`, which is to replace the job's."""
    tracks, metadata, name = tracked.tracks, tracked.metadata, job.source.name
    _set_aside_edits(job)
    if job.settings.trackmate and tracks.rows > _MOST_POSITIONS:
        warn("too_large_for_trackmate", count=tracks.rows)
    elif job.settings.trackmate:
        _for_trackmate(tracks, metadata, scales, job, folder)
    if job.settings.movement and 3 * metadata.span[-1] * len(tracks.lengths) > _MOST_CELLS:
        warn("too_large_for_movement", count=len(tracks.lengths))
    elif job.settings.movement:
        unit = "px" if scales.pixels_per_x else metadata.coordinate_unit or "px"
        write_deeplabcut(tracks.whole(), metadata.span[-1], unit, folder / f"{name}_movement.csv")
        if metadata.times and not job.settings.seconds_per_frame:
            warn("movement_without_times")


def _for_trackmate(tracks: Tracks, metadata: Metadata, scales: Scales, job: Job, folder: Path) -> None:
    table, file = tracks.whole(), folder / f"{job.source.name}_trackmate.xml"
    width, height = (metadata.width or int(table["x"].max()) + 1, metadata.height or int(table["y"].max()) + 1)
    filmed, source = (folder / PICTURE).exists(), job.source.stand_in or Path(metadata.source)
    shown = filmed and source.exists() and width * height * metadata.span[-1] <= _MOST_PIXELS
    stack = Stack(
        file.with_suffix(".tif").name if shown else "",
        width,
        height,
        scales.length_per_x,
        scales.length_per_x * scales.pixel_aspect,
        "pixel" if scales.length_unit == "px" else scales.length_unit,
        scales.times,
        scales.usual_interval,
        "sec" if scales.time_unit == "s" else "frame",
    )
    write_trackmate(table, stack, file)
    if shown:
        write_stack(source, metadata, job.settings, stack, folder)
    elif filmed:
        warn("trackmate_without_stack", source=str(source), gone=not source.exists())


def _set_aside_edits(job: Job) -> None:
    """What a person saved from TrackMate over our file gets another name, so that new results do not replace it."""
    file = job.folder / f"{job.source.name}_trackmate.xml"
    if not file.is_file():
        return
    with file.open("rb") as opened:
        if UNTOUCHED.encode() in opened.read(200):
            return
    names = (file.with_stem(f"{file.stem}_edited_{number}") for number in count(1))
    kept = file.rename(next(name for name in names if not name.exists()))
    warn("trackmate_edits_kept", name=file.name, kept=kept.name)


def write_deeplabcut(tracks: pd.DataFrame, frames: int, unit: str, path: Path) -> None:
    """Each track is an individual with the one body part `centroid`. Frames count from 0."""
    numbers, track = np.unique(tracks["track"], return_inverse=True)
    heading = {
        "scorer": ["AquaTrack" if is_pixels(unit) else "AquaTrack_" + re.sub(r"\W", "", unit)] * 3 * len(numbers),
        "individuals": [f"track_{number}" for number in numbers for _ in range(3)],
        "bodyparts": ["centroid"] * 3 * len(numbers),
        "coords": ["x", "y", "likelihood"] * len(numbers),
    }
    likelihood = np.where(tracks["status"].isin(("detected", "marked")), 1, _ESTIMATED)
    values, frame = np.column_stack([tracks["x"], tracks["y"], likelihood]), tracks["frame"].to_numpy() - 1
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(",".join([name, *cells]) + "\n" for name, cells in heading.items())
        for first in range(0, frames, _ROWS_AT_ONCE):
            cells = np.full((min(_ROWS_AT_ONCE, frames - first), len(numbers), 3), np.nan)
            inside = (frame >= first) & (frame < first + len(cells))
            cells[frame[inside] - first, track[inside]] = values[inside]
            rows = pd.DataFrame(cells.reshape(len(cells), -1)).rename(columns=str)
            rows.insert(0, "frame", first + np.arange(len(cells)))
            file.write(csv_text(rows, header=False))
