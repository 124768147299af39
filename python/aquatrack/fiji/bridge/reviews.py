"""Review Tracks: each correction is saved and shown at once. The tables follow with the command `update`."""

import tempfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.batch.planning import plan_jobs
from aquatrack.detection import methods
from aquatrack.errors import AquaTrackError
from aquatrack.fiji.bridge.overlays import for_overlay
from aquatrack.fiji.image_fit import check_fit
from aquatrack.fiji.messages import Corrected, CorrectRequest
from aquatrack.io.experiment.corrections import (
    COLUMNS,
    KEPT_CORRECTIONS,
    corrections_table,
    read_corrections,
    write_corrections,
)
from aquatrack.io.results.record import RECORD, read_record
from aquatrack.io.results.recording_folder import read_review, read_tracked, transforms_to_frames
from aquatrack.io.tables.csv_files import csv_text
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Source
from aquatrack.model.review import Correction, Spot
from aquatrack.model.tracked import Tracked
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.placement import placed
from aquatrack.settings import Settings
from aquatrack.tracking.corrections import usual_body_length
from aquatrack.tracking.excerpt import as_asked
from aquatrack.tracking.review import TracksUnderReview

_MOST_MOMENTS = 500


@dataclass(frozen=True)
class _Uncorrected:
    tracks: pd.DataFrame
    tracked: Tracked
    review: pd.DataFrame
    times: np.ndarray
    transforms: dict[int, Transform]

    def corrected(self, corrections: list[Correction]) -> TracksUnderReview:
        return TracksUnderReview(self.tracks, self.tracked, self.times, self.review, corrections)

    def spot(self, click: dict[str, Any]) -> Spot:
        """A click is made on the file's own frame."""
        place = self.transforms.get(click["frame"], STILL).in_scene(np.array(complex(click["x"], click["y"])))
        return Spot(click["frame"], round(float(place.real), 3), round(float(place.imag), 3))


@lru_cache(maxsize=1)
def _uncorrected(folder: Path, _written: int) -> _Uncorrected:
    job = plan_jobs([Source(folder.name, folder, "tracked", folder)], Settings(), folder.parent, analyse=True)[0]
    tracked, scales = as_asked(read_tracked(folder, as_found=True), placed(job), read_record(folder).findings.arenas)
    if scales.pixels_per_x is None:
        raise AquaTrackError(f"{folder}: these coordinates are not pixels. Analyze them again with their scale.")
    review, transforms = read_review(folder, as_found=True), transforms_to_frames(folder)
    return _Uncorrected(tracked.tracks.whole(), tracked, review, scales.times, transforms)


def forget() -> None:
    """Free the tracks that were under review."""
    _uncorrected.cache_clear()


def correct(request: CorrectRequest) -> Corrected:
    """Apply and save corrections, and return the tracks and moments as they now are."""
    folder = request.folder.resolve()
    found = _uncorrected(folder, (folder / RECORD).stat().st_mtime_ns)
    check_fit(found.tracks, found.tracked, request.image, folder, steadied=bool(found.transforms))
    saved = read_corrections(folder / KEPT_CORRECTIONS)
    corrections = saved if request.corrections is None else _from_text(request.corrections)
    unplaced = []
    for said in request.said:
        if correction := _as_correction(said, found, found.corrected(corrections)):
            corrections = [*corrections, correction]
        else:
            unplaced.append(said)
    with collect_remarks() as remarks:
        corrected = found.corrected(corrections)
        tracks, moments = corrected.tracks(), corrected.review().head(_MOST_MOMENTS)
    if corrections != saved:
        write_corrections(corrections, folder / KEPT_CORRECTIONS)
    return {
        **for_overlay(tracks, found.transforms, request.image.frames),
        "corrections": _as_text(corrections),
        "moments": moments.astype(object).where(moments.notna(), None).to_dict("records"),
        "body_length": usual_body_length(found.tracked),
        "unplaced": unplaced,
        "warnings": remarks.warnings,
    }


def _as_correction(said: dict[str, Any], found: _Uncorrected, now: TracksUnderReview) -> Correction | None:
    if "answer" in said:
        return now.answer(said["rank"], swapped=said["answer"] == "swapped")
    if "delete" in said:
        return now.deletion(said["delete"])
    if "number" in said:
        return now.numbering(said["track"], said["frame"], said["number"])
    if "cut" in said:
        return now.cutting(said["cut"], said["frame"])
    if "join" in said:
        return now.joining(*said["join"])
    if "place" in said:
        return now.placing(said["place"], found.spot(said))
    method, spot = found.tracked.findings.parameters.get("method"), found.spot(said)
    only_names = not said["length"] and (methods.about(method).learns or not method)
    return Correction("number", spot, track=said["track"]) if only_names and now.is_on_a_lone_animal(spot) else None


def _as_text(corrections: list[Correction]) -> str:
    """The rows of corrections.csv on one line, for a macro."""
    return ";".join(csv_text(corrections_table(corrections), header=False).split()) or "none"


def _from_text(text: str) -> list[Correction]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, KEPT_CORRECTIONS)
        file.write_text("\n".join([",".join(COLUMNS), *(text.split(";") if text != "none" else ())]), "utf-8")
        try:
            return read_corrections(file)
        except AquaTrackError as error:
            raise AquaTrackError(str(error).replace(str(file), "The macro's corrections")) from None
