"""What the experiment's last run says of its primary measure: the figure and the test."""

from contextlib import suppress

from aquatrack.batch.resume import status_of
from aquatrack.errors import AquaTrackError
from aquatrack.experiment.folder import ExperimentFolder
from aquatrack.io.results.folder import is_gathered
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.model.doubts import collect_remarks
from aquatrack.report.journal.courses import is_dose_response
from aquatrack.report.journal.figure import JournalFigure, figure_of
from aquatrack.report.labels import LABELS, label_of
from aquatrack.settings import options_of
from aquatrack.stats.models import Model, models_of
from aquatrack.stats.study import OF_ZONES, Study
from aquatrack.wording import figure_text, listed, p_equals


def current_study(folder: ExperimentFolder) -> Study:
    """Results that no longer match the folder's files are refused, so that nobody takes them for current."""
    if not (folder.out / "summary.csv").is_file():
        raise AquaTrackError("There are no results yet. Press Run.")
    study, jobs = Study.saved_in(folder.out), folder.jobs()
    statuses = {job.source.name: status_of(job)[0] for job in jobs}
    design = set(options_of("experiment")) - {"samples"}
    is_same_design = study.settings.model_dump(include=design) == jobs[0].settings.model_dump(include=design)
    done = {name for name in statuses if statuses[name] == "done"}
    if not (is_gathered(folder.out) and is_same_design and done == set(study.verdicts.index)):
        raise AquaTrackError("Something has changed since these results were made. Press Run.")
    return study


def measures_of(study: Study) -> dict[str, str]:
    """Those that have values, by their labels. The usual ones come first."""
    units, tracks = study.tracks["units"].iat[0] if len(study.tracks) else "px/frame", study.tracks
    known = [name for name in study.measures if name not in tracks or tracks[name].notna().any()]
    usual = [name for name in LABELS if name in known] + [name for name in known if name.startswith(tuple(OF_ZONES))]
    labels: dict[str, str] = {}
    for name in dict.fromkeys([*usual, *known]):
        labels[label_of(name, units) if label_of(name, units) not in labels else name] = name
    return labels


def figure_in(study: Study) -> JournalFigure:
    """The groups, and beside them the time course if the measure has one."""
    measure = next(iter(study.primary), "mean_speed")
    with collect_remarks():
        first = "dose" if any(map(is_dose_response, models_of(study, [measure]))) else "groups"
        with suppress(AquaTrackError):
            return figure_of(study, measure, [first, "time"])
        return figure_of(study, measure, [first])


def warnings_in(study: Study) -> list[str]:
    """Those about the whole batch, and which recordings are not good."""
    recordings = read_csv(study.folder / "recordings.csv", None)
    doubted = recordings.loc[recordings["verdict"] != "good", "recording"].tolist()
    of_all = read_csv(study.folder / "warnings.csv", None)["text"].tolist() if study.has("warnings") else []
    return [f"Under Recordings, look at the verdict of {listed('recording', doubted)}.", *of_all] if doubted else of_all


def tests_in(study: Study) -> list[str]:
    """The first primary measure's tests in words, with the model behind them."""
    models = [model for model in models_of(study, study.primary) if model.measure == study.primary[0]]
    return [line for model in models for line in _lines_of(model)]


def _lines_of(model: Model) -> list[str]:
    lines = []
    for row in model.of_kind("effect") + model.of_kind("difference"):
        what = f"Effect of {row['factor']}"
        if row["row"] == "difference":
            what = f"{row['group']} less {row['versus']}" + f", in {row['within']}" * bool(row["within"])
        if not row["p_adjusted"] >= 0:
            lines.append(f"{what}: {row['note']}")
        elif row["row"] == "difference":
            estimate, low, high = (figure_text(row[name]) for name in ("estimate", "low", "high"))
            lines.append(f"{what}: {estimate} (95% CI {low} to {high}), {p_equals(row['p_adjusted'])}")
        else:
            lines.append(f"{what}: {p_equals(row['p_adjusted'])}")
    return [*lines, model.description + " P values are adjusted by Holm's method." * bool(lines)]
