"""From a recording's tracks as they were found, to the tables and the record in its folder."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, astuple, dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.analysis.setup import as_stored, describe, in_real_time
from aquatrack.batch.correcting import changes_key, check_masks, redraw_pictures, with_corrections
from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.corrections import KEPT_CORRECTIONS, write_corrections
from aquatrack.io.results.exports import set_aside_edits, write_exports
from aquatrack.io.results.record import PLOTS, contents_key, keep_as_found, read_as_found, read_record, write_record
from aquatrack.io.tables.csv_files import check_for_excel, csv_file, write_chunks, write_csv
from aquatrack.measures.recording import measure
from aquatrack.measures.steps import track_starts
from aquatrack.model.arenas import lay_out
from aquatrack.model.corrections import Correction
from aquatrack.model.doubts import Doubt, collect_remarks, note, warn
from aquatrack.model.job import Job, Outcome
from aquatrack.model.metadata import Facts, part_of
from aquatrack.model.regions import Region
from aquatrack.model.scales import Scales
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks
from aquatrack.progress import with_progress
from aquatrack.quality.completeness import check_regions
from aquatrack.quality.verdict import verdict_of
from aquatrack.tracking.excerpt import confined, excerpt

_MOST_RAW_CELLS = 30_000_000
_MOST_STEP_FILES = 1000


@dataclass(frozen=True)
class AsFound:
    """Tracks before any analysis or correction, and what an earlier one left with them."""

    tracked: Tracked
    arenas: list[Region] = field(default_factory=list)  # that they were last fitted into
    pictured: str = ""  # the key of the corrections that their pictures show

    @classmethod
    def kept_in(cls, folder: Path) -> "AsFound":
        record = read_record(folder)
        arenas = [Region.from_json(stored) for stored in record["facts"].arenas]
        return cls(read_as_found(folder), arenas, record.get("pictured", ""))


def shaped(found: AsFound, job: Job) -> tuple[Tracks, Facts, Scales]:
    """In real time, in the part that counts and in their arenas. `found_as` keeps each position's first number."""
    tracked = found.tracked
    tracks, scales = in_real_time(tracked, job.settings, job.setup.calibration)
    facts = as_stored(replace(tracked.facts), scales)
    tracks = _in_excerpt(tracks.changed(lambda chunk: chunk.assign(found_as=chunk["track"])), facts, job)
    return _in_arenas(tracks, facts, scales, job, found.arenas), facts, scales


def fill_folder(folder: Path, job: Job, found: AsFound, corrections: list[Correction], keys: dict[str, str]) -> Outcome:
    """`folder` already holds whatever else tracking made."""
    name, tracks, facts = job.source.name, found.tracked.tracks, found.tracked.facts
    outcome, pictured = Outcome(name, chosen=facts.chosen), found.pictured
    tracking_files = _names_in(folder)
    with collect_remarks() as remarks:
        try:
            timed, facts, scales = shaped(found, job)
            corrected = with_corrections(timed, facts, corrections, folder)
            del timed  # its room on the disk is needed
            tracks, facts = corrected.tracks, corrected.facts
            check_masks(corrections, folder)
            if (wanted := changes_key(corrections)) != pictured and redraw_pictures(job, corrected, folder):
                pictured = wanted
            tracking_files = _names_in(folder)
            set_aside_edits(job)
            write_exports(tracks, facts, scales, job, folder)
            _measure(tracks, facts, scales, job, outcome, folder)
        except AquaTrackError as error:
            if job.source.kind != "recording":
                raise
            outcome.error = str(error)  # the tracks, which took the time, are still kept
        write_chunks(with_progress("Writing the tracks", tracks, tracks.rows, len), folder / "tracks.csv")
        check_for_excel("tracks.csv", tracks.rows, "R and Python read it whole.")
        as_found = keep_as_found(found.tracked, facts, bool(corrections), folder)
        if facts.frames * len(tracks.lengths) <= _MOST_RAW_CELLS:
            from aquatrack.io.results.wrmtrck_export import write_raw

            write_raw(tracks, facts.frames, folder / f"{name}_raw.txt")
        else:
            note(f"{name}_raw.txt was not written: with so many tracks and frames it would be nearly all tabs.")
    outcome.warnings, outcome.notes = facts.warnings + remarks.warnings, facts.notes + remarks.notes
    doubts = [Doubt(**stored) for stored in facts.doubts] + remarks.doubts
    outcome.verdict, outcome.advice = verdict_of(outcome.warnings, doubts)
    files = sorted({*_names_in(folder), PLOTS})
    record = {**job.recorded_settings, "outcome": asdict(outcome), "as_found": as_found, "pictured": pictured, **keys}
    record |= {"files": files, "tracking_files": tracking_files, "contents_key": contents_key(folder, files)}
    write_record(folder, facts, record)
    write_corrections(corrections, folder / KEPT_CORRECTIONS)  # a person's, and so not among our `files`
    return outcome


def _names_in(folder: Path) -> list[str]:
    return sorted(entry.name for entry in folder.iterdir())


def _measure(tracks: Tracks, facts: Facts, scales: Scales, job: Job, outcome: Outcome, folder: Path) -> None:
    """The figures go into `outcome`, and the tables into `folder`."""
    outcome.figures = describe(tracks, facts, scales, job.settings)
    if job.analyse:
        with _steps_kept(folder / "steps", job.source.name, len(tracks.lengths)) as keep_steps:
            measures = measure(tracks, facts, scales, job.settings, job.setup, keep_steps)
        outcome.figures |= measures.figures
        outcome.own_limits, outcome.limits = list(astuple(measures.own_limits)), list(astuple(measures.limits))
        for stem, table in measures.tables.items():
            write_csv(_named(table, job.source.name), folder / f"{stem}.csv")


def _in_excerpt(tracks: Tracks, facts: Facts, job: Job) -> Tracks:
    """Tracks that came without this part, or these regions to ignore, are cut down to it."""
    tracked_part, settings = facts.part, job.settings
    facts.part = part_of(facts, settings)
    if tracked_part and part_of(replace(facts, part=None), settings) != facts.part:
        warn(f"Only frames {tracked_part[0]}-{tracked_part[1]} were tracked. For more, track the recording again.")
    facts.ignored = facts.ignored + [
        new for region in job.setup.ignored if (new := region.as_json()) not in facts.ignored
    ]
    if not (facts.part or job.setup.ignored):
        return tracks
    return tracks.changed(lambda chunk: excerpt(chunk, facts, job.setup.ignored))


def _in_arenas(tracks: Tracks, facts: Facts, scales: Scales, job: Job, earlier: list[Region]) -> Tracks:
    """Tracks that came without these arenas are fitted into them."""
    if scales.pixels_per_x is None and (job.setup.zones or job.setup.arenas or job.setup.lights or job.setup.ignored):
        raise AquaTrackError(
            f"{facts.source}: the coordinates are in {facts.coordinate_unit}, and zones, arenas and lights in pixels. "
            "Give --mm-per-px, so that the two can be matched."
        )
    settled = job.settings.wells or (job.settings.arenas and not job.setup.arenas)  # while it was tracked
    arenas = [] if settled else lay_out(job.setup.arenas, job.settings.grid, facts)
    check_regions(arenas, "arena", tracks, facts)
    arenas = arenas or earlier
    if arenas and (stored := [arena.as_json() for arena in arenas]) != facts.arenas:
        facts.arenas = stored
        return confined(tracks, arenas, facts)
    return tracks


def _named(table: pd.DataFrame, recording: str) -> pd.DataFrame:
    table.insert(0, "recording", pd.Categorical.from_codes(np.zeros(len(table), np.int8), [recording]))
    return table


@contextmanager
def _steps_kept(folder: Path, recording: str, tracks: int) -> Iterator[Callable[[pd.DataFrame], None]]:
    """In a file for each track, unless they are too many. The batch's steps.csv is these, end to end."""

    def each_by_itself(steps: pd.DataFrame) -> None:
        steps, starts = _named(steps, recording), np.flatnonzero(track_starts(steps))
        for start, end in zip(starts, [*starts[1:], len(steps)], strict=False):
            write_csv(steps.iloc[start:end], folder / f"track_{steps['track'].iat[start]}.csv")

    folder.mkdir()
    try:
        if tracks <= _MOST_STEP_FILES:
            yield each_by_itself
        else:
            with csv_file(folder / "track_all.csv") as append:
                yield lambda steps: append(_named(steps, recording))
    except AquaTrackError:
        shutil.rmtree(folder)
        raise
