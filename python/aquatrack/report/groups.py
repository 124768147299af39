"""The group comparison: each replicate as a point, and the rows of the report's table."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.analysis.statistics import RATES_DIFFER
from aquatrack.colours import track_colour
from aquatrack.formats.writing import read_csv

_LABELS = {
    "mean_speed": "Mean speed ({length}/{time})",
    "max_speed": "Maximum speed ({length}/{time})",
    "distance": "Distance ({length})",
    "reaction_time": "Reaction time ({time})",
    "percent_moving": "Time moving (%)",
    "turn_rate": "Turning (°/{time})",
}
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


def _label(metric: str, units: str) -> str | None:
    length, time = units.split("/")
    if metric.startswith("occupancy_"):
        return f"Time in {metric.removeprefix('occupancy_')} (%)"
    return _LABELS[metric].format(length=length, time=time) if metric in _LABELS else None


def p_text(p: float) -> str:
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def comparisons(out: Path) -> list[dict[str, Any]]:
    """For the main measures over the whole recording: each group's figures and the two overall tests."""
    table = read_csv(out / "statistics.csv", _TEXT)
    rows = []
    for (units, metric), part in table[table["period"] == ""].groupby(["units", "metric"], sort=False):
        if label := _label(metric, units):
            by_test = {test: rows.to_dict("records") for test, rows in part.groupby("test")}
            by_rank = (by_test.get("kruskal-wallis") or by_test.get("mann-whitney") or [None])[0]
            skewed = [row["groups"] for row in by_test["kolmogorov-smirnov"] if row["p_value"] < 0.05]
            about = {"label": label, "metric": metric, "units": units, "skewed": skewed}
            rows.append(
                about
                | {
                    "groups": by_test["descriptive"],
                    "welch": by_test["welch"][0],
                    "anova": by_test["anova"][0],
                    "ranks": by_rank,
                }
            )
    return rows


def headline(rows: list[dict[str, Any]]) -> str:
    """The answer in a sentence, from the rows of `comparisons`."""
    tested = [
        row for row in rows if not math.isnan(row["welch"]["p_adjusted"]) and row["welch"]["note"] != RATES_DIFFER
    ]
    if differing := [re.sub(r" \([^()]*\)$", "", row["label"]) for row in tested if row["welch"]["p_adjusted"] < 0.05]:
        names = ", ".join(name[0].lower() + name[1:] for name in differing)
        return f"The groups differ in {names} (Welch's test, adjusted p < 0.05)."
    return (
        "No difference between the groups was found (Welch's test, adjusted p ≥ 0.05)."
        if tested
        else "The groups could not be tested."
    )


def unreliable_recordings(out: Path) -> list[str]:
    """Those that enter the statistics."""
    observed = read_csv(out / "observations.csv", _TEXT)
    return observed.loc[observed["verdict"] == "unreliable", "recording"].unique().tolist()


def draw_groups(out: Path, rows: list[dict[str, Any]]) -> None:
    from aquatrack.report.drawing import saved_figure

    observed = read_csv(out / "observations.csv", _TEXT).dropna(subset="value")
    groups = sorted(set(observed["group"]))
    panels = rows[: _MOST_PANELS - 1]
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
            p = p_text(row["welch"]["p_adjusted"])
            axes.set(ylabel=row["label"], xlim=(-0.6, len(groups) - 0.4))
            axes.set_title(
                "not tested" if p == "–" else f"Welch, adjusted p {p if p[0] == '<' else '= ' + p}",
                weight="normal",
            )
        if len(timed):
            _by_period(figure.add_subplot(math.ceil(count / columns), columns, count), timed, groups)
        if (observed["verdict"] == "unreliable").any():
            figure.suptitle("Red crosses are from unreliable recordings", color="#C62828")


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
    axes.set_ylabel(_label("mean_speed", timed["units"].iloc[0]))
    axes.set_title("By period, colours as before", weight="normal")
