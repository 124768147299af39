"""The comparison of groups, from the batch's gathered tables."""

from pathlib import Path

import pandas as pd

from aquatrack.detection.methods import about
from aquatrack.io.results.results import TEXT_COLUMNS
from aquatrack.io.tables.csv_files import read_csv, write_csv
from aquatrack.model.doubts import warn
from aquatrack.model.job import Job, Outcome
from aquatrack.model.tracks import stacked
from aquatrack.stats.comparisons import DEPEND_ON_RATE, RATES_DIFFER, observations, statistics_table
from aquatrack.stats.confounders import check_comparable
from aquatrack.stats.groups import with_groups

_WHOLE = 0.5  # of the recording, which a track must span to pass for an animal


def compare_groups(done: list[tuple[Job, Outcome]], folder: Path) -> None:
    """Reads the tables in `folder`, and adds statistics.csv and the observations behind it."""
    settings = done[0][0].settings
    columns = done[0][0].group_columns

    def read(name: str) -> pd.DataFrame:
        return read_csv(folder / f"{name}.csv", (*TEXT_COLUMNS, *columns))

    summary = read("summary")
    grouped = (summary[columns] != "").all(axis=1)
    if ungrouped := int((~grouped).sum()):
        warn("tracks_without_group", count=ungrouped, columns=" or ".join(columns))
    for column in columns:
        names = summary[column].drop_duplicates()
        if len(alike := names[names.str.casefold().duplicated(keep=False)]):
            warn("groups_differ_in_case", column=column, names=" and ".join(alike))
    parts = [observations(summary, read("occupancy"), columns, settings.replicate)]
    if (folder / "periods.csv").exists():
        parts.append(observations(read("periods"), read("period_occupancy"), columns, settings.replicate))
    table = stacked(parts)
    table["verdict"] = table["recording"].map({outcome.name: outcome.verdict for _, outcome in done})
    if unreliable := table.loc[table["verdict"] == "unreliable", "recording"].unique().tolist():
        warn("unreliable_in_statistics", names=unreliable)
    if settings.replicate == "animal":
        _check_animals(done, summary[grouped])
    groups = with_groups(summary, columns)["group"].reset_index(drop=True)
    rates_differ = check_comparable(summary[grouped], groups, [outcome for _, outcome in done])
    statistics = statistics_table(table, settings.replicate)
    if rates_differ:
        between = statistics["metric"].isin(DEPEND_ON_RATE) & statistics["groups"].str.contains(" vs ")
        statistics.loc[between & statistics["p_value"].notna(), "note"] = RATES_DIFFER
    speed = statistics[
        (statistics["metric"] == "mean_speed") & (statistics["test"] == "anova") & (statistics["period"] == "")
    ]
    for statement in filter(None, speed["note"]):
        warn("groups_not_tested", reason=statement)
    write_csv(table, folder / "observations.csv")
    write_csv(statistics, folder / "statistics.csv")


def _check_animals(done: list[tuple[Job, Outcome]], summary: pd.DataFrame) -> None:
    frames = summary["recording"].map({outcome.name: outcome.figures["frames"] for _, outcome in done})
    short = summary["last_frame"] - summary["first_frame"] + 1 < _WHOLE * frames
    if short.any():
        warn("fragments_as_animals", count=int(short.sum()), of=len(summary), name=summary["recording"][short].iloc[0])
    of_parts = [one.name for _, one in done if about(one.chosen.get("method")).tracks_are == "parts of one animal"]
    if summary["recording"].isin(of_parts).any():
        warn("landmarks_as_animals")
    elif summary.duplicated(["recording", "arena"]).any():
        unit = "arena" if (summary["arena"] != "").any() else "recording"
        warn("animals_share_arena", unit=unit)
