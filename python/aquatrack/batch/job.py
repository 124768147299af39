"""The work on one recording, the same wherever it runs."""

from dataclasses import asdict, astuple, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from aquatrack.analysis.measures import Setup, as_stored, describe, in_real_time, measure
from aquatrack.analysis.quality import check_regions
from aquatrack.analysis.scales import Scales
from aquatrack.analysis.steps import track_starts
from aquatrack.analysis.verdict import verdict_of
from aquatrack.arenas import confined, lay_out
from aquatrack.batch import resume
from aquatrack.batch.as_found import keep_as_found, read_as_found
from aquatrack.batch.out_folder import check_replaceable, replace_folder, scratch_folder, take_in_waiting
from aquatrack.batch.source import Source
from aquatrack.excerpt import excerpt, part_of
from aquatrack.formats.examples import KEPT_EXAMPLES, no_examples
from aquatrack.formats.marks import KEPT_MARKS, no_marks, with_kept_marks
from aquatrack.formats.tracked_folder import PLOTS, RECORD, copy_extras, read_record, write_extras, write_record
from aquatrack.formats.writing import write_csv
from aquatrack.formats.wrmtrck import write_raw
from aquatrack.problems import AquaTrackError, Doubt, StuckError, collect_remarks, explain, note, warn
from aquatrack.regions import Region
from aquatrack.settings import Settings
from aquatrack.tracked import Facts, Tracked

if TYPE_CHECKING:
    from aquatrack.finding.footage import Progress
    from aquatrack.tracking.preparing import Guidance

_MOST_RAW_CELLS = 30_000_000
_MOST_STEP_FILES = 1000


@dataclass(frozen=True)
class Teacher:
    """A recording in which a person clicked examples."""

    name: str
    path: Path
    settings: Settings
    setup: Setup
    examples: pd.DataFrame
    later_parts: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Job:
    source: Source
    out: Path
    settings: Settings
    analyse: bool
    setup: Setup
    group_columns: list[str] = field(default_factory=list)
    marks: pd.DataFrame | None = None  # this recording's share of the marks file
    examples: pd.DataFrame = field(default_factory=no_examples)  # those clicked in this recording
    teacher: Teacher | None = None  # if it has none of its own
    before_sheet: Settings | None = None  # the settings without the sample sheet's, where it has any

    @property
    def recorded_settings(self) -> dict[str, Any]:
        before = self.before_sheet and self.before_sheet.model_dump(mode="json")
        return {"settings": self.settings.model_dump(mode="json"), "before_sheet": before, "folder": str(self.folder)}

    @property
    def folder(self) -> Path:
        return self.out / self.source.name

    def all_marks(self) -> pd.DataFrame:
        """Those that were given, and those kept with earlier results."""
        return with_kept_marks(self.marks, self.settings.marks.name if self.settings.marks else "", self.folder)

    def guidance(self) -> "Guidance":
        from aquatrack.tracking.preparing import Guidance
        from aquatrack.tracking.recorded import learn_from

        lesson = None
        if teacher := self.teacher:
            setup = teacher.setup
            taught = Guidance(setup.arenas, no_marks(), teacher.examples, None, setup.ignored, teacher.later_parts)
            lesson = learn_from(teacher.path, teacher.settings, taught)
            note(f"The animals were found with the examples in '{teacher.name}'.")
        setup = self.setup
        return Guidance(setup.arenas, self.all_marks(), self.examples, lesson, setup.ignored, self.source.later_parts)


@dataclass
class Outcome:
    name: str
    error: str = ""
    figures: dict[str, Any] = field(default_factory=dict)
    chosen: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    verdict: str = "unreliable"
    advice: str = ""  # unless the verdict is good: the likeliest cause, and what to try
    own_limits: list[float] = field(default_factory=list)  # the fields of `Limits`, as it alone calls for
    limits: list[float] = field(default_factory=list)  # and as they were used
    reused: bool = False  # its tracks are those of an earlier run
    spoilt: bool = False  # the process that did it should do no more


def do_job(job: Job, progress: "Progress | None" = None) -> Outcome:
    """Never raises: one bad recording must not stop the others."""
    try:
        return _resumed(job, progress)
    except AquaTrackError as error:
        return Outcome(job.source.name, str(error), spoilt=isinstance(error, StuckError))
    except Exception as error:
        named = isinstance(error, OSError) and error.filename
        return Outcome(job.source.name, explain(error) if named else f"{job.source.path}: {explain(error)}")


def _resumed(job: Job, progress: "Progress | None") -> Outcome:
    """Does only what the results in the job's folder do not already answer."""
    source, settings = job.source, job.settings
    check_replaceable(job.folder)
    take_in_waiting(job.folder)
    if source.kind == "recording":
        _check_marks_belong(job)
        tracking = origin = _tracking_key(job)
    elif source.kind == "coordinates":
        tracking, origin = "", resume.import_key(source.path)
    else:
        _check_unit_unchanged(job)
        intact, origin = resume.intact_record(source.path), resume.import_key(source.path / "tracks.csv")
        tracking = intact["tracking_key"] if intact and not (job.setup.arenas or settings.grid) else ""
    keys = {"tracking_key": tracking, "analysis_key": resume.analysis_key(origin, settings, job.setup, job.analyse)}
    earlier = None if settings.redo else resume.intact_record(job.folder)
    limits = job.setup.limits and list(astuple(job.setup.limits))
    if earlier and earlier["analysis_key"] == keys["analysis_key"] and limits in (None, earlier["outcome"]["limits"]):
        write_record(job.folder, earlier.pop("facts"), earlier | job.recorded_settings)
        return Outcome(**earlier["outcome"] | {"name": source.name, "reused": True})

    reusable = bool(earlier and source.kind == "recording" and earlier["tracking_key"] == tracking)
    with scratch_folder(job.out) as scratch:
        if reusable or source.kind == "tracked":
            copy_extras(kept := job.folder if reusable else source.path, scratch)
            tracked = read_as_found(kept)
            arenas = [Region.from_json(stored) for stored in read_record(kept)["facts"].arenas]
        else:
            tracked, arenas = _fresh_tracks(job, scratch, progress), []
        outcome = _fill(scratch, job, tracked, arenas, keys)
        replace_folder(scratch, job.folder)
    return replace(outcome, reused=reusable)


def _tracking_key(job: Job) -> str:
    files = [job.source.path, *job.source.later_parts]
    key = resume.tracking_key(files, job.settings, job.setup, [job.all_marks(), job.examples])
    if teacher := job.teacher:
        key += resume.tracking_key(
            [teacher.path, *teacher.later_parts], teacher.settings, teacher.setup, [teacher.examples]
        )
    return key


def _check_marks_belong(job: Job) -> None:
    """Kept marks follow a recording that was moved or copied, but not another of the same name."""
    kept = [name for name in (KEPT_MARKS, KEPT_EXAMPLES) if (job.folder / name).is_file()]
    if not kept or not (job.folder / RECORD).is_file():
        return
    marked, path = Path(read_record(job.folder)["facts"].source), job.source.path
    if marked.exists() and not resume.same_content(marked, path):
        raise AquaTrackError(
            f"{path}: {job.folder} holds marks for another recording, {marked}. "
            f"Choose another results folder, or delete {kept[0]} there."
        )


def _check_unit_unchanged(job: Job) -> None:
    record = read_record(job.source.path)
    if job.settings.coordinate_unit not in ("auto", record["settings"]["coordinate_unit"]):
        raise AquaTrackError(
            f"{job.source.path}: --coordinate-unit applies to coordinate files, not to earlier results. "
            f"Start again from {record['facts'].source}."
        )


def _fresh_tracks(job: Job, folder: Path, progress: "Progress | None") -> Tracked:
    """Whatever else tracking makes is put into `folder`."""
    source = job.source
    with collect_remarks() as remarks:
        if source.kind == "coordinates":
            from aquatrack.tracking.imported import import_tracks

            tracked = import_tracks(source.path, job.settings, job.setup.arenas, job.setup.ignored)
        else:
            from aquatrack.batch.footage_files import write_footage_files
            from aquatrack.tracking.recorded import track_recording

            tracked = track_recording(source.path, job.settings, job.guidance(), progress)
            write_footage_files(source.path, tracked, job.settings, folder)
            write_extras(tracked, folder)
    tracked.facts.warnings, tracked.facts.notes = remarks.warnings, remarks.notes
    tracked.facts.doubts = list(map(asdict, remarks.doubts))
    return tracked


def _fill(folder: Path, job: Job, tracked: Tracked, earlier_arenas: list[Region], keys: dict[str, str]) -> Outcome:
    name, facts = job.source.name, replace(tracked.facts)
    outcome = Outcome(name, chosen=facts.chosen)
    tracking_files = sorted(entry.name for entry in folder.iterdir())
    with collect_remarks() as remarks:
        tracks = tracked.tracks
        try:
            tracks, scales = in_real_time(tracked, job.settings, job.setup.calibration)
            facts = as_stored(facts, scales)
            tracks = _in_excerpt(tracks, facts, job)
            tracks = _in_arenas(tracks, facts, scales, job, earlier_arenas)
            outcome.figures = describe(tracks, facts, scales, job.settings)
            if job.analyse:
                measures = measure(tracks, facts, scales, job.settings, job.setup)
                outcome.figures |= measures.figures
                outcome.own_limits, outcome.limits = list(astuple(measures.own_limits)), list(astuple(measures.limits))
                _write_tables(measures.tables, name, folder)
        except AquaTrackError as error:
            if job.source.kind != "recording":
                raise
            outcome.error = str(error)  # the tracks, which took the time, are still kept
        write_csv(tracks, folder / "tracks.csv")
        as_found = keep_as_found(tracked, facts, folder)
        if facts.frames * tracks["track"].nunique() <= _MOST_RAW_CELLS:
            write_raw(tracks, facts.frames, folder / f"{name}_raw.txt")
        else:
            note(f"{name}_raw.txt was not written: with so many tracks and frames it would be nearly all tabs.")
    outcome.warnings, outcome.notes = facts.warnings + remarks.warnings, facts.notes + remarks.notes
    doubts = [Doubt(**stored) for stored in facts.doubts] + remarks.doubts
    outcome.verdict, outcome.advice = verdict_of(outcome.warnings, doubts)
    files = sorted({entry.name for entry in folder.iterdir()} | {PLOTS})
    record = {**job.recorded_settings, "outcome": asdict(outcome), "as_found": as_found, **keys}
    record |= {"files": files, "tracking_files": tracking_files, "contents_key": resume.contents_key(folder, files)}
    write_record(folder, facts, record)
    return outcome


def _in_excerpt(tracks: pd.DataFrame, facts: Facts, job: Job) -> pd.DataFrame:
    """Tracks that came without this part, or these regions to ignore, are cut down to it."""
    tracked_part, settings = facts.part, job.settings
    facts.part = part_of(facts, settings)
    if tracked_part and part_of(replace(facts, part=None), settings) != facts.part:
        warn(f"Only frames {tracked_part[0]}-{tracked_part[1]} were tracked. For more, track the recording again.")
    facts.ignored = facts.ignored + [
        new for region in job.setup.ignored if (new := region.as_json()) not in facts.ignored
    ]
    return excerpt(tracks, facts, job.setup.ignored)


def _in_arenas(tracks: pd.DataFrame, facts: Facts, scales: Scales, job: Job, earlier: list[Region]) -> pd.DataFrame:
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


def _write_tables(tables: dict[str, pd.DataFrame], name: str, folder: Path) -> None:
    for stem, table in tables.items():
        table.insert(0, "recording", name)
        if stem == "steps":
            _write_steps(table, folder)
        else:
            write_csv(table, folder / f"{stem}.csv")


def _write_steps(steps: pd.DataFrame, folder: Path) -> None:
    """A file for each track, unless they are too many. The batch's steps.csv is these, end to end."""
    (folder / "steps").mkdir()
    starts = np.flatnonzero(track_starts(steps))
    if len(starts) > _MOST_STEP_FILES:
        write_csv(steps, folder / "steps" / "track_all.csv")
        return
    for start, end in zip(starts, [*starts[1:], len(steps)], strict=False):
        rows = steps.iloc[start:end]
        write_csv(rows, folder / "steps" / f"track_{rows['track'].iat[0]}.csv")
