"""Which settings apply to each source. Every file that they name is read before any work starts."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from aquatrack.batch.design import own_variables, with_groups
from aquatrack.batch.examples import with_examples
from aquatrack.batch.file_sets import with_parts_joined
from aquatrack.batch.shared_surveys import with_saved_surveys
from aquatrack.batch.sheet_names import as_the_sheet_has_them, listed_as, with_names_on_record
from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.clicks import read_marks
from aquatrack.io.experiment.regions import read_lights, read_regions
from aquatrack.io.experiment.sample_sheet import SampleSheet, read_samples
from aquatrack.io.experiment.schedule import read_schedule
from aquatrack.io.experiment.settings_file import located, read_calibration, read_settings
from aquatrack.io.results.record import read_record
from aquatrack.io.tables.text import read_text
from aquatrack.io.video.file_types import listing
from aquatrack.model.doubts import collect_remarks, note, warn
from aquatrack.model.job import Exclusion, Job, Setup, Source
from aquatrack.model.regions import Region
from aquatrack.settings import Settings, option_detail, options_of
from aquatrack.wording import suggestion

FOLDER_SETTINGS = "aquatrack.toml"
_FIJI_ONLY = ("threshold_method", "max_area_change")
_PYTHON_ONLY = ("opening", "closing", "marks", "examples", "model", "masks")


def plan_jobs(sources: list[Source], given: Settings, out: Path, analyse: bool) -> list[Job]:
    """A job for each source. Later wins: an earlier run's settings or the folders' aquatrack.toml, what is given now,
    the sample sheet.
    """
    settings_in, regions_in, samples_in = cache(read_settings), cache(read_regions), cache(read_samples)
    schedule_in, calibration_in, lights_in = cache(read_schedule), cache(read_calibration), cache(read_lights)
    options = located(given.given(), Path.cwd())

    def settings_of(source: Source) -> Settings:
        settings = _earlier_settings(source) if source.kind == "tracked" or source.earlier else Settings()
        for path in settings_files(source):
            note(f"Settings were read from {path}.")
            settings = settings.overridden(settings_in(path).given())
        return settings.overridden(options)

    def joins(source: Source) -> bool:
        settings = settings_of(source)
        sheet = samples_in(settings.samples) if settings.samples else None
        in_sheet = sheet.settings.get(listed_as(sheet.settings, source) or "", {}) if sheet else {}
        return bool(in_sheet.get("join", settings.join))

    def names_in_sheet(source: Source) -> Iterable[str]:
        return samples_in(path).settings if (path := settings_of(source).samples) else ()

    sources = as_the_sheet_has_them(list(map(with_names_on_record, sources)), names_in_sheet)
    jobs, sources = [], with_parts_joined(sources, joins)
    for source in sources:
        settings = settings_of(source)
        if source.position and settings.position not in (None, source.position):
            continue
        settings = settings.overridden({"position": source.position} if source.position else {})
        labels, before_sheet, from_sheet, excluded = None, settings, {}, []
        if settings.samples:
            sheet = samples_in(settings.samples)
            listed = listed_as(sheet.settings, source)
            if sheet.excludes(listed) and len(sources) > 1:  # one that is asked for by itself is done all the same
                continue
            excluded = [each for each in sheet.exclusions(listed or "") if each.arena]
            settings = settings.overridden(from_sheet := sheet.settings.get(listed or "", {}))
            labels = sheet.labels[(sheet.labels["recording"] == listed) & (sheet.reasons == "")]
        if source.kind == "recording":
            _check_engine(settings)
            if settings.drawn_on and settings.following and not settings.drawn_on.exists():
                raise AquaTrackError(f"{settings.drawn_on}: there is no such file, but --drawn-on names it.")
        elif source.kind == "tracked":
            _check_not_moved(source, settings, {*options, *from_sheet})
        elif source.kind == "coordinates" and settings.wells:
            raise AquaTrackError(f"{source.path}: wells are found in a picture. For coordinates, give --grid.")
        schedule = schedule_in(settings.schedule) if settings.schedule and analyse else {}
        # Earlier results hold their arenas, whose file may have gone since.
        new_arenas = settings.arenas and (source.kind != "tracked" or {"arenas", "grid"} & {*options, *from_sheet})
        if source.kind == "tracked" and "ignore" not in {*options, *from_sheet}:
            ignored = _ignored_earlier(source)
        else:
            ignored = regions_in(settings.ignore) if settings.ignore else []
        setup = Setup(
            ignored=ignored,
            zones=regions_in(settings.zones, may_be_in_mm=True) if settings.zones and analyse else [],
            shelters=regions_in(settings.hiding, may_be_in_mm=True) if settings.hiding else [],
            arenas=regions_in(settings.arenas) if settings.arenas and new_arenas else [],
            schedule=schedule.get(listed_as(schedule, source) or "", []),
            labels=labels,
            variables=own_variables(source, labels),
            lights=lights_in(settings.lights) if settings.lights and analyse else {},
            calibration=calibration_in(settings.calibration) if settings.calibration else None,
            excluded=excluded,
        )
        jobs.append(Job(source, out, settings, analyse, setup, before_sheet=before_sheet if from_sheet else None))
    if not jobs and not sources[0].position:
        raise AquaTrackError(f"{settings_of(sources[0]).samples}: it excludes every recording.")
    if not jobs:
        raise AquaTrackError(f"{sources[0].path}: it has no position {settings_of(sources[0]).position}.")
    for path in _files(jobs, "schedule") if analyse else ():
        names = set(schedule_in(path))
        _report_strangers(path, names - {"", *(listed_as(names, job.source) or "" for job in jobs)}, jobs)
    sheets = [samples_in(path) for path in _files(jobs, "samples")]
    for sheet in sheets:
        _report_mismatches(sheet, [job for job in jobs if job.settings.samples == sheet.path])
    jobs = with_saved_surveys(with_examples(_with_marks(jobs)))
    return with_groups(jobs, sheets) if analyse else jobs


def _check_not_moved(source: Source, settings: Settings, given: set[str]) -> None:
    """Arenas and ignored areas have shaped the tracks, so it is too late to move them."""
    if not {"ignore", *["arenas"] * (not settings.wells)} & set(settings.following) - given:
        return
    then = read_record(source.path).settings
    nudged = any(getattr(settings, name) != then.get(name) for name in ("nudge_x", "nudge_y"))
    if nudged or settings.drawn_on != _earlier_settings(source).drawn_on:
        raise AquaTrackError(f"{source.path}: to move its arenas or ignored areas, track the recording again.")


def _ignored_earlier(source: Source) -> list[Region]:
    try:
        return read_record(source.path).findings.ignored
    except AquaTrackError:
        return []  # the job will fail with the reason


def _files(jobs: list[Job], setting: str) -> list[Path]:
    return list(filter(None, dict.fromkeys(getattr(job.settings, setting) for job in jobs)))


def _report_strangers(path: Path, names: Iterable[str], jobs: list[Job]) -> None:
    """A folder's files also name the recordings in it that are not part of this run."""
    known = [job.source.name for job in jobs]
    folders = {job.source.home.parent for job in jobs if job.source.kind == "recording"}
    beside = {entry.stem for folder in folders if folder.is_dir() for entry in listing(folder)}
    for name in sorted(
        name for name in set(names) - set(known) if Path(name).stem not in beside and name not in beside
    ):
        warn("name_matches_nothing", file=path.name, name=name, hint=suggestion(name, known, 0))


def _report_mismatches(sheet: SampleSheet, jobs: list[Job]) -> None:
    spellings = {job.source.name: listed_as(sheet.settings, job.source) for job in jobs}
    unused = {name for name in sheet.settings if name not in spellings.values() and not sheet.excludes(name)}
    _report_strangers(sheet.path, unused, [job for job in jobs if not spellings[job.source.name]])
    for name in (name for name, spelling in spellings.items() if spelling is None):
        warn(
            "recording_not_in_sheet",
            file=sheet.path.name,
            name=name,
            hint=suggestion(name, sorted(unused or sheet.settings), 0),
        )


def _with_marks(jobs: list[Job]) -> list[Job]:
    marked = [job for job in jobs if job.source.kind == "recording"]
    shares: dict[str, pd.DataFrame] = {}
    for path in _files(marked, "marks"):
        marks, names = read_marks(path), [job.source.name for job in marked if job.settings.marks == path]
        if "recording" not in marks and len(names) > 1:
            raise AquaTrackError(f"{path}: there are several recordings, so the marks need a `recording` column.")
        _report_strangers(path, marks.get("recording", ()), jobs)
        shares |= {name: marks[marks["recording"] == name] if "recording" in marks else marks for name in names}
    return [replace(job, given_marks=shares.get(job.source.name)) for job in jobs]


def _check_engine(settings: Settings) -> None:
    """An option that the chosen engine would ignore is refused."""
    unused: tuple[str, ...] = _FIJI_ONLY if settings.engine == "python" else _PYTHON_ONLY
    if settings.macro and settings.engine == "python":
        unused = ("max_area_change",)
    for name in unused:
        if getattr(settings, name) != Settings.model_fields[name].default:
            other = "fiji" if settings.engine == "python" else "python"
            raise AquaTrackError(f"The setting {name} works only with --engine {other}.")
    if settings.uses_imagej and (settings.background == "mog2" or settings.method not in ("auto", "threshold")):
        raise AquaTrackError("ImageJ's macros only threshold. For this method, leave out --engine fiji and --macro.")
    if settings.macro:
        read_text(settings.macro)


def _earlier_settings(source: Source) -> Settings:
    try:
        record = read_record(source.earlier or source.path)
    except AquaTrackError:
        return Settings()  # the job will fail with the reason
    earlier = record.before_sheet or record.settings
    then, now = record.folder, source.earlier or source.path
    for name, value in earlier.items():
        if then and value and option_detail(name, "unit") == "FILE" and not Path(value).exists():
            with suppress(ValueError):  # on another drive
                moved = (now / os.path.relpath(value, then)).resolve()
                earlier[name] = moved if moved.exists() else value  # the project was moved as a whole
    return Settings(**{name: value for name, value in earlier.items() if name not in options_of("running")})


def settings_files(source: Source) -> list[Path]:
    folders = [folder for folder in (source.home, *source.home.parents) if folder.is_relative_to(source.root)]
    return [folder / FOLDER_SETTINGS for folder in reversed(folders) if (folder / FOLDER_SETTINGS).is_file()]


def exclusions_of(jobs: list[Job]) -> list[Exclusion]:
    """All that the sample sheets keep out of this batch."""
    found = [replace(each, recording=job.source.name) for job in jobs for each in job.setup.excluded]
    with collect_remarks():  # they were raised in planning
        sheets = list(map(read_samples, _files(jobs, "samples")))
    for sheet in sheets:
        done = {listed_as(sheet.settings, job.source) for job in jobs}
        found += [each for each in sheet.exclusions() if not (each.arena or each.recording in done)]
    return found


def shared_settings(jobs: list[Job]) -> tuple[Settings, list[str]]:
    """What all the jobs agree on, and the names of the rest."""
    first, *others = (job.settings.model_dump() for job in jobs)
    differing = [name for name, value in first.items() if any(other[name] != value for other in others)]
    # Where a run was done, and whether afresh, is no part of repeating it.
    left_out = [*differing, "cluster", "redo"]
    return Settings(**{name: value for name, value in first.items() if name not in left_out}), left_out
