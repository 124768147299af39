"""The panel of groups side by side, with a bracket over each pair that was compared."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.report.journal.courses import draw_repeats
from aquatrack.report.journal.looks import (
    INK,
    Looks,
    draw_estimate,
    draw_key,
    draw_replicates,
    label_axes,
    start_at_zero,
    values_of,
)
from aquatrack.stats.models import MOST_TIMES, Model, in_cell
from aquatrack.stats.study import Study
from aquatrack.wording import p_equals

_BETWEEN = 0.6  # of a group's width, from one cluster of groups to the next
_BRACKET = 0.085  # of the values' range, for each storey of brackets
_MOST_STOREYS = 6  # with more, only the significant pairs get a bracket


def draw_groups(axes: Any, study: Study, model: Model, looks: Looks) -> pd.DataFrame:
    """The levels that are compared stand together, in colours. Returns the values that are shown."""
    design = model.design
    if design.repeated is not None and len(design.levels(design.repeated)) > MOST_TIMES:
        return draw_repeats(axes, model, looks, design.repeated)
    inner = [] if model.compared is None else [model.compared]
    outer = [factor for factor in reversed(design.columns) if factor not in inner and len(design.levels(factor)) > 1]
    clusters, members = (list(product(*(looks.ordered(design.levels(f)) for f in side))) for side in (outer, inner))

    def place_of(cell: dict[str, str]) -> float:
        cluster, member = (tuple(cell[factor] for factor in side) for side in (outer, inner))
        return clusters.index(cluster) * (len(members) + _BETWEEN) + members.index(member)

    means = model.of_kind("mean")
    for mean in means:
        colour = looks.colour(members.index(tuple(mean["cell"][factor] for factor in inner)))
        draw_replicates(axes, place_of(mean["cell"]), 0.6, in_cell(design.points, mean["cell"]), colour)
        draw_estimate(axes, place_of(mean["cell"]), mean)
    if model.compared is not None and model.compared == design.repeated:
        for _, own in design.points.groupby("replicate"):
            line = pd.Series(own["value"].to_numpy(), map(place_of, own.to_dict("records"))).sort_index()
            axes.plot(line.index, line, color="#BBBBBB", linewidth=0.4, zorder=1)
    if outer:
        middles = np.arange(len(clusters)) * (len(members) + _BETWEEN) + (len(members) - 1) / 2
        axes.set_xticks(middles, ["\n".join(reversed(cluster)) for cluster in clusters])
        draw_key(axes, {name: looks.colour(index) for index, (name,) in enumerate(members)}, design.factors[inner[0]])
    else:
        names = [" ".join(member) or "All" for member in members]
        slanted = {"rotation": 30, "ha": "right"} if len(names) * max(map(len, names)) > 48 else {}
        axes.set_xticks(range(len(names)), names, **slanted)
    axes.set_xlim(-0.7, len(clusters) * (len(members) + _BETWEEN) - _BETWEEN - 0.3)
    tested = [row for row in model.of_kind("difference") if row["p_adjusted"] >= 0]
    _brackets(axes, [(*sorted(map(place_of, (row["cell"], row["other"]))), row["p_adjusted"]) for row in tested])
    title = "" if outer or not inner else design.factors[inner[0]]
    label_axes(axes, model, title[:1].upper() + title[1:], [mean["n"] for mean in means])
    return values_of(model)


def _brackets(axes: Any, pairs: list[tuple[float, ...]]) -> None:
    """Each pair is its left and right place, and its p. The short ones lie lowest."""
    start_at_zero(axes)
    bottom, top = axes.get_ylim()
    storeys = _in_storeys(pairs)
    if len(storeys) > _MOST_STOREYS:
        storeys = _in_storeys([pair for pair in pairs if pair[2] < 0.05])
    step = _BRACKET * (top - bottom)
    for number, storey in enumerate(storeys):
        height = top + number * step
        for left, right, p in storey:
            ends = height - step / 6
            axes.plot([left, left, right, right], [ends, height, height, ends], color=INK, linewidth=0.5)
            axes.annotate(
                p_equals(p),
                ((left + right) / 2, height),
                (0, 1),
                textcoords="offset points",
                ha="center",
                va="bottom",
                size=6,
            )
    axes.set_ylim(bottom, top + len(storeys) * step)


def _in_storeys(pairs: list[tuple[float, ...]]) -> list[list[tuple[float, ...]]]:
    storeys: list[list[tuple[float, ...]]] = []
    for pair in sorted(pairs, key=lambda pair: (round(pair[1] - pair[0], 6), pair[0])):
        free = (each for each in storeys if all(pair[0] > other[1] or pair[1] < other[0] for other in each))
        if (storey := next(free, None)) is None:
            storeys.append(storey := [])
        storey.append(pair)
    return storeys
