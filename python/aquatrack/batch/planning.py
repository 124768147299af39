"""Which settings apply to each source. Every file that they name is read before any work starts."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from aquatrack.batch.inputs import Source
from aquatrack.batch.job import Job
from aquatrack.formats.marks import read_marks
from aquatrack.formats.region_files import read_regions
from aquatrack.formats.settings_file import located, read_settings
from aquatrack.formats.text import read_text
from aquatrack.formats.tracked_folder import read_record
from aquatrack.problems import AquaTrackError, note, suggestion, warn
from aquatrack.settings import Settings, options_of

FOLDER_SETTINGS = "aquatrack.toml"
_FIJI_ONLY = ("macro", "threshold_method", "max_area_change")
_PYTHON_ONLY = ("opening", "closing", "marks", "masks")


def plan_jobs(sources: list[Source], given: Settings, out: Path, analyse: bool) -> list[Job]:
    """Later wins: an earlier run's settings or the folders' aquatrack.toml, then what is given now."""
    settings_in, regions_in = cache(read_settings), cache(read_regions)
    jobs = []
    for source in sources:
        settings = _earlier_settings(source) if source.kind == "tracked" or source.earlier else Settings()
        for path in _settings_files(source):
            note(f"Settings were read from {path}.")
            settings = settings.overridden(settings_in(path).given())
        settings = settings.overridden(located(given.given(), Path.cwd()))
        if source.kind == "recording":
            _check_engine(settings)
        zones = regions_in(settings.zones) if settings.zones and analyse else []
        jobs.append(Job(source, out, settings, analyse, zones))
    return _with_marks(jobs)


def _with_marks(jobs: list[Job]) -> list[Job]:
    marked = [job for job in jobs if job.settings.marks and job.source.kind == "recording"]
    shares: dict[str, pd.DataFrame] = {}
    for path in dict.fromkeys(job.settings.marks for job in marked if job.settings.marks):
        marks, names = read_marks(path), [job.source.name for job in marked if job.settings.marks == path]
        if "recording" not in marks and len(names) > 1:
            raise AquaTrackError(
                f"{path}: there are several recordings, so the marks need a `recording` column."
            )
        for name in set(marks.get("recording", ())) - {job.source.name for job in jobs}:
            warn(f"{path.name} has marks for '{name}', which is no recording here.{suggestion(name, names)}")
        shares |= {
            name: marks[marks["recording"] == name] if "recording" in marks else marks for name in names
        }
    return [replace(job, marks=shares.get(job.source.name)) for job in jobs]


def _check_engine(settings: Settings) -> None:
    """An option that the chosen engine would ignore is refused."""
    unused = _FIJI_ONLY if settings.engine == "python" else _PYTHON_ONLY
    for name in unused:
        if getattr(settings, name) != Settings.model_fields[name].default:
            other = "fiji" if settings.engine == "python" else "python"
            raise AquaTrackError(f"The setting {name} works only with --engine {other}.")
    if settings.engine == "fiji" and (
        settings.background == "mog2" or settings.method not in ("auto", "threshold")
    ):
        raise AquaTrackError("The Fiji engine only thresholds. Use --engine python for this method.")
    if settings.macro:
        read_text(settings.macro)


def _earlier_settings(source: Source) -> Settings:
    try:
        earlier = read_record(source.earlier or source.path)["settings"]
    except AquaTrackError:
        return Settings()  # the job will fail with the reason
    return Settings(**{name: value for name, value in earlier.items() if name not in options_of("running")})


def _settings_files(source: Source) -> list[Path]:
    folders = [folder for folder in (source.path, *source.path.parents) if folder.is_relative_to(source.root)]
    return [folder / FOLDER_SETTINGS for folder in reversed(folders) if (folder / FOLDER_SETTINGS).is_file()]


def shared_settings(jobs: list[Job]) -> tuple[Settings, list[str]]:
    """What all the jobs agree on, and the names of the rest."""
    first, *others = (job.settings.model_dump() for job in jobs)
    differing = [name for name, value in first.items() if any(other[name] != value for other in others)]
    return Settings(**{name: value for name, value in first.items() if name not in differing}), differing
