"""The figures of a whole batch: activity over time, the plates, and where each group was."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.patches import Patch

from aquatrack.io.tables.csv_files import read_csv
from aquatrack.measures.summary import in_sight
from aquatrack.measures.zones import CELLS
from aquatrack.model.colours import track_colour
from aquatrack.model.job import Period
from aquatrack.model.names import arena_key
from aquatrack.report.drawing import saved_figure
from aquatrack.stats.groups import with_groups
from aquatrack.stats.replicates import plural
from aquatrack.stats.study import Study

PRINT = 250  # dots an inch
_MOST_PLATES = 12
_FEWEST_WELLS = 4
_MOST_LABELS = 16  # of stimuli
_DARK, _OTHER = "#d9d9d9", "#fff0b8"
_LONGER_UNITS = (("h", 3600), ("min", 60))


@dataclass(frozen=True)
class Experiment:
    """A results folder, with its groups and its schedule."""

    study: Study
    groups: list[str]  # in the order of their colours
    rates_differ: bool = False  # the groups were filmed at different frame rates

    @property
    def out(self) -> Path:
        """The folder."""
        return self.study.folder

    @property
    def columns(self) -> list[str]:
        """Those of the sample sheet that make the groups."""
        return self.study.factors

    def read(self, name: str, grouped: bool = True) -> pd.DataFrame:
        """One of its tables; if `grouped`, only the rows that have a group."""
        table = read_csv(self.out / f"{name}.csv", ("recording", "arena", "group", "units", *self.columns))
        return with_groups(table, self.columns) if grouped else table

    def colour(self, group: str) -> str:
        """The group's colour in every figure."""
        return track_colour(self.groups.index(group) + 1)


def draw_time_course(experiment: Experiment) -> None:
    """Draw each group's mean speed over time, with a panel for each set of units."""
    course = experiment.read("time_course", grouped=False)
    panels = list(course.groupby("units"))
    size = (7.2, 3.2 * len(panels))
    with saved_figure(experiment.out / "time_course", size, layout="constrained", dpi=PRINT) as figure:
        for axes, (units, rows) in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
            unit = units.split("/")[1]
            time_unit, seconds = in_longer_units(unit, rows["end"].max())
            for group in (group for group in experiment.groups if group in set(rows["group"])):
                _curve(axes, rows[rows["group"] == group], seconds, experiment)
            span = rows["start"].min() / seconds, rows["end"].max() / seconds
            shade_periods(axes, experiment.study.timeline if unit == "s" else [], seconds, span)
            axes.set(xlabel=f"Time ({time_unit})", ylabel=f"Speed ({units})", xlim=span, ylim=(0, None))
            lines = axes.get_lines()  # a legend would leave out a name that starts with an underscore
            title = " / ".join(experiment.columns) or None
            axes.legend(lines, [line.get_gid() for line in lines], title=title, loc="upper left", bbox_to_anchor=(1, 1))


def in_longer_units(unit: str, duration: float) -> tuple[str, float]:
    """The unit for an axis of time that is this long, and its size."""
    return next((pair for pair in _LONGER_UNITS if unit == "s" and duration >= 5 * pair[1]), (unit, 1))


def _curve(axes: Any, rows: pd.DataFrame, seconds: float, experiment: Experiment) -> None:
    """It is broken where no animal was seen."""
    group, counts = rows["group"].iat[0], "–".join(dict.fromkeys(map(str, (rows["n"].min(), rows["n"].max()))))
    points = np.column_stack([(rows["start"] + rows["end"]) / 2 / seconds, rows["mean_speed"], rows["sem"]])
    gaps = np.flatnonzero(~np.isclose(rows["start"].to_numpy()[1:], rows["end"].to_numpy()[:-1])) + 1
    time, mean, error = np.insert(points, gaps, np.nan, axis=0).T
    colour, dots = experiment.colour(group), "o" * (len(rows) < 30 or len(gaps) > 0)
    axes.fill_between(time, mean - error, mean + error, color=colour, alpha=0.25, linewidth=0, zorder=2)
    name = f"{group or 'All'} (n = {counts} {plural(experiment.study.counted)})"
    axes.plot(time, mean, color=colour, linewidth=1.2, marker=dots, markersize=2.5, zorder=3, gid=name)


def shade_periods(
    axes: Any, schedule: list[Period], seconds: float, span: tuple[float, float], size: float = 8
) -> None:
    """A stimulus that only brings back how things began, such as the light after a dark spell, stays white."""
    ordinary = {period.condition for period in schedule if not period.stimulus}
    for period in schedule:
        start, end = np.clip([period.start / seconds, period.end / seconds], *span)
        if end > start and period.condition not in ordinary:
            is_dark = re.search(r"dark|night|\boff\b", period.name, re.IGNORECASE)
            axes.axvspan(start, end, color=_DARK if is_dark else _OTHER, linewidth=0, zorder=0)
        if (end - start) / np.ptp(span) > len(period.condition) / 90 and len(schedule) <= _MOST_LABELS:
            above = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom", "fontsize": size}
            axes.text((start + end) / 2, 1.01, period.condition, **above)


def draw_plates(experiment: Experiment) -> bool:
    """Each well's mean speed, with its group's colour as its rim. Returns whether there is any plate."""
    summary = experiment.read("summary", grouped=False)
    summary = summary.assign(group=with_groups(summary, experiment.columns)["group"]).fillna({"group": ""})
    plates = list(_plates(summary))
    if not plates:
        return False
    units = plates[0][1]["units"].iat[0]
    shown = [plate for plate in plates if plate[1]["units"].iat[0] == units][:_MOST_PLATES]
    scale = Normalize(0, max(wells["speed"].max() for _, wells in shown) or 1)
    across = min(len(shown), 2 if len(shown) <= 4 else 3)
    down = math.ceil(len(shown) / across)
    size = (max(3.6 * across, 4.5) + 0.8, 2.7 * down + 0.5)
    with saved_figure(experiment.out / "plate_map", size, layout="constrained", dpi=PRINT * 0.6) as figure:
        panels = [figure.add_subplot(down, across, index + 1) for index in range(len(shown))]
        for axes, (name, wells) in zip(panels, shown, strict=True):
            discs = _plate(axes, wells, scale, experiment)
            axes.set_title(name if len(name) < 40 else name[:38] + "…", weight="normal")
        figure.colorbar(discs, ax=panels, label=f"Mean speed ({units})", shrink=min(0.8, 1.2 / down))
        if experiment.columns:
            rims = [Patch(fill=False, edgecolor=experiment.colour(group), linewidth=2) for group in experiment.groups]
            figure.legend(rims, experiment.groups, loc="outside lower center", ncols=min(len(rims), 2 + 2 * across))
        if len(shown) < len(plates):
            figure.suptitle(f"{len(shown)} of the {len(plates)} plates")
    return True


def _plates(summary: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The recordings whose arenas are named like wells."""
    place = summary["arena"].map(arena_key).str.extract(r"^([a-z])(\d\d?)$")
    for name, rows in summary.assign(row=place[0], column=place[1]).groupby("recording", sort=False):
        if rows["row"].notna().all() and rows["arena"].nunique() >= _FEWEST_WELLS:
            sums = {"distance": "sum", "duration": "sum", "group": "first"}
            wells = in_sight(rows).groupby(["row", "column"], as_index=False).agg(sums)
            units = f"{rows['length_unit'].iat[0]}/{rows['time_unit'].iat[0]}"
            yield name, wells.assign(speed=wells["distance"] / wells["duration"], units=units)


def _plate(axes: Any, wells: pd.DataFrame, scale: Normalize, experiment: Experiment) -> EllipseCollection:
    places = np.column_stack([wells["column"].astype(int), wells["row"].map(ord) - ord("a") + 1])
    rims = [experiment.colour(group) if group else "white" for group in wells["group"]]
    placed: dict[str, Any] = {"units": "xy", "offsets": places, "offset_transform": axes.transData}
    axes.add_collection(EllipseCollection(0.92, 0.92, 0, facecolors=rims, **placed))
    discs = EllipseCollection(0.7, 0.7, 0, cmap="Greys", norm=scale, edgecolors="#555555", linewidths=0.3, **placed)
    discs.set_array(wells["speed"])
    axes.add_collection(discs)
    columns, rows = places.max(axis=0)
    axes.set(xlim=(0.4, columns + 0.6), ylim=(rows + 0.6, 0.4), aspect="equal", xticks=range(1, columns + 1))
    axes.set_yticks(range(1, rows + 1), [chr(ord("A") + row) for row in range(rows)])
    axes.tick_params(length=0, labelsize=8 if columns <= 12 else 5)
    axes.spines[:].set_visible(False)
    return discs


def draw_places(experiment: Experiment) -> bool:
    """All of a group's arenas laid over each other. Returns whether any animal was anywhere."""
    maps, edges = {}, np.linspace(-0.5, 0.5, CELLS + 1)
    for group, rows in experiment.read("places").groupby("group"):
        # Each recording's share by itself, as their times may be in unlike units.
        share = rows["time"] / rows.groupby("recording")["time"].transform("sum")
        time = np.histogram2d(rows["relative_y"], rows["relative_x"], (edges, edges), weights=share)[0]
        maps[group] = np.where(time > 0, 100 * time / time.sum(), np.nan)
    groups = [group for group in experiment.groups if group in maps]
    if not groups:
        return False
    visited = np.concatenate([cells[cells > 0] for cells in maps.values()])
    scale, across = PowerNorm(0.5, 0, np.quantile(visited, 0.99)), min(len(groups), 4)
    down = math.ceil(len(groups) / across)
    size = (2.2 * across + 1, 2.3 * down)
    with saved_figure(experiment.out / "heat_map", size, layout="constrained", dpi=PRINT * 0.6) as figure:
        panels = [figure.add_subplot(down, across, index + 1) for index in range(len(groups))]
        for axes, group in zip(panels, groups, strict=True):
            picture = axes.imshow(maps[group], norm=scale, cmap="viridis", interpolation="nearest")
            axes.set_title(group or "All", weight="normal")
            axes.set(xticks=[], yticks=[])
            axes.spines[:].set(visible=True, color="#999999")
        figure.colorbar(picture, ax=panels, label="Time in each cell (%)", extend="max", shrink=0.85 / down)
    return True
