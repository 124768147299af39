"""Digests of all that goes into a result. While its key stays the same, a result need not be made again."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.corrections import corrections_of
from aquatrack.io.results.recording_folder import fingerprint
from aquatrack.io.trackers.registry import files_beside
from aquatrack.io.video.file_types import files_read
from aquatrack.model.job import Job, Setup, Source
from aquatrack.preprocess.placement import placed
from aquatrack.settings import FRAME_CORRECTIONS, Settings, option_detail, options_of
from aquatrack.version import code_key


def tracking_key(job: Job) -> str:
    """A digest of the program, every file that the recording reads, the clicks, and the settings of tracking."""
    settings = job.settings
    macro = settings.macro and settings.macro.read_bytes()
    clicks = [table.drop(columns="source").to_csv(index=False) for table in (job.marks, job.examples)]
    regions = _searched_regions(placed(job).setup if job.setup.arenas or job.setup.ignored else job.setup)
    taught = training_key(job), job.shared_survey
    return _digest(job.source.path, _files(job.source), _tracking_values(settings), macro, clicks, regions, *taught)


def rig_key(job: Job) -> str:
    """A digest of the program and of the settings of tracking, without what the sample sheet says of this recording."""
    return _digest(_tracking_values(job.before_sheet or job.settings))


def survey_key(job: Job) -> str:
    """A digest of all that the recording's survey is made from, or nothing if it cannot be read. No frame is read."""
    with suppress(OSError, AquaTrackError):
        return _digest(_files(job.source), _tracking_values(job.settings), _searched_regions(job.setup))
    return ""


def _files(source: Source) -> list[Any]:
    if source.path.is_dir():  # there may be a hundred thousand, so their content is not probed
        return [(file.name, (status := file.stat()).st_size, status.st_mtime_ns) for file in files_read(source.path)]
    return [fingerprint(file) for part in (source.path, *source.later_parts) for file in files_read(part)]


def _tracking_values(settings: Settings) -> dict[str, Any]:
    timed = settings.overlay or settings.masks or settings.start_time or settings.end
    values = _values(settings, options_of("tracking", "units") if timed else options_of("tracking"))
    values["no_correct"] = [name for name in settings.no_correct if name in FRAME_CORRECTIONS]
    values["start"] = settings.start_time  # `auto` is found in the tracks
    return values


def _searched_regions(setup: Setup) -> list[Any]:
    return [[region.as_json() for region in kind] for kind in (setup.arenas, setup.ignored)]


def training_key(job: Job) -> str:
    """A digest of the job's model, or of all that it is learnt from."""
    return _digest(job.settings.model and fingerprint(job.settings.model), list(map(tracking_key, job.training)))


def import_key(paths: Iterable[Path]) -> str:
    """Changes with these coordinate files, and with the files beside them that may give their units."""
    files = [file for path in paths for file in (path, *files_beside(path))]
    return _digest(files, [fingerprint(file) for file in files if file.is_file()])


def analysis_key(origin: str, job: Job) -> str:
    """A digest of the key of the tracks' `origin`, and of all that measuring them uses."""
    setup = job.setup
    arenas = [] if job.source.kind == "recording" else setup.arenas  # a recording's are part of its origin
    regions = [[region.as_json() for region in kind] for kind in (setup.zones, arenas, setup.ignored, setup.shelters)]
    labels = None if setup.labels is None else setup.labels.to_csv(index=False)
    values = _values(job.settings, options_of("units", "tracking", "analysis")) | {"msd": job.settings.wants_diffusion}
    from_files = (regions, labels, setup.schedule, setup.calibration, setup.lights, corrections_of(job))
    return _digest(origin, values, *from_files, setup.placement, setup.excluded, job.analyse)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([code_key(), *parts], default=str).encode()).hexdigest()


def _values(settings: Settings, names: list[str]) -> dict[str, Any]:
    """Files count by what they hold, not by where they lie. 150 and 150.0 are the same."""
    values = {name: getattr(settings, name) for name in names if option_detail(name, "unit") != "FILE"}
    return {name: float(value) if isinstance(value, int) else value for name, value in values.items()}
