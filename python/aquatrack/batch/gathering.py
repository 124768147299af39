"""The batch's tables, from each recording's: recordings.csv, and the rows of all the others."""

import codecs
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.results.folder import TABLES
from aquatrack.io.results.record import read_record
from aquatrack.io.results.recording_folder import step_files
from aquatrack.io.tables.csv_files import check_for_excel, read_csv, write_csv
from aquatrack.measures.kinematics import STEP_COLUMNS
from aquatrack.model.job import Job, Outcome
from aquatrack.model.tracks import stacked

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
            tables = [read_csv(file, None) for file in files]
            write_csv(stacked(tables).reindex(columns=_merged_order(tables)), into / name)


def _merged_order(tables: list[pd.DataFrame]) -> list[str]:
    """Every column, each after the one that it follows in its own table. So the sheet's columns stay together."""
    order: list[str] = []
    for table in tables:
        for before, name in pairwise(["", *table.columns]):
            if name not in order:
                order.insert(order.index(before) + 1 if before else 0, name)
    return order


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
