"""The sentences with which the report opens."""

from pathlib import Path

import pandas as pd

from aquatrack.io.tables.csv_files import read_csv
from aquatrack.measures.summary import in_sight
from aquatrack.report.labels import label_of
from aquatrack.stats.replicates import plural
from aquatrack.wording import figure_text, p_equals

_MOST_MEANS, _MOST_DIFFERENCES = 6, 2


def about_models(folder: Path) -> list[str]:
    """What models.csv says of each primary measure, in a few sentences."""
    if not (file := folder / "models.csv").exists():
        return []
    table = read_csv(
        file, ("measure", "row", "factor", "group", "versus", "within", "counted", "units", "note", "model")
    )
    return [_about_model(rows, label_of(*key)) for key, rows in table.groupby(["measure", "units"], sort=False)]


def _about_model(rows: pd.DataFrame, label: str) -> str:
    means, effects, differences = (rows[rows["row"] == kind] for kind in ("mean", "effect", "difference"))
    tested, counted = effects.dropna(subset="p_adjusted"), rows["counted"].iat[0]
    if tested.empty:
        figures = [
            f"{figure_text(row.estimate)} ({', '.join(filter(None, (row.group, row.within, f'n = {row.n}')))})"
            for row in means.head(_MOST_MEANS).itertuples()
        ]
        reason = next(filter(None, rows["note"]), "")
        more = ", …" * (len(means) > _MOST_MEANS)
        return f"{label}, by {counted}: {', '.join(figures)}{more}. {reason}".strip()

    def named(some: pd.DataFrame) -> str:
        return ", ".join(f"{row.factor} ({p_equals(row.p_adjusted)})" for row in some.itertuples())

    found, of_all = tested[tested["p_adjusted"] < 0.05], f"{label}, in {tested['n'].max()} {plural(counted)}"
    text = (
        f"{of_all}, depends on {named(found)}." if len(found) else f"{of_all}: no effect was found of {named(tested)}."
    )
    for row in differences.dropna(subset="low").itertuples() if len(differences) <= _MOST_DIFFERENCES else ():
        within, interval = f" in {row.within}" * bool(row.within), f"{figure_text(row.low)} to {figure_text(row.high)}"
        pair = f"{row.group} from {row.versus}{within}"
        text += f" The difference of {pair} is {figure_text(row.estimate)} (95% CI {interval})."
    return text


def about_all(summary: pd.DataFrame) -> str:
    """Sum up a batch with no groups to compare. Unlike units are given apart."""
    sentences = []
    for (length, time), rows in in_sight(summary).query("duration > 0").groupby(["length_unit", "time_unit"]):
        speed = f"{figure_text(rows['distance'].sum() / rows['duration'].sum())} {length}/{time}"
        moving = f", and moved for {100 * rows['time_moving'].sum() / rows['duration'].sum():.0f}% of the time"
        tracks = "One track" if len(rows) == 1 else f"{len(rows):,} tracks"
        sentences.append(f"{tracks} had a mean speed of {speed}{moving}.")
        for column, name in (("pulse_rate", "pulses"), ("bend_rate", "cycles of beats or bends")):
            if len(rates := rows[column].dropna()) > len(rows) / 2:
                sentences.append(f"The median rate was {figure_text(rates.median())} {name} per {time}.")
    return " ".join(sentences)
