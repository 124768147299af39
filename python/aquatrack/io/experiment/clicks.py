"""What a person clicked: marks, which say who is who, and examples, which show what the animals are like."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.tables.table import Table, read_table
from aquatrack.io.tables.text import as_typed
from aquatrack.model.job import EXAMPLE_TYPES, Job, no_marks
from aquatrack.model.tracks import stacked

KEPT_MARKS = "marks.csv"
KEPT_EXAMPLES = "examples.csv"
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def read_marks(path: Path) -> pd.DataFrame:
    """Columns frame, track, x, y, `length` (from an outline), `source` (its file), and any `recording`."""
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


def read_examples(path: Path) -> pd.DataFrame:
    """Columns frame, x, y, `animal` (False for "not this"), `complete`, `source` and any `recording`.

    `source` is the file's name. A frame is complete, with all of its animals listed, if any of its rows says so.
    """
    table = read_table(path, ("frame", "x", "y"), may_be_empty=True)
    examples = pd.DataFrame({"frame": table.whole_numbers("frame"), "x": table.numbers("x"), "y": table.numbers("y")})
    if (examples["frame"] < 1).any():
        raise table.error(int(examples["frame"].argmin()), "frames count from 1")
    frames = [examples["frame"], *([pd.Series(table.texts("recording"))] if table.find("recording") else [])]
    complete = _answers(table, "complete", False).groupby(frames).transform("any")
    examples = examples.assign(animal=_answers(table, "animal", True), complete=complete, source=path.name)
    examples = examples.astype(EXAMPLE_TYPES)
    return examples.assign(recording=table.texts("recording")) if table.find("recording") else examples


def _answers(table: Table, key: str, blank: bool) -> pd.Series:
    """A column of yes and no. It is `blank` where a cell is empty, or if there is no such column."""
    answers = table.texts(key) if table.find(key) else [""] * len(table.rows)
    for row, answer in enumerate(answers):
        if answer and answer.lower() not in _ANSWERS:
            raise table.error(row, f"under `{key}`, write yes or no, not '{answer}'")
    return pd.Series([_ANSWERS.get(answer.lower(), blank) for answer in answers], dtype=bool)


def as_written(examples: pd.DataFrame) -> pd.DataFrame:
    """The examples as a person would write them."""
    words = {name: examples[name].map({True: "yes", False: "no"}) for name in ("animal", "complete")}
    return examples[["frame", "x", "y"]].assign(**words)
