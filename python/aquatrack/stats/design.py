"""An experiment's design, read from its sample sheet: the factors, what is measured repeatedly, and what is shared."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from aquatrack.io.tables.table import column_key
from aquatrack.stats.groups import controls_first
from aquatrack.stats.replicates import column_named, plural
from aquatrack.stats.study import Study

_SHARED = re.compile(r"(plate|clutch|tank|dish|batch|brood|family|cohort|block)(_?(id|no|nr|number|name))?")
_OCCASIONS = re.compile(r"day|dpf|week|session|trial|age|time_?point")
_MOST_CELLS = 400  # combinations of groups and times; more take minutes to fit


@dataclass(frozen=True)
class Design:
    """What a model is fitted to. `points` has a row for each replicate and combination of the factors.

    Its columns are those of the factors, and replicate, block, value, duration and unreliable.
    """

    points: pd.DataFrame
    factors: dict[str, str]  # their names, by their columns. Any `period` is the last
    counted: str  # what a replicate is
    block: str = ""  # what several replicates share, if that is a random effect
    merged: dict[str, str] = field(default_factory=dict)  # where blocks became the replicates: each earlier one's block
    reasons: list[str] = field(default_factory=list)  # for the choices that were made, as sentences
    obstacle: str = ""  # why it cannot answer
    is_confounded: bool = False  # that is because its groups are also its blocks

    @property
    def are_means(self) -> bool:
        """Whether each replicate is a block, and its value the mean of what that holds."""
        return bool(self.merged)

    @property
    def columns(self) -> list[str]:
        """Those of the factors."""
        return list(self.factors)

    @property
    def of_groups(self) -> list[str]:
        """The columns of the factors that are not the period."""
        return [column for column in self.factors if column != "period"]

    @property
    def repeated(self) -> str | None:
        """The factor at whose several levels one replicate is measured."""
        return next(iter(_within(self.points, self.columns)), None)

    def levels(self, factor: str) -> list[str]:
        """Periods in order of time, and otherwise the control and the lowest dose first."""
        column = self.points[factor]
        return list(column.unique()) if factor == "period" else controls_first(column)


def design_of(study: Study, tracks: pd.DataFrame) -> Design:
    """From one measure's `Study.values`, in one set of units."""
    whole = tracks[tracks["kind"] == ""]
    factors = [name for name in study.factors if whole[study.label(name)].nunique() > 1]
    if not _within(whole, list(map(study.label, factors))):
        factors += _occasions(study, whole, factors)[:1]
    rows, reasons = _rows_to_model(tracks, whole, list(map(study.label, factors)))
    names = {study.label(name): name for name in factors} | ({"period": "period"} if (rows["kind"] != "").any() else {})
    points = rows[[*names, "replicate", "value", "duration"]].assign(
        block="", unreliable=rows["verdict"] == "unreliable"
    )
    design = Design(points.dropna(subset="value"), names, study.counted, reasons=reasons)
    for name, shared in _blocks(study, rows):
        design = _with_block(design, name, shared[design.points.index])
    design = _with_full_cells(replace(design, points=averaged(design.points, design.columns)))
    return replace(design, obstacle=design.obstacle or _too_few(design))


def _within(table: pd.DataFrame, columns: list[str]) -> list[str]:
    """Those that vary within a replicate."""
    return [column for column in columns if table.groupby("replicate")[column].nunique().max() > 1]


def _occasions(study: Study, whole: pd.DataFrame, factors: list[str]) -> list[str]:
    """Columns such as `day`, on several of which a replicate was filmed. Periods, if there are any, come first."""
    names = [name for name in study.sheet_columns if _OCCASIONS.fullmatch(column_key(name)) and name not in factors]
    filled = [name for name in names if (whole[study.label(name)] != "").all()]
    return [name for name in filled if _within(whole, [study.label(name)]) and not study.has("periods")]


def _rows_to_model(tracks: pd.DataFrame, whole: pd.DataFrame, factors: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Those of the periods, or else the windows or the bins, if there are several. Otherwise the whole recording's."""
    known = tracks.dropna(subset="value")
    for kind in ("period", "window", "bin"):
        rows = known[known["kind"] == kind]
        if rows["period"].nunique() < 2:
            continue
        if _within(whole, factors):
            return whole, [f"The {kind}s are not modelled, as the replicates already repeat over the groups."]
        if rows["period"].nunique() * whole["group"].nunique() > _MOST_CELLS:
            return whole, [f"The {kind}s are too many to model, so the whole recording is used."]
        return rows.sort_values("start", kind="stable"), []
    return whole, []


def _blocks(study: Study, rows: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """What replicates may share, the smallest first: each one's name, and its value in each row."""
    wanted = study.settings.block
    if wanted and wanted.lower() == "none":
        return []
    blocks = {"recording": rows["recording"]}
    if (rows["arena"] != "").all():
        blocks["arena"] = rows["recording"] + " / " + rows["arena"]
    named = {name: rows[study.label(name)] for name in study.sheet_columns if name not in study.factors}
    if wanted:
        return [(name, (named | blocks)[name]) for name in [column_named(wanted, [*named, *blocks])] if name]
    usual = {name: column for name, column in named.items() if _SHARED.fullmatch(column_key(name))}
    usual = {name: column for name, column in usual.items() if (column != "").all()}
    if "recording" in study.factors or "arena" in study.factors:  # the user asks how these very ones differ
        blocks = {}
    return sorted((usual | blocks).items(), key=lambda block: -block[1].nunique())


def _with_block(design: Design, name: str, shared: pd.Series) -> Design:
    """A block that holds one group only is the true replicate. One that holds several is a random effect."""
    points = design.points.assign(block=shared)
    sizes = points.groupby("block")["replicate"].nunique()
    if design.block or design.obstacle or len(sizes) < 2 or sizes.max() < 2 or _within(points, ["block"]):
        return design
    between = [column for column in design.columns if column != design.repeated]
    if any(points.groupby("block")[column].nunique().max() > 1 for column in between):
        reason = f"Each {name} holds several groups, so it is a random effect."
        return replace(design, points=points, block=name, reasons=[*design.reasons, reason])
    if between and points.groupby(between)["block"].nunique().min() < 2:
        return replace(
            design,
            obstacle=f"A group has only one {name}, so a difference between the groups cannot be told from one between "
            f"the {plural(name)}. Repeat each group in several, or put every group in each.",
            is_confounded=True,
        )
    reason = (
        f"The {plural(design.counted)} of one {name} are all in one group and are not independent, so each {name} "
        "counts once, by their mean."
    )
    means = averaged(points.assign(block=""), design.columns, keep_index=True)
    means = means.assign(replicate=shared[means.index])
    block_of = dict(zip(points["replicate"], points["block"], strict=True))
    merged = {first: block_of[later] for first, later in design.merged.items()} or block_of
    return replace(design, points=means, counted=name, merged=merged, reasons=[*design.reasons, reason])


def averaged(points: pd.DataFrame, factors: list[str], keep_index: bool = False) -> pd.DataFrame:
    """A row for each replicate and combination of these factors. A scrap of a track counts only for its time."""
    weight, keys = points["duration"].clip(lower=1e-9), [*factors, "replicate"]
    weighted = points.assign(value=weight * points["value"], duration=weight * points["duration"], weight=weight)
    rules = {"block": "first", "value": "sum", "duration": "sum", "weight": "sum", "unreliable": "any", "row": "first"}
    sums = weighted.assign(row=points.index).groupby(keys, sort=False, as_index=False).agg(rules)
    sums[["value", "duration"]] = sums[["value", "duration"]].to_numpy() / sums[["weight"]].to_numpy()
    return (sums.set_index("row") if keep_index else sums.drop(columns="row")).drop(columns="weight")


def _with_full_cells(design: Design) -> Design:
    """A model needs every combination of its factors, and can repeat over only one."""
    points, columns = design.points, design.columns
    if "period" in columns and len(columns) > 1 and len(points):
        groups = points.groupby(columns[:-1]).ngroup()
        is_full = groups.groupby(points[columns[-1]]).transform("nunique") == groups.nunique()
        if not is_full.all():
            reason = "Periods in which a group has no value are left out."
            design = replace(design, points=(points := points[is_full]), reasons=[*design.reasons, reason])
    of_sheet = design.of_groups
    cells = np.prod([points[column].nunique() for column in of_sheet])
    if len(of_sheet) < 2 or (points.groupby(of_sheet).ngroups == cells and len(_within(points, of_sheet)) < 2):
        return design
    names = [design.factors[column] for column in of_sheet]
    merged = points.drop(columns=of_sheet).assign(group=[" / ".join(levels) for levels in points[of_sheet].to_numpy()])
    reason = f"The {' and '.join(names)} are not fully crossed between replicates, so each combination is a group."
    factors = {"group": " / ".join(names)} | {column: column for column in columns if column == "period"}
    return replace(design, points=merged, factors=factors, reasons=[*design.reasons, reason])


def _too_few(design: Design) -> str:
    points = design.points
    if points.empty:
        return "No track has a value."
    if len(points) <= (points.groupby(design.columns).ngroups if design.columns else 1):
        return f"There is only one {design.counted} in each group, so nothing can be tested."
    return "All values are equal." if np.ptp(points["value"]) <= 1e-9 * points["value"].abs().max() else ""
