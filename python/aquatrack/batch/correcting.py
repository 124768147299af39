"""Corrections in a recording's results: to its tracks, its list of doubtful moments, its doubts and its pictures."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.results.record import CROPS, PICTURE, THUMBNAILS
from aquatrack.io.tables.csv_files import read_csv, write_csv
from aquatrack.model.corrections import Correction
from aquatrack.model.doubts import Doubt, note, warn
from aquatrack.model.job import Job
from aquatrack.model.metadata import Facts
from aquatrack.model.moments import no_moments
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks
from aquatrack.tracking.corrections import CorrectedTracks

_REVIEW, _REVIEW_AS_FOUND = "review.csv", "review_as_found.csv"
_UNKNOWN_LENGTH = 20  # pixels, for coordinates that came with no size


def review_as_found(folder: Path) -> pd.DataFrame:
    file = next((folder / name for name in (_REVIEW_AS_FOUND, _REVIEW) if (folder / name).is_file()), None)
    return read_csv(file, ("kind",)).astype(no_moments().dtypes.to_dict()) if file else no_moments()


def body_length(tracks: Tracks, facts: Facts) -> float:
    if facts.body_lengths:
        return float(np.median(list(facts.body_lengths.values())))
    return float(np.nan_to_num(2 * np.sqrt(tracks.usual_area), nan=_UNKNOWN_LENGTH))


def with_corrections(found: Tracks, facts: Facts, corrections: list[Correction], folder: Path) -> Tracked:
    """The corrected tracks and their facts. The list of moments in `folder` is brought up to date."""
    if (folder / _REVIEW_AS_FOUND).is_file():
        (folder / _REVIEW_AS_FOUND).replace(folder / _REVIEW)
    if not corrections:
        unchanged = found.changed(lambda chunk: chunk.drop(columns="found_as"))
        return Tracked(unchanged, facts, tables={"review": review_as_found(folder)})
    corrected = CorrectedTracks(found.whole(), review_as_found(folder), body_length(found, facts), corrections)
    tracks, review = corrected.tracks(), corrected.review()
    if (folder / _REVIEW).is_file():
        (folder / _REVIEW).replace(folder / _REVIEW_AS_FOUND)
        write_csv(review, folder / _REVIEW)
    changes = sum(correction.action != "right" for correction in corrections)
    note(f"Corrections from corrections.csv: {changes}. Moments found right: {len(corrections) - changes}.")
    origins = tracks.groupby("track")["was"].agg(lambda numbers: str(numbers.mode().iloc[0]))
    lengths = {str(track): facts.body_lengths[was] for track, was in origins.items() if was in facts.body_lengths}
    settled = [doubt for doubt in facts.doubts if _is_about(doubt, corrected.deleted)]
    said = {Doubt(**doubt).text for doubt in settled}
    facts = replace(
        facts,
        body_lengths=lengths,
        doubts=[doubt for doubt in facts.doubts if doubt not in settled],
        warnings=[text for text in facts.warnings if text not in said],
    )
    return Tracked(Tracks.of(tracks.drop(columns="was")), facts, tables={"review": review})


def _is_about(doubt: dict, tracks: set[int]) -> bool:
    """Whether it concerns no others."""
    return bool(doubt.get("tracks")) and set(doubt["tracks"]) <= tracks


def changes_key(corrections: list[Correction]) -> str:
    """The same for lists that differ only in moments that were found right. Empty if nothing is changed."""
    changes = [correction for correction in corrections if correction.action != "right"]
    return hashlib.sha256(repr(changes).encode()).hexdigest() if changes else ""


def redraw_pictures(job: Job, corrected: Tracked, folder: Path) -> bool:
    """Those that show tracks' numbers. Returns whether that could be done."""
    from aquatrack.batch.footage_files import write_numbered_pictures

    if not (folder / PICTURE).exists():  # these are another tracker's coordinates
        return False
    recording = job.source.path if job.source.kind == "recording" else Path(corrected.facts.source)
    recording = recording if recording.exists() else job.source.stand_in or recording
    if not recording.exists():
        note(f"The pictures of tracks keep their numbers from before the corrections, as {recording} is gone.")
        return False
    shutil.rmtree(folder / THUMBNAILS, ignore_errors=True)
    if (folder / "camera.csv").is_file():
        corrected = replace(corrected, tables=corrected.tables | {"camera": read_csv(folder / "camera.csv", ())})
    (folder / CROPS).unlink(missing_ok=True)
    write_numbered_pictures(recording, corrected, job.settings, folder)
    return True


def check_masks(corrections: list[Correction], folder: Path) -> None:
    if (folder / "masks").is_dir() and changes_key(corrections):
        warn("The stacks in masks show the tracks from before the corrections. Only marks mend those too.")
