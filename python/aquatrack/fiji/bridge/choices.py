"""Saving a dialog's choices beside the recording, where every later run on that folder finds them."""

from pathlib import Path

from aquatrack.batch.planning import FOLDER_SETTINGS
from aquatrack.errors import AquaTrackError
from aquatrack.experiment.folder import CHOICES, ExperimentFolder
from aquatrack.experiment.regions import KINDS, keep_drawn
from aquatrack.fiji.bridge.stacks import planned, setting_text, settings_of
from aquatrack.fiji.messages import FileRequest, SavedChoices, StackRequest, Summary
from aquatrack.io.experiment.clicks import as_written
from aquatrack.io.experiment.regions import read_rois
from aquatrack.io.tables.csv_files import write_csv
from aquatrack.model.job import Job
from aquatrack.settings import REGION_FILES


def save_choices(request: StackRequest) -> Summary:
    """Write aquatrack.toml. Settings that the dialog does not give stay, and what is replaced is kept in `earlier`."""
    if request.is_copy and not request.copy_of:
        raise AquaTrackError("This stack is in no folder. Save it, or open one of the recordings, first.")
    job, given = planned(request), settings_of(request).given()
    folder = ExperimentFolder(request.experiment or job.source.home.parent)
    earlier = folder.keep_earlier()
    # Clicks and ROIs come in temporary files.
    drawn = {kind: read_rois(given.pop(kind)) for kind in KINDS if given.get(kind) and given[kind].suffix == ".zip"}
    if "drawn_on" not in given:  # any other file of regions lies here as it is, and so must not be moved
        given["stay_put"] = (*folder.settings.stay_put, *(name for name in REGION_FILES if given.get(name)))
    folder.change_settings(given | (_saved_examples(job, folder) if given.get("examples") else {}))
    if drawn:
        keep_drawn(folder, job, drawn, [])
    summary = [f"The choices are saved in {folder.path / FOLDER_SETTINGS}. They apply to every recording there."]
    summary += [f"The earlier ones are kept in {earlier}."] * bool(earlier)
    return {"folder": str(folder.path), "summary": summary}


def _saved_examples(job: Job, folder: ExperimentFolder) -> dict[str, Path | None]:
    if not len(job.examples):
        return {} if job.training else {"examples": None}
    (file := folder.path / CHOICES / "examples.csv").parent.mkdir(exist_ok=True)
    write_csv(as_written(job.examples).assign(recording=job.source.home.name), file)
    return {"examples": file}


def saved_choices(request: FileRequest) -> SavedChoices:
    """What the folder's aquatrack.toml holds, as a dialog shows it."""
    values = ExperimentFolder(request.input).settings.given()
    return {"settings": {name: setting_text(value) for name, value in values.items()}}
