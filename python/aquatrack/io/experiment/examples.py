"""Examples: a few animals that a person clicked, and perhaps things that are none."""

from pathlib import Path

import pandas as pd

from aquatrack.io.tables.table import read_table
from aquatrack.model.job import EXAMPLE_TYPES

KEPT_EXAMPLES = "examples.csv"
_ANSWERS = dict.fromkeys(("", "yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def read_examples(path: Path) -> pd.DataFrame:
    """Columns frame, x, y, `animal` (False for "not this"), `source` (the file's name), and any `recording`."""
    table = read_table(path, ("frame", "x", "y"), may_be_empty=True)
    examples = pd.DataFrame({"frame": table.whole_numbers("frame"), "x": table.numbers("x"), "y": table.numbers("y")})
    if (examples["frame"] < 1).any():
        raise table.error(int(examples["frame"].argmin()), "frames count from 1")
    answers = table.texts("animal") if table.find("animal") else [""] * len(examples)
    for row, answer in enumerate(answers):
        if answer.lower() not in _ANSWERS:
            raise table.error(row, f"under `animal`, write yes or no, not '{answer}'")
    examples = examples.assign(animal=[_ANSWERS[answer.lower()] for answer in answers], source=path.name).astype(
        EXAMPLE_TYPES
    )
    return examples.assign(recording=table.texts("recording")) if table.find("recording") else examples


def as_written(examples: pd.DataFrame) -> pd.DataFrame:
    """As a person would write them."""
    return examples[["frame", "x", "y"]].assign(animal=examples["animal"].map({True: "yes", False: "no"}))
