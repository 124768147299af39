"""Telling whether a recording's results are still those of its inputs."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.results.fingerprints import fingerprint
from aquatrack.io.results.record import contents_key, read_record
from aquatrack.io.video.file_types import STILLS, TIMES_FILE, listing
from aquatrack.model.corrections import Correction
from aquatrack.model.job import Setup
from aquatrack.settings import Settings, option_detail, options_of
from aquatrack.version import VERSION


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([VERSION, *parts], default=str).encode()).hexdigest()


def _listed(files: Iterable[Path]) -> list[Any]:
    return [(file.name, (status := file.stat()).st_size, status.st_mtime_ns) for file in files]


def _values(settings: Settings, names: list[str]) -> dict[str, Any]:
    """Files count by what they hold, not by where they lie."""
    return {name: getattr(settings, name) for name in names if option_detail(name, "unit") != "FILE"}


def tracking_key(files: list[Path], settings: Settings, setup: Setup, clicks: list[pd.DataFrame]) -> str:
    """`files` are a recording's parts, or its one folder."""
    path = files[0]
    if path.is_dir():
        source = _listed(file for file in listing(path) if file.suffix.lower() in STILLS or file.name == TIMES_FILE)
    else:
        source = list(map(fingerprint, files))
    timed = settings.overlay or settings.masks or settings.start or settings.end
    names = options_of("tracking", "units") if timed else options_of("tracking")
    macro = settings.macro and settings.macro.read_bytes()
    clicked = [table.drop(columns="source").to_csv(index=False) for table in clicks]
    regions = [[region.as_json() for region in kind] for kind in (setup.arenas, setup.ignored)]
    return _digest(str(path), source, _values(settings, names), macro, clicked, regions)


def import_key(path: Path) -> str:
    """A coordinate file's units may come from the files beside it."""
    files = (path, path.with_suffix(".json"), path.with_name(path.stem.removesuffix("_raw") + ".txt"))
    return _digest(str(path), [fingerprint(file) for file in files if file.is_file()])


def analysis_key(origin: str, settings: Settings, setup: Setup, analyse: bool, corrections: list[Correction]) -> str:
    regions = [[region.as_json() for region in kind] for kind in (setup.zones, setup.arenas, setup.ignored)]
    labels = None if setup.labels is None else setup.labels.to_csv(index=False)
    values = _values(settings, options_of("units", "tracking", "analysis"))
    from_files = (regions, labels, setup.schedule, setup.calibration, setup.lights, corrections)
    return _digest(origin, values, *from_files, analyse)


def intact_record(folder: Path) -> dict[str, Any] | None:
    """The record of earlier results, if they are as they were written."""
    try:
        record = read_record(folder)
        return record if record["contents_key"] == contents_key(folder, record["files"]) else None
    except (AquaTrackError, OSError, KeyError):
        return None
