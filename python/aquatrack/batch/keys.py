"""Digests of all that a recording's results depend on, by which a later run knows whether they are still current."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from aquatrack.io.experiment.corrections import corrections_of
from aquatrack.io.results.fingerprints import fingerprint
from aquatrack.io.trackers.wrmtrck import files_beside
from aquatrack.io.video.file_types import files_read
from aquatrack.model.job import Job
from aquatrack.settings import Settings, option_detail, options_of
from aquatrack.version import code_key


def tracking_key(job: Job) -> str:
    """A digest of the program, every file that the recording reads, the clicks, and the settings of tracking."""
    source, settings = job.source, job.settings
    if source.path.is_dir():  # there may be a hundred thousand, so their content is not probed
        files: list[Any] = [
            (file.name, (status := file.stat()).st_size, status.st_mtime_ns) for file in files_read(source.path)
        ]
    else:
        files = [fingerprint(file) for part in (source.path, *source.later_parts) for file in files_read(part)]
    timed = settings.overlay or settings.masks or settings.start or settings.end
    values = _values(settings, options_of("tracking", "units") if timed else options_of("tracking"))
    macro = settings.macro and settings.macro.read_bytes()
    clicks = [table.drop(columns="source").to_csv(index=False) for table in (job.marks, job.examples)]
    regions = [[region.as_json() for region in kind] for kind in (job.setup.arenas, job.setup.ignored)]
    return _digest(source.path, files, values, macro, clicks, regions, job.training and tracking_key(job.training))


def import_key(paths: Iterable[Path]) -> str:
    """Changes with these coordinate files, and with the files beside them that may give their units."""
    files = [file for path in paths for file in (path, *files_beside(path))]
    return _digest(files, [fingerprint(file) for file in files if file.is_file()])


def analysis_key(origin: str, job: Job) -> str:
    """Changes with the key of the tracks' `origin`, and with all that measuring them uses."""
    setup = job.setup
    regions = [[region.as_json() for region in kind] for kind in (setup.zones, setup.arenas, setup.ignored)]
    labels = None if setup.labels is None else setup.labels.to_csv(index=False)
    values = _values(job.settings, options_of("units", "tracking", "analysis"))
    from_files = (regions, labels, setup.schedule, setup.calibration, setup.lights, corrections_of(job))
    return _digest(origin, values, *from_files, job.analyse)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([code_key(), *parts], default=str).encode()).hexdigest()


def _values(settings: Settings, names: list[str]) -> dict[str, Any]:
    """Files count by what they hold, not by where they lie."""
    return {name: getattr(settings, name) for name in names if option_detail(name, "unit") != "FILE"}
