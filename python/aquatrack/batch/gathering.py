"""The batch's tables, put together from each recording's: the rows, the time course and the statistics."""

import codecs
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.results.folder import TABLES
from aquatrack.io.results.record import read_record
from aquatrack.io.results.recording_folder import step_files
from aquatrack.io.results.results import TEXT_COLUMNS
from aquatrack.io.tables.csv_files import check_for_excel, read_csv, write_csv
from aquatrack.measures.kinematics import STEP_COLUMNS
from aquatrack.model.doubts import warn
from aquatrack.model.job import Job, Outcome
from aquatrack.model.tracks import stacked
from aquatrack.stats.confounders import check_comparable, check_independent
from aquatrack.stats.directions import directions_table
from aquatrack.stats.groups import with_groups
from aquatrack.stats.time_course import time_course

_BLOCK = 1 << 20  # bytes


def recordings_table(jobs: list[Job], outcomes: list[Outcome]) -> pd.DataFrame:
    """The rows of recordings.csv."""
    rows = [
        {
            "recording": outcome.name,
            "status": "failed" if outcome.error else "ok",
            "message": outcome.error or " ".join(doubt.text for doubt in outcome.doubts),
            "verdict": outcome.verdict if not outcome.error else "unreliable",
            "advice": outcome.error or outcome.advice,
            "doubts": " ".join(dict.fromkeys(doubt.code for doubt in outcome.doubts)),
            "corrections": " ".join(outcome.corrections),
            "frames": None,
            "tracks": None,
            **outcome.figures,
            **outcome.chosen,
            "notes": " ".join(outcome.notes),
            "source": _origin_of(job, outcome),
        }
        for job, outcome in zip(jobs, outcomes, strict=True)
    ]
    table = pd.DataFrame(rows).astype({"frames": "Int64", "tracks": "Int64"})
    return table[[*table.columns.drop(["notes", "source"]), "notes", "source"]]


def _origin_of(job: Job, outcome: Outcome) -> str:
    """Results that are brought up to date where they lie still name their recording."""
    in_place = job.source.path == job.folder and not outcome.error
    return read_record(job.folder).metadata.source if in_place else str(job.source.path)


def gather_tables(folders: list[Path], into: Path, parquet: bool) -> None:
    """Join the recordings' tables of each name into one file in the folder `into`."""
    steps = [file for folder in folders for file in step_files(folder)]
    rows = _join(steps, into / "steps.csv", ",".join(["recording", *STEP_COLUMNS]))
    if parquet:
        from aquatrack.io.tables.large_tables import write_parquet

        write_parquet(into / "steps.csv", into / "steps.parquet")
    other_way = "steps.parquet has them all for R or Python" if parquet else "for R or Python, add --parquet"
    check_for_excel("steps.csv", rows, f"Each recording's folder has the steps by track; {other_way}.")
    for name in (f"{table}.csv" for table in TABLES):
        files = [folder / name for folder in folders if (folder / name).exists()]
        headings = {_heading(file) for file in files}
        if len(headings) == 1:
            check_for_excel(name, _join(files, into / name, headings.pop()), "Each recording's folder has its own.")
        elif files:  # recordings can differ in their columns
            write_csv(stacked([read_csv(file, None) for file in files]), into / name)


def _heading(file: Path) -> str:
    with file.open(encoding="utf-8-sig") as opened:
        return opened.readline().rstrip("\n")


def _join(parts: list[Path], target: Path, heading: str) -> int:
    """Returns the number of rows."""

    def marked(file: Path) -> bool:
        with file.open("rb") as opened:
            return opened.read(3) == codecs.BOM_UTF8

    rows = 0
    with target.open("wb") as joined:
        joined.write(codecs.BOM_UTF8 * any(map(marked, parts)) + heading.encode() + b"\n")
        for file in parts:
            with file.open("rb") as part:
                part.readline()
                while block := part.read(_BLOCK):
                    joined.write(block)
                    rows += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return rows


def pool_recordings(done: list[tuple[Job, Outcome]], folder: Path) -> None:
    """Reads the tables in `folder`, and adds time_course.csv, and directions.csv if there are lights."""
    columns, replicate = done[0][0].group_columns, done[0][0].settings.replicate

    def read(name: str) -> pd.DataFrame:
        return with_groups(read_csv(folder / f"{name}.csv", (*TEXT_COLUMNS, *columns)), columns)

    units = {one.name: f"{one.figures['length_unit']}/{one.figures['time_unit']}" for _, one in done}
    activity = read("activity")
    if len(activity):
        activity = activity.assign(units=activity["recording"].map(units))
        write_csv(time_course(activity, replicate), folder / "time_course.csv")
    if lights := list(dict.fromkeys(name for job, _ in done for name in job.setup.lights)):
        summaries = [read("summary").assign(period="")]
        if (folder / "periods.csv").exists():
            summaries.append(read("periods").query("kind != 'bin'"))
        write_csv(directions_table(stacked(summaries), lights, replicate), folder / "directions.csv")


def compare_groups(done: list[tuple[Job, Outcome]], folder: Path) -> None:
    """Reads the tables in `folder`, and adds statistics.csv and the observations behind it."""
    from aquatrack.stats.comparisons import DEPEND_ON_RATE, RATES_DIFFER, observations, statistics_table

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
        check_independent(done, summary[grouped])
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
