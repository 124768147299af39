"""What is worked out across a batch's recordings: the time course, the directions, the models and the other tests."""

from pathlib import Path

from aquatrack.io.tables.csv_files import write_csv
from aquatrack.model.doubts import warn
from aquatrack.model.job import Job, Outcome
from aquatrack.settings import Settings
from aquatrack.stats.comparisons import DEPEND_ON_RATE, RATES_DIFFER, observations, statistics_table
from aquatrack.stats.confounders import check_comparable, check_groups, check_identities, check_independent
from aquatrack.stats.directions import directions_table
from aquatrack.stats.models import models_of, models_table
from aquatrack.stats.study import Study
from aquatrack.stats.time_course import time_course


def experiment_settings(jobs: list[Job]) -> Settings:
    """Those that say how the batch's groups are compared."""
    return next((job for job in jobs if job.settings.group_by), jobs[0]).settings


def analyse_batch(done: list[tuple[Job, Outcome]], folder: Path) -> None:
    """Reads the gathered tables in `folder`, and adds to them."""
    study = Study(folder, experiment_settings([job for job, _ in done]))
    units = {one.name: f"{one.figures['length_unit']}/{one.figures['time_unit']}" for _, one in done}
    if len(activity := study.table("activity")):
        activity = activity.assign(units=activity["recording"].map(units))
        write_csv(time_course(activity, study.counted), folder / "time_course.csv")
    if lights := list(dict.fromkeys(name for job, _ in done for name in job.setup.lights)):
        write_csv(
            directions_table(study.tracks.query("kind != 'bin'"), lights, study.counted), folder / "directions.csv"
        )
    if study.factors:
        _compare_groups(study, done)
    if study.factors or study.settings.measure:
        _fit_models(study)


def _compare_groups(study: Study, done: list[tuple[Job, Outcome]]) -> None:
    """Adds statistics.csv, and the observations behind it."""
    summary, table = study.table("summary").reset_index(drop=True), observations(study)
    check_groups(study)
    if unreliable := [name for name in summary["recording"].unique() if study.verdicts[name] == "unreliable"]:
        warn("unreliable_in_statistics", names=unreliable)
    if study.counted == "animal" and not study.replicate_column:
        check_independent(done, summary)
    check_identities(study, summary)
    rates_differ = check_comparable(summary, summary["group"], [outcome for _, outcome in done])
    statistics = statistics_table(table, study.counted)
    if rates_differ:
        between = statistics["metric"].isin(DEPEND_ON_RATE) & statistics["groups"].str.contains(" vs ")
        statistics.loc[between & statistics["p_value"].notna(), "note"] = RATES_DIFFER
    speed = statistics.query("metric == 'mean_speed' and test == 'anova' and period == ''")
    for statement in filter(None, speed["note"]):
        warn("groups_not_tested", reason=statement)
    write_csv(table, study.folder / "observations.csv")
    write_csv(statistics, study.folder / "statistics.csv")


def _fit_models(study: Study) -> None:
    """Adds models.csv. A measure that is not there must not cost the other tables."""
    for name in study.settings.measure:
        if name not in study.primary:
            warn("measure_unknown", name=name, hint=study.hint_at(name))
    models = models_of(study, study.primary)
    for obstacle in (model.design.obstacle for model in models if model.design.is_confounded):
        warn("design_cannot_answer", reason=obstacle)
    if models:
        write_csv(models_table(models), study.folder / "models.csv")
