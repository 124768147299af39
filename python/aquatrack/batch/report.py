"""The last stage of a batch: each recording's plots, then the page."""

from aquatrack.batch.executors import Executor
from aquatrack.errors import explain
from aquatrack.io.results.record import read_record
from aquatrack.io.results.recording_folder import PLOTS
from aquatrack.io.results.results import TEXT_COLUMNS, Results
from aquatrack.measures.periods import scheduled
from aquatrack.model.doubts import Remarks, note, warn
from aquatrack.model.job import Job, Outcome
from aquatrack.progress import Listener
from aquatrack.report.experiment import Experiment
from aquatrack.report.page import write_page
from aquatrack.report.rest import draw_speeds
from aquatrack.report.workbook import write_workbook
from aquatrack.stats.groups import controls_first, with_groups


def draw(job: Job, _progress: object = None) -> Outcome:
    """Draw one recording's plots."""
    from aquatrack.report.overview import draw_overview

    try:
        figures = read_record(job.folder).outcome.figures
        if (job.folder / "response.csv").exists():
            from aquatrack.report.population import draw_population

            draw_population(job.folder, job.setup, figures["length_unit"], figures["time_unit"])
        if (job.folder / "bell.csv").exists():
            from aquatrack.report.bell import draw_bell

            draw_bell(job.folder, figures["length_unit"], figures["time_unit"])
        if (job.folder / "speeds.csv").exists():
            draw_speeds(job.folder, figures["moving_speed"], "{length_unit}/{time_unit}".format(**figures))
        draw_overview(job.folder, job.setup.zones, job.setup.schedule)  # last: it shows that all are there
    except Exception as error:  # the tables stand even if a picture does not
        return Outcome(job.source.name, explain(error, job.out))
    return Outcome(job.source.name)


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
    if too_large := write_workbook(results.folder, [*TEXT_COLUMNS, "group", "groups"], results.label_columns):
        note(f"Too large for results.xlsx, and left out of it: {', '.join(too_large)}.")
    settings = next((job for job in jobs if job.settings.group_by), jobs[0]).settings
    done = [job for job, outcome in zip(jobs, outcomes, strict=True) if not outcome.error]
    write_page(_experiment(done or jobs, results, remarks), outcomes, settings, remarks)


def _experiment(jobs: list[Job], results: Results, remarks: Remarks) -> Experiment:
    """Only the periods that all recordings share can be drawn behind their mean."""
    columns, schedules = jobs[0].group_columns, [scheduled(job.setup.schedule, job.settings) for job in jobs]
    shared = [period for period in schedules[0] if all(period in other for other in schedules)]
    summary = results.table("summary")
    groups = controls_first(with_groups(summary, columns)["group"]) if len(summary) else []
    rates_differ = any(doubt.code == "groups_differ_in_rate" for doubt in remarks.doubts)
    return Experiment(results.folder, columns, groups, jobs[0].settings.replicate, shared, rates_differ)
