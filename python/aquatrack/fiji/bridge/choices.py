"""Saving a dialog's choices beside the recording, where every later run on that folder finds them."""

import shutil
from pathlib import Path
from typing import Any

import tomli_w

from aquatrack.batch.planning import FOLDER_SETTINGS
from aquatrack.errors import AquaTrackError
from aquatrack.fiji.bridge.stacks import planned, settings_of
from aquatrack.fiji.messages import StackRequest, Summary
from aquatrack.io.experiment.clicks import as_written
from aquatrack.io.experiment.settings_file import read_settings
from aquatrack.io.tables.csv_files import whole_file, write_csv
from aquatrack.model.job import Job
from aquatrack.settings import Settings

_DRAWN = ("ignore", "arenas", "zones")
_FOLDER = "aquatrack_choices"


def save_choices(request: StackRequest) -> Summary:
    """Write aquatrack.toml. Settings that the dialog does not give stay, and what is replaced is kept in `earlier`."""
    if request.is_copy and not request.copy_of:
        raise AquaTrackError("This stack is in no folder. Save it, or open one of the recordings, first.")
    job = planned(request)
    folder = job.source.home.parent
    file, given = folder / FOLDER_SETTINGS, settings_of(request).given()
    before = read_settings(file) if file.is_file() else Settings()
    earlier = _keep_earlier(folder) if file.is_file() else None
    given |= _saved_files(given, job, folder / _FOLDER)
    values = before.overridden(given).model_dump(exclude_unset=True, exclude_none=True)
    with whole_file(file) as scratch:
        scratch.write_text(tomli_w.dumps({name: _written(value, folder) for name, value in values.items()}), "utf-8")
    summary = [f"The choices are saved in {file}. They apply to every recording in that folder."]
    return {"folder": str(folder), "summary": summary + [f"The earlier ones are kept in {earlier}."] * bool(earlier)}


def _keep_earlier(folder: Path) -> Path:
    places = (folder / _FOLDER / f"earlier_{number}" for number in range(1, 10**6))
    place = next(place for place in places if not place.exists())
    place.mkdir(parents=True)
    for file in (folder / FOLDER_SETTINGS, *(folder / _FOLDER).iterdir()):
        if file.is_file():
            shutil.copyfile(file, place / file.name)
    return place


def _saved_files(given: dict[str, Any], job: Job, folder: Path) -> dict[str, Path | None]:
    """Clicks and ROIs come in temporary files."""
    saved: dict[str, Path | None] = {}
    for name in (name for name in _DRAWN if given.get(name) and given[name].suffix == ".zip"):
        folder.mkdir(exist_ok=True)
        saved[name] = target = folder / f"{name}.zip"
        target.write_bytes(given[name].read_bytes())
    if given.get("examples") and len(job.examples):
        folder.mkdir(exist_ok=True)
        saved["examples"] = target = folder / "examples.csv"
        write_csv(as_written(job.examples).assign(recording=job.source.home.name), target)
    elif given.get("examples") and not job.training:
        saved["examples"] = None
    return saved


def _written(value: Any, folder: Path) -> Any:
    """Files within the folder are named from it, so that it can be moved."""
    if not isinstance(value, Path):
        return value
    path = value.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
