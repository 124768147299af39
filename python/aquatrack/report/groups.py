"""The exploratory comparison of the groups: each replicate as a point, and the rows of the report's table."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.io.tables.csv_files import read_csv
from aquatrack.model.colours import track_colour
from aquatrack.report.drawing import saved_figure
from aquatrack.report.experiment import Experiment
from aquatrack.report.labels import LABELS, label_of
from aquatrack.stats.comparisons import DEPEND_ON_RATE, is_behaviour
from aquatrack.wording import p_equals

_DRAWN_TOO = ("bout_rate", "mean_bout_distance", "percent_freezing", "mean_neighbour_distance", "mean_wall_distance")
_MOST_PANELS = 12
_TEXT = (
    "recording",
    "kind",
    "period",
    "group",
    "groups",
    "units",
    "metric",
    "test",
    "note",
    "effect",
    "verdict",
    "unreliable",
)


def comparisons(experiment: Experiment) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Each group's figures and the overall tests, over the whole recording: of the main measures, and of the others."""
    table = read_csv(experiment.out / "statistics.csv", _TEXT)
    rows: list[dict[str, Any]] = []
    for (units, metric), part in table[table["period"] == ""].groupby(["units", "metric"], sort=False):
        if metric in LABELS or metric.startswith(("occupancy_", "approach_")):
            by_test = {test: rows.to_dict("records") for test, rows in part.groupby("test")}
            by_rank = (by_test.get("kruskal-wallis") or by_test.get("mann-whitney") or [None])[0]
            skewed = [row["groups"] for row in by_test["kolmogorov-smirnov"] if row["p_value"] < 0.05]
            about = {"label": label_of(metric, units), "metric": metric, "units": units, "skewed": skewed}
            about["confounded"] = experiment.rates_differ and metric in DEPEND_ON_RATE
            rows.append(
                about
                | {
                    "groups": sorted(by_test["descriptive"], key=lambda row: experiment.groups.index(row["groups"])),
                    "welch": by_test["welch"][0],
                    "anova": by_test["anova"][0],
                    "ranks": by_rank,
                }
            )
    return [row for row in rows if not is_behaviour(row["metric"])], [
        row for row in rows if is_behaviour(row["metric"])
    ]


def unreliable_recordings(out: Path) -> list[str]:
    """The unreliable recordings that enter the statistics."""
    observed = read_csv(out / "observations.csv", _TEXT)
    return observed.loc[observed["verdict"] == "unreliable", "recording"].unique().tolist()


def draw_groups(experiment: Experiment, rows: list[dict[str, Any]], behaviour: list[dict[str, Any]]) -> None:
    """Draw a panel for each measure in these rows of `comparisons`."""
    out, groups = experiment.out, experiment.groups
    observed = read_csv(out / "observations.csv", _TEXT).dropna(subset="value")
    panels = [*rows, *(row for row in behaviour if row["metric"] in _DRAWN_TOO)][: _MOST_PANELS - 1]
    timed = observed[
        (observed["period"] != "") & (observed["metric"] == "mean_speed") & (observed["units"] == rows[0]["units"])
    ]
    count = len(panels) + bool(len(timed))
    columns = 4 if len(groups) <= 4 else 2
    with saved_figure(out / "groups", (12, 2.9 * math.ceil(count / columns)), layout="constrained") as figure:
        places = (figure.add_subplot(math.ceil(count / columns), columns, index + 1) for index in range(count))
        for row, axes in zip(panels, places, strict=False):
            part = observed[
                (observed["period"] == "") & (observed["metric"] == row["metric"]) & (observed["units"] == row["units"])
            ]
            for place, group in enumerate(groups):
                _points(axes, place, part[part["group"] == group], place, 0.18)
            axes.set_xticks(range(len(groups)), groups, rotation=20 * (sum(map(len, groups)) > 30))
            p = row["welch"]["p_value"]
            axes.set(ylabel=row["label"], xlim=(-0.6, len(groups) - 0.4))
            tested = "not tested" if math.isnan(p) else f"unadjusted {p_equals(p)}"
            axes.set_title(f"n = {len(part)}; {tested}", weight="normal")
        if len(timed):
            _by_period(figure.add_subplot(math.ceil(count / columns), columns, count), timed, groups)
        crosses = " Red crosses are from unreliable recordings." * bool((observed["verdict"] == "unreliable").any())
        figure.suptitle(f"Exploratory. Each point is one {experiment.study.counted}.{crosses}")


def _points(axes: Any, place: float, rows: pd.DataFrame, group: int, width: float) -> None:
    """With the mean and the standard deviation."""
    values, doubted = rows["value"], (rows["verdict"] == "unreliable").to_numpy()
    spread = np.random.default_rng(0).permutation(np.linspace(-width, width, len(values) + 2)[1:-1])
    axes.scatter(place + spread[~doubted], values[~doubted], 20, track_colour(group + 1), alpha=0.75, linewidths=0)
    if doubted.any():
        axes.scatter(place + spread[doubted], values[doubted], 30, "#C62828", marker="x")
    if len(values) > 1:
        axes.errorbar(place, values.mean(), values.std(), 1.2 * width, color="#222222", linewidth=1)


def _by_period(axes: Any, timed: pd.DataFrame, groups: list[str]) -> None:
    periods = list(timed["period"].unique())[:8]
    width = 0.8 / len(groups)
    for (period, group), rows in timed[timed["period"].isin(periods)].groupby(["period", "group"]):
        index = groups.index(group)
        _points(axes, periods.index(period) - 0.4 + width * (index + 0.5), rows, index, width / 3)
    axes.set_xticks(range(len(periods)), periods, rotation=25 * (sum(map(len, periods)) > 24))
    axes.set_ylabel(label_of("mean_speed", timed["units"].iloc[0]))
    axes.set_title("By period, colours as before", weight="normal")
