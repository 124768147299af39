"""models.csv: for each primary measure, the effects of the design's factors, each group's mean, and the differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import pandas as pd

from aquatrack.model.tracks import stacked
from aquatrack.stats.comparisons import unequal_times
from aquatrack.stats.design import Design, averaged, design_of
from aquatrack.stats.groups import is_control
from aquatrack.stats.linear_models import Effect, effects_in, mean_of
from aquatrack.stats.p_values import holm
from aquatrack.stats.replicates import plural
from aquatrack.stats.study import Study

COLUMNS = [
    *("measure", "row", "factor", "group", "versus", "within", "n", "counted", "estimate", "low", "high"),
    *("f", "df1", "df2", "p_value", "p_adjusted", "units", "note", "model"),
]
_MOST_ALL_PAIRED = 4  # groups with no control; of more, each is compared with the first
MOST_TIMES = 4  # at each of which groups are compared; over more they are compared on average
Cell = dict[str, str]  # a level of each of some factors
_Row = dict[str, Any]


@dataclass(frozen=True)
class Model:
    """One measure in one set of units. Its `rows` are those of models.csv, with the `cell` and `other` they are of."""

    measure: str
    units: str
    design: Design
    compared: str | None  # the factor whose levels are compared in pairs
    rows: pd.DataFrame
    description: str

    def of_kind(self, kind: str) -> list[_Row]:
        """Its rows of effect, mean or difference."""
        return self.rows[self.rows["row"] == kind].to_dict("records")


def models_of(study: Study, measures: Sequence[str]) -> list[Model]:
    """With p adjusted by Holm's method: each effect's over the measures, and the differences' over all of them."""
    models = [
        model_of(measure, units, design_of(study, tracks), study.settings.control)
        for measure in measures
        for units, tracks in study.values(measure).groupby("units")
    ]
    if not models:
        return []
    rows = pd.concat([model.rows for model in models], keys=range(len(models)))
    family = rows["factor"].where(rows["row"] == "effect", "")
    adjusted = rows["p_value"].groupby(family).transform(lambda p: holm(p.to_numpy()))
    return [replace(model, rows=model.rows.assign(p_adjusted=adjusted[number])) for number, model in enumerate(models)]


def models_table(models: list[Model]) -> pd.DataFrame:
    """The rows of models.csv."""
    return stacked([model.rows.assign(model=model.description)[COLUMNS] for model in models])


def model_of(measure: str, units: str, design: Design, control: str | None) -> Model:
    """Fit the design. p is not yet adjusted."""
    varied = {factor: levels for factor in design.columns if len(levels := design.levels(factor)) > 1}
    compared, reference = _control_among(varied, control)
    rows = list(_means(design)) or [{"row": "mean", "n": 0}]
    if varied and not design.obstacle:
        rows += _effects(measure, design, varied)
    if compared is not None and not design.obstacle:
        rows += _differences(measure, design, compared, reference)
    blank = dict.fromkeys(("factor", "group", "versus", "within"), "") | {"note": design.obstacle}
    about = {"measure": measure, "units": units, "counted": design.counted}
    table = pd.DataFrame([blank | about | row for row in rows], columns=[*COLUMNS, "cell", "other"])
    description = _described(design, list(varied))
    return Model(measure, units, design, compared, table.astype({"p_value": float}), description)


def _control_among(levels: dict[str, list[str]], control: str | None) -> tuple[str | None, str | None]:
    """The factor that has the control, and that level. With no control it is the first factor, and no level."""
    for is_meant in (lambda name: name.casefold() == (control or "").casefold(), is_control):
        for factor, names in levels.items():
            if found := next(filter(is_meant, names), None):
                return factor, found
    return next(iter(levels), None), None


def in_cell(points: pd.DataFrame, cell: Cell) -> pd.DataFrame:
    """The points at these levels."""
    for factor, level in cell.items():
        points = points[points[factor] == level]
    return points


def _cells(design: Design, factors: list[str]) -> Iterator[Cell]:
    return (dict(zip(factors, levels, strict=True)) for levels in product(*map(design.levels, factors)))


def _means(design: Design) -> Iterator[_Row]:
    """Where the design cannot answer, an interval would be too narrow."""
    for cell in _cells(design, design.columns):
        if len(values := in_cell(design.points, cell)["value"]):
            mean, low, high = mean_of(values)
            names = {"group": " / ".join(cell[factor] for factor in design.of_groups), "within": cell.get("period", "")}
            interval = {} if design.obstacle else {"low": low, "high": high}
            yield {"row": "mean", "n": len(values), "estimate": mean, "cell": cell} | names | interval


def _effects(measure: str, design: Design, levels: dict[str, list[str]]) -> Iterator[_Row]:
    points = design.points
    for term, effect in effects_in(points, levels, design.repeated, design.are_means).items():
        row = {"row": "effect", "factor": " × ".join(design.factors[factor] for factor in term)}
        if effect.df1 == 1 and all(len(levels[factor]) == 2 for factor in term):
            row |= {"group": " × ".join(levels[factor][1] for factor in term)}
            row |= {"versus": " × ".join(levels[factor][0] for factor in term)}
        durations = [points.groupby(factor)["duration"].mean() for factor in term]
        yield row | _result(measure, effect, points, durations, design)


def _differences(measure: str, design: Design, compared: str, control: str | None) -> Iterator[_Row]:
    """Each is fitted to its two groups alone: spreads often differ, as between light and dark."""
    names, others = design.levels(compared), [factor for factor in design.columns if factor != compared]
    others = [each for each in others if each != design.repeated or len(design.levels(each)) <= MOST_TIMES]
    control = control or (names[0] if len(names) > _MOST_ALL_PAIRED else None)
    pairs = [(control, name) for name in names if name != control] if control else list(combinations(names, 2))
    for cell, (one, other) in product(_cells(design, others), pairs):
        points = in_cell(design.points, cell)
        points = averaged(points[points[compared].isin((one, other))], [compared])
        effect = Effect()
        if points[compared].nunique() == 2:
            (effect,) = effects_in(points, {compared: [one, other]}, None, design.are_means).values()
        row = {"row": "difference", "factor": design.factors[compared], "group": other, "versus": one}
        row |= {"within": " / ".join(cell.values())}
        cells = {"cell": cell | {compared: other}, "other": cell | {compared: one}}
        yield row | cells | _result(measure, effect, points, [points.groupby(compared)["duration"].mean()], design)


def _result(measure: str, effect: Effect, points: pd.DataFrame, durations: list[pd.Series], design: Design) -> _Row:
    row: _Row = {"n": points["replicate"].nunique()}
    if note := next(filter(None, (unequal_times(measure, each) for each in durations)), ""):
        return row | {"note": note}
    if pd.isna(effect.p_value):
        few = f"too few {plural(design.block or design.counted)} differ in it, or their values do not vary"
        return row | {"note": f"Not tested: {few}."}
    return row | effect._asdict()


def _described(design: Design, varied: list[str]) -> str:
    """Which model was fitted and why, as it can stand in a paper."""
    count = design.points["replicate"].nunique()
    counted = f"n = {count} {design.counted if count == 1 else plural(design.counted)}"
    if design.obstacle or not varied:
        return " ".join([f"No model was fitted ({counted}).", design.obstacle or "There is only one group."])
    names = [design.factors[factor] for factor in varied]
    fixed = names[0] if len(names) == 1 else f"{', '.join(names)} and their interaction{'s' * (len(names) > 2)}"
    reasons, random = list(design.reasons), [design.block] * bool(design.block)
    if (repeated := design.repeated) is not None:
        random.append(design.counted + f" within {design.block}" * bool(design.block))
        reasons.append(f"Each {design.counted} was measured again for each {design.factors[repeated]}.")
        if len(design.levels(repeated)) > 2:
            reasons.append("The degrees of freedom for that have Huynh and Feldt's correction.")
    if random:
        model = (
            f"A linear mixed model (REML) of {fixed} was fitted, with a random intercept for {' and for '.join(random)}"
        )
    elif len(names) > 1:
        model = f"A factorial ANOVA (type III) of {fixed} was fitted"
    else:
        model = f"{'A one-way ANOVA' if design.are_means else 'A Welch ANOVA'} of {fixed} was fitted"
    return " ".join([f"{model} ({counted}).", *reasons])
