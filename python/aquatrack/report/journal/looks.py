"""What the panels share: the order and colours of the groups, and how replicates and estimates are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import is_color_like
from matplotlib.lines import Line2D

from aquatrack.errors import AquaTrackError
from aquatrack.model.colours import track_colour
from aquatrack.report.labels import label_of
from aquatrack.stats.models import Model
from aquatrack.stats.replicates import plural
from aquatrack.wording import suggestion

INK, UNRELIABLE = "#111111", "#C62828"
_SHOWN = ("group", "versus", "within", "n", "counted", "estimate", "low", "high", "p_value", "p_adjusted")


@dataclass(frozen=True)
class Looks:
    """The user's wishes, if any."""

    order: Sequence[str] = ()  # of some levels, which come before the others of their factor
    colours: Sequence[str] = ()

    @classmethod
    def chosen(cls, model: Model, order: Sequence[str], colours: Sequence[str]) -> "Looks":
        """Checked against the model's groups."""
        known = [level for factor in model.design.columns for level in model.design.levels(factor)]
        for name in order:
            if name not in known:
                raise AquaTrackError(f"The order names '{name}', which is no group.{suggestion(name, known, 0)}")
        for colour in colours:
            if not is_color_like(colour):
                raise AquaTrackError(f"'{colour}' is no colour. Give a name such as grey, or a code such as #0072B2.")
        return cls(order, colours)

    def ordered(self, levels: list[str]) -> list[str]:
        """One factor's levels."""
        return list(dict.fromkeys([*(name for name in self.order if name in levels), *levels]))

    def colour(self, index: int) -> str:
        """That of the group in this place."""
        return self.colours[index] if index < len(self.colours) else track_colour(index + 1)


def draw_replicates(axes: Any, place: float, width: float, points: pd.DataFrame, colour: str) -> None:
    """Side by side where their values are near each other. Those from unreliable recordings are red crosses."""
    values, doubted = points["value"].to_numpy(), points["unreliable"].to_numpy(bool)
    rank = np.argsort(np.argsort(values, kind="stable"))
    sideways = place + width * ((rank * 0.618) % 1 - 0.5) * (len(values) > 1)  # the golden ratio spreads them evenly
    size = float(np.clip(200 / max(len(values), 1), 2, 11))
    axes.scatter(sideways[~doubted], values[~doubted], size, colour, alpha=0.7, linewidths=0, zorder=2, clip_on=False)
    if doubted.any():
        axes.scatter(sideways[doubted], values[doubted], size + 4, UNRELIABLE, marker="x", linewidths=0.7, zorder=2)


def draw_estimate(axes: Any, place: float, mean: dict[str, Any], fill: str = "white") -> None:
    """One of a model's means, with its interval."""
    axes.vlines(place, mean["low"], mean["high"], INK, linewidth=0.9, zorder=3)
    axes.plot(
        place, mean["estimate"], "o", markersize=3.2, color=fill, markeredgecolor=INK, markeredgewidth=0.7, zorder=4
    )


def start_at_zero(axes: Any) -> None:
    """Unless a value is below it, or all are far above."""
    if 0 <= axes.dataLim.y0 < axes.dataLim.y1 / 2:
        axes.set_ylim(bottom=0)


def draw_key(axes: Any, colours: dict[str, str], title: str) -> None:
    """Above the panel, in a row."""
    marks = [Line2D([], [], marker="o", markersize=3.5, linestyle="", color=colour) for colour in colours.values()]
    spacing = {"columnspacing": 0.8, "handletextpad": 0.1, "borderpad": 0, "labelspacing": 0.2}
    across = len(colours) if sum(len(name) + 4 for name in colours) < 52 else 2
    axes.legend(
        marks, list(colours), title=title, loc="lower center", bbox_to_anchor=(0.5, 1.03), ncols=across, **spacing
    )


def label_axes(axes: Any, model: Model, x_label: str, counts: Sequence[int]) -> None:
    """Under the panel it says what is drawn, and what n counts."""
    count = "–".join(dict.fromkeys(map(str, (min(counts), max(counts)))))
    counted = model.design.counted if max(counts) == 1 else plural(model.design.counted)
    about = f"Mean{' and 95% CI' * (not model.design.obstacle)}; n = {count} {counted} in each group"
    axes.set(ylabel=label_of(model.measure, model.units), xlabel=x_label)
    below = {"xycoords": axes.xaxis.label, "textcoords": "offset points", "ha": "center", "va": "top"}
    axes.annotate(about, (0.5, 0), (0, -2), size=6, color="#444444", **below)


def values_of(model: Model) -> pd.DataFrame:
    """The replicates, the means and the differences, as a figure's CSV has them."""
    design, points = model.design, model.design.points
    replicates = pd.DataFrame(
        {
            "row": "replicate",
            "group": [" / ".join(levels) for levels in points[design.of_groups].to_numpy()],
            "within": points.get("period", ""),
            "replicate": points["replicate"],
            "estimate": points["value"],
        }
    )
    rows = model.rows.loc[model.rows["row"] != "effect", ["row", *_SHOWN]]
    return pd.concat([rows, replicates], ignore_index=True).rename(columns={"estimate": "value"})
