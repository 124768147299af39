"""The Experiment window. Every change goes into the folder's files at once, and the reply is read from them."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from pydantic import ConfigDict, validate_call

from aquatrack.batch.run import run_batch
from aquatrack.errors import AquaTrackError
from aquatrack.experiment import groups, regions, timeline
from aquatrack.experiment.folder import TABLE_READERS, ExperimentFolder
from aquatrack.experiment.overview import overview_of
from aquatrack.fiji.bridge.channel import ProgressMessages, say
from aquatrack.fiji.bridge.overlays import outlines
from aquatrack.fiji.messages import (
    Answer,
    EditRequest,
    ExperimentRequest,
    FigureRequest,
    Overview,
    Periods,
    Placed,
    RecordingRequest,
    Summary,
)
from aquatrack.io.experiment.settings_file import located
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.placement import remark_on_placement
from aquatrack.preprocess.placement import placed
from aquatrack.progress import progress_to
from aquatrack.report.console import summary_lines
from aquatrack.settings import Settings

_SHOWN_DPI = 150
_kept: set[Path] = set()  # the folders whose files were copied before this window first changed them


def _set_settings(folder: ExperimentFolder, values: dict[str, Any]) -> None:
    """Values are as they were typed, and a blank takes the setting out. A table must be readable to be named."""
    typed = located({name: value for name, value in values.items() if value not in ("", None)}, folder.path)
    checked = Settings(**typed).given()
    for name, read in TABLE_READERS.items():
        if name in checked:
            read(checked[name])
    if "group_by" in values and checked.get("group_by") != folder.settings.group_by:
        values = {"control": None} | values
    folder.change_settings({name: checked.get(name) for name in values})


_EDITS: dict[str, Callable[..., None]] = {
    edit.__name__.lstrip("_"): validate_call(edit, config=ConfigDict(arbitrary_types_allowed=True))  # type: ignore[call-overload]
    for edit in (
        _set_settings,
        *(groups.set_groups, groups.fill_from_names, groups.remove_column, groups.clear_wells, groups.copy_plate_map),
        *(timeline.set_periods, timeline.add_cycle),
        *(regions.add_region, regions.remove_region, regions.copy_to_every_arena, regions.follow_from, regions.nudge),
    )
}


def experiment(request: EditRequest) -> Overview:
    """Make any edit, and describe the folder as it then is."""
    folder = ExperimentFolder(request.folder)
    if request.edit:
        if folder.path not in _kept:
            folder.keep_earlier()
            _kept.add(folder.path)
        _EDITS[request.edit](folder, **request.given)
    return cast(Overview, overview_of(folder))


def forget() -> None:
    """The window has been closed."""
    _kept.clear()


def run_experiment(request: ExperimentRequest) -> Summary:
    """As `aquatrack run FOLDER` does it."""
    folder = ExperimentFolder(request.folder)
    results = run_batch("run", [folder.path], folder.out, Settings(), ProgressMessages())
    lines = list(summary_lines(results))
    return {"summary": lines, "headline": " ".join(line for line in lines if line.startswith(("Finished", "Verdict")))}


def regions_on(request: RecordingRequest) -> Placed:
    """Every region as it lies in this recording, and how it came there."""
    job = placed(ExperimentFolder(request.folder).job_named(request.recording))
    layout, settings = regions.layout_of(job, regions.metadata_of(job)), job.settings
    with collect_remarks() as remarks:
        remark_on_placement(job.setup.placement, settings)
    if settings.following and not settings.drawn_on:
        remarks.notes.append("It is not known where these regions were drawn, so they do not follow the rig.")
    elif settings.drawn_on and job.setup.placement and job.setup.placement.finding == "in place":
        is_own = settings.drawn_on == job.source.path
        remarks.notes.insert(0, "They were drawn on this recording." if is_own else "The rig has not moved.")
    words = " ".join(remarks.warnings + remarks.notes)
    return {
        "regions": outlines(layout.arenas, layout.zones, layout.ignored),
        "words": words,
        "is_doubtful": bool(remarks.warnings),
    }


def periods_in_recording(request: RecordingRequest) -> Periods:
    """The time of the `frame`, or with none the periods that the changes of light suggest."""
    job = ExperimentFolder(request.folder).job_named(request.recording)
    if request.frame:
        seconds = timeline.frame_times(job, regions.metadata_of(job))[request.frame - 1]
        return {"time": timeline.time_text(max(int(seconds * 1e3 + 1e-6) / 1e3, 0))}  # rounded down, to hold the frame
    with progress_to(lambda stage, done, total: say({"progress": done / (total or 1), "text": stage})):
        return {"periods": list(map(timeline.as_texts, timeline.periods_by_light(job)))}


def experiment_results(request: FigureRequest) -> Answer:
    """The figure and the test. With a `file`, the figure is also saved."""
    from aquatrack.experiment import results  # late, as matplotlib is slow to load

    folder, picture = ExperimentFolder(request.folder), io.BytesIO()
    study = results.current_study(folder)
    warnings = results.warnings_in(study)
    answer: Answer = {"measures": list(results.measures_of(study).items()), "tests": [], "warnings": warnings}
    try:
        figure = results.figure_in(study)
    except AquaTrackError as error:
        if request.file:
            raise
        return answer | {"warnings": [str(error), *warnings]}
    if request.file:
        figure.save(request.file)
        answer["saved"] = request.file.name
    figure.savefig(picture, format="png", dpi=_SHOWN_DPI)
    return answer | {"tests": results.tests_in(study), "payload": picture.getvalue()}
