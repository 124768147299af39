"""corrections.csv: what a person said of finished tracks, in the order in which they said it."""

from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from aquatrack.io.tables.csv_files import whole_file, write_csv
from aquatrack.io.tables.table import read_table
from aquatrack.model.job import Job
from aquatrack.model.review import Action, Correction, Spot

KEPT_CORRECTIONS = "corrections.csv"
COLUMNS = ("action", "frame", "x", "y", "later_frame", "later_x", "later_y", "moment", "rank", "track")
_WHOLE = ("frame", "later_frame", "moment", "rank", "track")
_LATER = ("later_frame", "later_x", "later_y")
_NEEDED = {"number": ("track",), "delete": _LATER, "join": _LATER, "place": ()}
_NEEDED |= dict.fromkeys(("right", "swapped", "cut"), (*_LATER, "moment"))


def read_corrections(path: Path) -> list[Correction]:
    """The corrections in the file, in order; none if there is no such file."""
    if not path.is_file():
        return []
    table = read_table(path, COLUMNS, may_be_empty=True)
    columns = {name: table.numbers(name, required=name in ("frame", "x", "y")) for name in COLUMNS[1:]}
    corrections = []
    for row, action in enumerate(table.texts("action")):
        if action not in get_args(Action):
            raise table.error(row, f"the action is one of {', '.join(get_args(Action))}, not '{action}'")
        cells: dict[str, Any] = {
            name: int(values[row]) if name in _WHOLE else float(values[row])
            for name, values in columns.items()
            if np.isfinite(values[row])
        }
        if missing := [name for name in _NEEDED[action] if name not in cells]:
            raise table.error(row, f"'{action}' needs a value under {missing[0]}")
        if any(cells.get(name, 1) < 1 for name in _WHOLE):
            raise table.error(row, "frames and tracks count from 1")
        spot = Spot(cells["frame"], cells["x"], cells["y"])
        later = Spot(*(cells[name] for name in _LATER)) if action != "number" and {*_LATER} <= {*cells} else None
        corrections.append(Correction(cast(Action, action), spot, later, *map(cells.get, ("moment", "rank", "track"))))
    return corrections


def corrections_table(corrections: list[Correction]) -> pd.DataFrame:
    """The rows of corrections.csv."""

    def cells(spot: Spot | None) -> tuple[float | None, ...]:
        return (spot.frame, round(spot.x, 3), round(spot.y, 3)) if spot else (None, None, None)

    rows = [(c.action, *cells(c.spot), *cells(c.later), c.moment, c.rank, c.track) for c in corrections]
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    return table.astype({name: "Int64" if name in _WHOLE else float for name in COLUMNS[1:]})


def write_corrections(corrections: list[Correction], path: Path) -> None:
    """Write corrections.csv, or remove it if there are none."""
    if not corrections:
        path.unlink(missing_ok=True)
        return
    with whole_file(path) as scratch:
        write_csv(corrections_table(corrections), scratch)


def corrections_of(job: Job) -> list[Correction]:
    """The corrections kept with the job's results. Earlier results bring theirs along into another folder."""
    brought = job.source.path / KEPT_CORRECTIONS
    return read_corrections(
        brought if job.source.kind == "tracked" and brought.is_file() else job.folder / KEPT_CORRECTIONS
    )
