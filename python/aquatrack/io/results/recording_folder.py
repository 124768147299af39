"""The files in one recording's folder of results: writing them, and reading them back."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import imageio.v3 as iio
import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.clicks import KEPT_MARKS, as_written
from aquatrack.io.results.record import RECORD, Record, read_record
from aquatrack.io.tables.csv_files import check_for_excel, csv_file, read_csv, read_in_parts, write_chunks, write_csv
from aquatrack.io.video.file_types import STILLS, listing
from aquatrack.model.doubts import note
from aquatrack.model.job import Job
from aquatrack.model.review import no_moments
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, complete_tracks
from aquatrack.model.transform import Transform, transforms_in
from aquatrack.progress import with_progress
from aquatrack.settings import Settings

PICTURE = "frame.jpg"
CROPS = "crops.jpg"
PLOTS = "plots"
THUMBNAILS = "review"
_AS_FOUND = "as_found.csv"
_REVIEW, _REVIEW_AS_FOUND = "review.csv", "review_as_found.csv"
_MOST_STEP_FILES = 1000
_MOST_RAW_CELLS = 30_000_000
_PROBES = 16
_PROBE_BYTES = 16384


def write_tracking_files(job: Job, picture: np.ndarray, tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write an 8-bit frame to draw the paths on, each table under its name, and the clicks that were used."""
    iio.imwrite(folder / PICTURE, picture, quality=88)
    clicks = {"marks": job.marks, "examples": as_written(job.examples)}
    for name, table in (tables | {name: table for name, table in clicks.items() if len(table)}).items():
        write_csv(table, folder / f"{name}.csv")


def copy_tracking_files(origin: Path, folder: Path) -> None:
    """Copy what tracking made besides the tracks, for a new analysis of them. Corrections are taken back."""
    for name in {*read_record(origin).tracking_files, KEPT_MARKS}:
        if (entry := origin / Path(name).name).is_dir():
            shutil.copytree(entry, folder / entry.name)
        elif entry.exists():
            shutil.copyfile(entry, folder / entry.name)
    if (folder / _REVIEW_AS_FOUND).is_file():
        (folder / _REVIEW_AS_FOUND).replace(folder / _REVIEW)


def read_review(folder: Path, as_found: bool = False) -> pd.DataFrame:
    """review.csv, which may have no rows; or with `as_found`, that table from before any correction."""
    file = folder / _REVIEW_AS_FOUND if as_found and (folder / _REVIEW_AS_FOUND).is_file() else folder / _REVIEW
    return read_csv(file, ("kind",)).astype(no_moments().dtypes.to_dict()) if file.is_file() else no_moments()


def write_corrected_review(review: pd.DataFrame, folder: Path) -> None:
    """Replace any review.csv, and keep it as it was found."""
    if (folder / _REVIEW).is_file():
        (folder / _REVIEW).replace(folder / _REVIEW_AS_FOUND)
        write_csv(review, folder / _REVIEW)


def read_transforms(folder: Path, steady: str) -> dict[int, Transform]:
    """Each frame's transform from camera.csv, if the recording was steadied. `steady` is the setting."""
    steadied = steady != "off" and (folder / "camera.csv").is_file()
    return transforms_in(read_csv(folder / "camera.csv", ())) if steadied else {}


def transforms_to_frames(folder: Path) -> dict[int, Transform]:
    """For finished results: the transforms from the tracks' coordinates to ImageJ's in each frame of the file."""
    record = read_record(folder)
    shape = (record.metadata.height or 0, record.metadata.width or 0)
    transforms = read_transforms(folder, Settings(**record.settings).steadying)
    return {frame: transform.from_corner(shape) for frame, transform in transforms.items()}


def write_tables(tables: dict[str, pd.DataFrame], recording: str, folder: Path) -> None:
    """Write each table under its name, with a first column that names the recording."""
    for name, table in tables.items():
        write_csv(_named(table, recording), folder / f"{name}.csv")


def _named(table: pd.DataFrame, recording: str) -> pd.DataFrame:
    table.insert(0, "recording", pd.Categorical.from_codes(np.zeros(len(table), np.int8), [recording]))
    return table


@contextmanager
def step_writer(folder: Path, recording: str, tracks: int) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Gives a function that writes steps: a file for each of the `tracks`, unless they are too many."""

    def each_by_itself(steps: pd.DataFrame) -> None:
        for track, rows in _named(steps, recording).groupby("track"):
            write_csv(rows, folder / f"steps/track_{track}.csv")

    (folder / "steps").mkdir()
    try:
        if tracks <= _MOST_STEP_FILES:
            yield each_by_itself
        else:
            with csv_file(folder / "steps/track_all.csv") as append:
                yield lambda steps: append(_named(steps, recording))
    except AquaTrackError:
        shutil.rmtree(folder / "steps")
        raise


def step_files(folder: Path) -> list[Path]:
    """The folder's files of steps, in order of track."""
    return sorted(folder.glob("steps/track_*.csv"), key=lambda file: (len(file.name), file.name))


def write_tracks(tracked: Tracked, recording: str, folder: Path) -> None:
    """Write tracks.csv, and the same in wrMTrck's layout."""
    tracks = tracked.tracks
    write_chunks(with_progress("Writing the tracks", tracks, tracks.rows, len), folder / "tracks.csv")
    check_for_excel("tracks.csv", tracks.rows, "R and Python read it whole.")
    if tracked.metadata.frames * len(tracks.lengths) <= _MOST_RAW_CELLS:
        from aquatrack.io.results.wrmtrck_export import write_raw  # late, as its library takes memory

        write_raw(tracks, tracked.metadata.frames, folder / f"{recording}_raw.txt")
    else:
        note(f"{recording}_raw.txt was not written: with so many tracks and frames it would be nearly all tabs.")


def read_tracked(folder: Path, as_found: bool = False) -> Tracked:
    """A recording's tracks; or with `as_found`, those from before arenas, a scale or corrections changed them.

    A tracks.csv that a person has edited is always taken as it stands.
    """
    record, file = read_record(folder), folder / "tracks.csv"
    metadata, findings = record.metadata, record.findings
    if as_found and record.as_found and (folder / _AS_FOUND).is_file() and record.as_found_key == _as_found_key(folder):
        (metadata, findings), file = record.as_found, folder / _AS_FOUND
    try:
        parts = read_in_parts(file, ("status", "arena"))
        tracks = Tracks.sorted(complete_tracks(part.dropna(subset=["x", "y"])) for part in parts)
        if tracks.stride < 1 or not all(chunk["frame"].between(1, metadata.frames).all() for chunk in tracks):
            raise ValueError("a frame is outside the recording, or twice in a track")
    except (ValueError, KeyError) as error:
        raise AquaTrackError(
            f"{file}: the file is no longer as AquaTrack wrote it ({error}). "
            "Track the recording again, or analyze a copy of the file from another folder."
        ) from None
    return Tracked(tracks, metadata, findings)


def keep_as_found(found: Tracked, record: Record, folder: Path) -> Record:
    """Write the tracks as they were found, so that changes can be taken back. Returns the record with that noted."""
    write_chunks(found.tracks, folder / _AS_FOUND)
    return replace(record, as_found=(found.metadata, found.findings), as_found_key=_as_found_key(folder))


def _as_found_key(folder: Path) -> str:
    return contents_key(folder, [_AS_FOUND, "tracks.csv"])


def names_in(folder: Path) -> list[str]:
    """The names of the folder's entries, sorted."""
    return sorted(entry.name for entry in folder.iterdir())


def contents_key(folder: Path, names: Iterable[str]) -> str:
    """A digest of these files, which a person may since have edited or deleted. Missing plots are redrawn."""
    entries = [folder / name for name in sorted(names) if name not in (PLOTS, RECORD)]
    files = [file for entry in entries for file in (sorted(entry.iterdir()) if entry.is_dir() else [entry])]
    contents = [(name, size, digest) for name, size, _, digest in map(fingerprint, files)]
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()  # the same in every version


def read_picture(folder: Path) -> np.ndarray | None:
    """The frame that paths are drawn on, if the folder has one."""
    return iio.imread(folder / PICTURE) if (folder / PICTURE).exists() else None


def fingerprint(file: Path) -> list[Any]:
    """Size, time and a little of the content: reading a whole video would take as long as tracking it."""
    status, content = file.stat(), hashlib.sha256()
    with file.open("rb") as opened:
        for start in range(0, status.st_size, max(status.st_size // _PROBES, _PROBE_BYTES)):
            opened.seek(start)
            content.update(opened.read(_PROBE_BYTES))
    return [file.name, status.st_size, status.st_mtime_ns, content.hexdigest()]


def same_content(one: Path, other: Path) -> bool:
    """Whether two recordings are the same, whatever their place and date."""

    def content(path: Path) -> list[Any]:
        files = [file for file in listing(path) if file.suffix.lower() in STILLS][:3] if path.is_dir() else [path]
        return [(size, digest) for _, size, _, digest in map(fingerprint, files)]

    return content(one) == content(other)
