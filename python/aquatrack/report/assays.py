"""The figures of two assays: the response to repeated stimuli, and the mean squared displacement."""

from typing import Any

import pandas as pd

from aquatrack.report.drawing import saved_figure
from aquatrack.report.experiment import PRINT, Experiment
from aquatrack.stats.replicates import plural
from aquatrack.stats.time_course import time_course

_MOST_STIMULI = 4  # kinds


def draw_stimuli(experiment: Experiment) -> None:
    """For each stimulus that is repeated: the speed around it, and how the response changes from one to the next."""
    study = experiment.study
    responses, around = study.table("stimuli"), study.table("around_stimuli")
    units = responses["length_unit"].min()
    responses = responses[responses["length_unit"] == units]
    around = around[around["recording"].isin(responses["recording"])].assign(units=f"{units}/s")
    names = list(responses.loc[responses["repeat"] > 1, "stimulus"].unique())[:_MOST_STIMULI]
    if not names:
        return
    size = (9, 2.6 * len(names) + 0.4)
    with saved_figure(experiment.out / "stimuli", size, layout="constrained", dpi=PRINT * 0.6) as figure:
        for name, (speed, share, way) in zip(names, figure.subplots(len(names), 3, squeeze=False), strict=True):
            course = time_course(around[around["stimulus"] == name], study.counted)
            course = course.assign(x=(course["start"] + course["end"]) / 2, mean=course["mean_speed"])
            _curves(speed, course, experiment, "")
            speed.axvline(0, color="#555555", linewidth=0.7)
            speed.set(xlabel=f"Time from {name} (s)", ylabel=f"Mean speed ({units}/s)")
            own = responses[responses["stimulus"] == name].assign(responded=100 * responses["responded"])
            for axes, column, label in (
                (share, "responded", "Responded (%)"),
                (way, "distance", f"Distance ({units})"),
            ):
                _curves(axes, _by_group(own, "repeat", column), experiment, "o")
                axes.set(xlabel=f"Repeat of {name}", ylabel=label, ylim=(0, 103 if axes is share else None))
                axes.xaxis.get_major_locator().set_params(integer=True)
        _key(figure, speed, responses, experiment)


def draw_displacements(experiment: Experiment) -> None:
    """Each group's mean squared displacement. On these axes a slope of 2 is a straight swim, and of 1 diffusion."""
    table = experiment.study.table("msd")
    units = table["length_unit"] + "/" + table["time_unit"]
    table = table[(units == units.min()) & (table["msd"] > 0)]
    if table.empty:
        return
    table = table.assign(lag=table["lag"].map("{:.2g}".format).astype(float))
    with saved_figure(experiment.out / "msd", (5, 3.6), layout="constrained", dpi=PRINT * 0.6) as figure:
        axes = figure.add_subplot(xscale="log", yscale="log")
        _curves(axes, _by_group(table, "lag", "msd"), experiment, "o")
        length, time = units.min().split("/")
        axes.set(xlabel=f"Lag ({time})", ylabel=f"Mean squared displacement ({length}²)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        _key(figure, axes, table, experiment)


def _by_group(table: pd.DataFrame, along: str, column: str) -> pd.DataFrame:
    by_replicate = table.groupby(["group", along, "replicate"])[column].mean()
    return by_replicate.groupby(["group", along]).agg(["mean", "sem"]).reset_index().rename(columns={along: "x"})


def _curves(axes: Any, means: pd.DataFrame, experiment: Experiment, marker: str) -> None:
    for group in (group for group in experiment.groups if group in set(means["group"])):
        x, mean, error = means.loc[means["group"] == group, ["x", "mean", "sem"]].to_numpy(float).T
        axes.fill_between(x, mean - error, mean + error, color=experiment.colour(group), alpha=0.2, linewidth=0)
        axes.plot(x, mean, color=experiment.colour(group), linewidth=1.1, marker=marker, markersize=3, gid=f" {group}")


def _key(figure: Any, axes: Any, table: pd.DataFrame, experiment: Experiment) -> None:
    counts, lines = table.groupby("group")["replicate"].nunique(), [line for line in axes.lines if line.get_gid()]
    groups, counted = [line.get_gid()[1:] for line in lines], plural(experiment.study.counted)
    names = [f"{group or 'All'} (n = {counts[group]} {counted})" for group in groups]
    figure.legend(lines, names, loc="outside lower center", ncols=min(len(names), round(figure.get_figwidth() / 2.5)))
