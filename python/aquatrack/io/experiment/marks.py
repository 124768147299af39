"""Marks: points that a person clicked, as a table of frame, track, x and y."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.tables.table import read_table
from aquatrack.io.tables.text import as_typed
from aquatrack.model.job import Job, no_marks
from aquatrack.model.tracks import stacked

KEPT_MARKS = "marks.csv"


def read_marks(path: Path) -> pd.DataFrame:
    """Also `length`, from an outline; `source`, the file that a kept mark came from; and any `recording`."""
    table = read_table(path, ("frame", "track", "x", "y"), may_be_empty=True)
    marks = pd.DataFrame({name: table.whole_numbers(name) for name in ("frame", "track")})
    for name in ("frame", "track"):
        if (marks[name] < 1).any():
            raise table.error(int(marks[name].argmin()), f"{name}s count from 1")
    marks["x"], marks["y"] = table.numbers("x"), table.numbers("y")
    marks["length"] = table.numbers("length", required=False) if table.find("length") else np.nan
    marks["source"] = [as_typed(cell) for cell in table.texts("source")] if table.find("source") else ""
    if table.find("recording"):
        marks["recording"] = table.texts("recording")
    twice = marks.duplicated([name for name in ("recording", "frame", "track", "source") if name in marks])
    if twice.any():
        raise table.error(int(twice.argmax()), "this track is already marked in this frame. Remove one")
    return marks


def with_kept_marks(job: Job) -> Job:
    """The job with all its `marks`: the given ones, and those kept with its results that no given file replaces."""
    given, source = job.given_marks, job.settings.marks.name if job.settings.marks else ""
    kept = read_marks(job.folder / KEPT_MARKS) if (job.folder / KEPT_MARKS).is_file() else no_marks()
    parts = [kept] if given is None else [kept[kept["source"] != source], given.assign(source=source)]
    marks = stacked(parts)[no_marks().columns]
    # Later rows win: a click in Fiji outranks a file, and a file outranks an older file.
    marks = marks.sort_values("source", key=lambda names: names == "", kind="stable")
    marks = marks.drop_duplicates(["frame", "track"], keep="last")
    return replace(job, marks=marks.sort_values("frame", kind="stable", ignore_index=True))
