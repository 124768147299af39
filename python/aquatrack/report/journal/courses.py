"""The panels with a curve for each group: over doses, over repeats, and over time."""

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.report.experiment import in_longer_units, shade_periods
from aquatrack.report.journal.looks import (
    Looks,
    draw_estimate,
    draw_key,
    draw_replicates,
    label_axes,
    start_at_zero,
    values_of,
)
from aquatrack.stats.groups import controls_first, is_control
from aquatrack.stats.linear_models import mean_of
from aquatrack.stats.models import Model, in_cell
from aquatrack.stats.study import Study
from aquatrack.stats.time_course import replicate_speeds
from aquatrack.wording import p_equals

_DOSE = re.compile(r"(\d*[.,]?\d+)\s*([munµμp]?)(.*)")
_PREFIXES = {"m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "": 1.0}
_FEWEST_DOSES = 3
_WIDE_RANGE = 8  # from this ratio of the highest dose to the lowest, the axis is logarithmic
_MOST_TICKS = 12


def _doses(levels: list[str]) -> dict[str, float] | None:
    """Each level as a number, if all are amounts of one kind, such as 500 nM and 2 µM. A control is 0."""
    parts = {level: _DOSE.fullmatch(level) for level in levels if not is_control(level)}
    if not parts or not all(parts.values()) or len({found[3] for found in parts.values() if found}) > 1:
        return None
    doses = {level: float(found[1].replace(",", ".")) * _PREFIXES[found[2]] for level, found in parts.items() if found}
    doses = {level: doses.get(level, 0.0) for level in levels}
    return doses if len(set(doses.values())) == len(doses) else None


def is_dose_response(model: Model) -> bool:
    """Whether the groups that are compared are several doses."""
    if model.compared is None or model.compared == model.design.repeated:
        return False
    doses = _doses(model.design.levels(model.compared)) or {}
    return len(doses) >= _FEWEST_DOSES and 0 in doses.values() and len(model.of_kind("mean")) <= 4 * len(doses)


def draw_doses(axes: Any, study: Study, model: Model, looks: Looks) -> pd.DataFrame:
    """On a logarithmic axis, the control stands apart at the left. Returns the values that are shown."""
    if model.compared is None or not (doses := _doses(model.design.levels(model.compared))):
        raise AquaTrackError(
            f"{study.folder}: a dose-response plot needs groups that are amounts, such as 0, 1 and 10."
        )
    given = np.array([dose for dose in doses.values() if dose])
    places, control = doses, None
    if given.max() >= _WIDE_RANGE * given.min():
        left = np.log10(given.min()) - np.ptp(np.log10(given)) / max(len(given) - 1, 2)
        places = {level: np.log10(dose) if dose else left for level, dose in doses.items()}
        control = next((level for level, dose in doses.items() if not dose), None)
    drawn = _curves(axes, model, looks, model.compared, places, control)
    tested = [row for row in model.of_kind("difference") if row["p_adjusted"] >= 0 and doses[row["versus"]] == 0]
    (bottom, top), stacked = axes.get_ylim(), dict.fromkeys(doses, 0)
    for row in tested:
        colour = drawn.get(tuple(level for factor, level in row["cell"].items() if factor != model.compared), "black")
        at, lift = (places[row["group"]], top), (0, 7 * stacked[row["group"]])
        axes.annotate(
            p_equals(row["p_adjusted"]), at, lift, textcoords="offset points", ha="center", size=6, color=colour
        )
        stacked[row["group"]] += 1
    axes.set_ylim(bottom, top + 0.065 * (top - bottom) * max(stacked.values()))
    return values_of(model)


def draw_repeats(axes: Any, model: Model, looks: Looks, factor: str) -> pd.DataFrame:
    """Over many days, stimuli or bins."""
    _curves(axes, model, looks, factor, {level: at for at, level in enumerate(model.design.levels(factor))}, None)
    axes.tick_params("x", labelrotation=45 * (sum(len(each.get_text()) for each in axes.get_xticklabels()) > 50))
    return values_of(model)


def _curves(
    axes: Any, model: Model, looks: Looks, along: str, places: dict[str, float], apart: str | None
) -> dict[tuple[str, ...], str]:
    """A curve for each combination of the other factors, which does not join the level `apart`. Returns the colours."""
    design, means = model.design, model.of_kind("mean")
    others = [factor for factor in design.columns if factor != along]
    series = list(product(*(looks.ordered(design.levels(factor)) for factor in others)))
    width = 0.6 * np.diff(sorted(places.values())).min() / len(series)
    for index, levels in enumerate(series):
        own = [mean for mean in means if tuple(mean["cell"][factor] for factor in others) == levels]
        own.sort(key=lambda mean: places[mean["cell"][along]])
        x = [places[mean["cell"][along]] + width * (index - (len(series) - 1) / 2) for mean in own]
        for at, mean in zip(x, own, strict=True):
            draw_replicates(axes, at, 0.7 * width, in_cell(design.points, mean["cell"]), looks.colour(index))
            draw_estimate(axes, at, mean)
        joined = [np.nan if mean["cell"][along] == apart else mean["estimate"] for mean in own]
        axes.plot(x, joined, color=looks.colour(index), linewidth=0.9, zorder=2.5)
    every = len(places) // _MOST_TICKS + 1
    axes.set_xticks(list(places.values())[::every], list(places)[::every])
    axes.margins(x=0.07)
    start_at_zero(axes)
    colours = {levels: looks.colour(index) for index, levels in enumerate(series)}
    if len(series) > 1:
        title = " / ".join(design.factors[factor] for factor in others)
        draw_key(axes, {" / ".join(levels): colour for levels, colour in colours.items()}, title)
    name = design.factors[along]
    label_axes(axes, model, name[:1].upper() + name[1:], [mean["n"] for mean in means])
    return colours if len(series) > 1 else {}


def draw_time(axes: Any, study: Study, model: Model, looks: Looks) -> pd.DataFrame:
    """Each group's mean in bins of time, with the periods shaded. Returns the values that are shown."""
    course = _time_course(study, model)
    unit, seconds = in_longer_units(model.units.split("/")[1], course["end"].max())
    levels = [looks.ordered(controls_first(study.tracks[study.label(name)])) for name in study.factors]
    compared = model.design.factors[model.compared] if model.compared is not None else ""
    coloured = study.factors.index(compared) if compared in study.factors and len(levels) == 2 else None
    names, lines = [], []
    for index, cell in enumerate(cell for cell in product(*levels) if " / ".join(cell) in set(course["group"])):
        rows, style = course[course["group"] == " / ".join(cell)], "-"
        if coloured is not None:  # as in the panel of groups, with dashes for the other factor
            index, style = (
                levels[coloured].index(cell[coloured]),
                ("-", "--", ":", "-.")[levels[1 - coloured].index(cell[1 - coloured]) % 4],
            )
        time = (rows["start"] + rows["end"]) / 2 / seconds
        axes.fill_between(time, rows["low"], rows["high"], color=looks.colour(index), alpha=0.15, linewidth=0, zorder=2)
        lines += axes.plot(time, rows["value"], style, color=looks.colour(index), linewidth=0.9, zorder=3)
        names.append(" / ".join(cell))
    span = course["start"].min() / seconds, course["end"].max() / seconds
    shade_periods(axes, study.timeline, seconds, span, size=6.5)
    axes.set(xlim=span, ylim=(0 if course["value"].min() >= 0 else None, None))
    if len(names) > 1:
        spacing = {"columnspacing": 1, "borderpad": 0, "labelspacing": 0.2}
        axes.legend(lines, names, loc="lower center", bbox_to_anchor=(0.5, 1.06), ncols=2 + (len(names) > 4), **spacing)
    label_axes(axes, model, f"Time ({unit})", course["n"].tolist())
    return course.assign(row="time", counted=model.design.counted)


def _time_course(study: Study, model: Model) -> pd.DataFrame:
    """Over the replicates that the model counts."""
    tracks = study.values(model.measure)
    tracks = tracks[tracks["units"] == model.units]
    if (bins := tracks[tracks["kind"] == "bin"]).empty and model.measure != "mean_speed":
        raise AquaTrackError(f"{study.folder}: the time course of {model.measure} needs bins. Analyze with --bin.")
    if bins.empty:
        activity = study.table("activity")
        bins = replicate_speeds(activity[activity["recording"].isin(tracks["recording"])].assign(units=model.units))
    else:
        bins = bins.assign(**{end: bins.groupby("period")[end].transform("median") for end in ("start", "end")})
    bins = bins.assign(replicate=bins["replicate"].replace(model.design.merged)).dropna(subset="value")
    by_replicate = bins.groupby(["group", "start", "end", "replicate"])["value"].mean()
    rows = [(*when, len(values), *mean_of(values)) for when, values in by_replicate.groupby(["group", "start", "end"])]
    course = pd.DataFrame(rows, columns=["group", "start", "end", "n", "value", "low", "high"])
    return course.assign(low=np.nan, high=np.nan) if model.design.obstacle else course
