"""One recording's plots. Workers draw these side by side, and so never load the libraries of the batch's page."""

from aquatrack.errors import explain
from aquatrack.io.results.record import read_record
from aquatrack.model.job import Job, Outcome
from aquatrack.preprocess.placement import placed
from aquatrack.report.rest import draw_speeds


def draw(job: Job, _progress: object = None) -> Outcome:
    """Draw one recording's plots."""
    from aquatrack.report.overview import draw_overview

    try:
        figures = read_record(job.folder).outcome.figures
        setup = placed(job).setup.in_pixels(figures["mm_per_px"] or 1, job.source.name)
        if (job.folder / "response.csv").exists():
            from aquatrack.report.population import draw_population

            draw_population(job.folder, setup, figures["length_unit"], figures["time_unit"])
        if (job.folder / "bell.csv").exists():
            from aquatrack.report.bell import draw_bell

            draw_bell(job.folder, figures["length_unit"], figures["time_unit"])
        if (job.folder / "speeds.csv").exists():
            draw_speeds(job.folder, figures["moving_speed"], "{length_unit}/{time_unit}".format(**figures))
        draw_overview(job.folder, setup.schedule)  # last: it shows that all are there
    except Exception as error:  # the tables stand even if a picture does not
        return Outcome(job.source.name, explain(error, job.out))
    return Outcome(job.source.name)
