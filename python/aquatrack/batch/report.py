"""The last stage of a batch: each recording's plots, then the page."""

from aquatrack.batch.analysis import experiment_settings
from aquatrack.batch.executors import Executor
from aquatrack.batch.plots import draw
from aquatrack.io.results.recording_folder import PLOTS
from aquatrack.io.results.results import TEXT_COLUMNS, Results
from aquatrack.model.doubts import Remarks, note, warn
from aquatrack.model.job import Job, Outcome
from aquatrack.progress import Listener
from aquatrack.report.experiment import Experiment
from aquatrack.report.page import write_page
from aquatrack.report.workbook import write_workbook
from aquatrack.stats.groups import controls_first
from aquatrack.stats.study import Study


def write_report(
    jobs: list[Job], outcomes: list[Outcome], results: Results, remarks: Remarks, executor: Executor, listener: Listener
) -> None:
    """Draw the plots that are missing, and write report.html."""
    undrawn = [
        job
        for job, outcome in zip(jobs, outcomes, strict=True)
        if not outcome.error and not (job.folder / PLOTS / "overview.png").exists()
    ]
    listener.stage("Drawing", len(undrawn))
    for drawing in executor.map(draw, undrawn, listener):
        if drawing.error:
            warn("plots_not_drawn", name=drawing.name, error=drawing.error)
    if too_large := write_workbook(
        results.folder,
        [*TEXT_COLUMNS, "group", "groups", "versus", "within", "stimulus", "from_zone", "to_zone"],
        results.label_columns,
    ):
        note(f"Too large for results.xlsx, and left out of it: {', '.join(too_large)}.")
    done = [job for job, outcome in zip(jobs, outcomes, strict=True) if not outcome.error]
    study = Study(results.folder, experiment_settings(done or jobs))
    groups = controls_first(study.tracks["group"]) if study.has("summary") else []
    rates_differ = any(doubt.code == "groups_differ_in_rate" for doubt in remarks.doubts)
    write_page(Experiment(study, groups, rates_differ), outcomes, study.settings, remarks)
