"""The schedule: named periods, in seconds from the first frame."""

import math
import re
from pathlib import Path

from aquatrack.io.tables.table import Table, read_table
from aquatrack.io.tables.text import as_typed
from aquatrack.model.job import Period

_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0", ""), False)


def read_schedule(path: Path) -> dict[str, list[Period]]:
    """The periods by recording. Rows that name none are in every list, and alone under the empty name."""
    table = read_table(path, ("name", "start"))
    blank = [""] * len(table.rows)
    names, recordings, lights, marked = (
        [as_typed(cell) for cell in table.texts(key)] if table.find(key) else blank
        for key in ("name", "recording", "light", "stimulus")
    )
    starts = _seconds(table, "start")
    ends = _seconds(table, "end") if table.find("end") else [math.nan] * len(starts)
    for row, (name, start, end) in enumerate(zip(names, starts, ends, strict=True)):
        if not name or not start >= 0 or end <= start:
            raise table.error(row, "a period needs a name and a start from 0, and must end after it starts")
        if marked[row].lower() not in _ANSWERS:
            raise table.error(row, f"stimulus is '{marked[row]}', not yes or no")
    schedule: dict[str, list[Period]] = {}
    for recording in dict.fromkeys(recordings):
        rows = [row for row, owner in enumerate(recordings) if owner in ("", recording)]
        periods = schedule[recording] = []
        for row in rows:
            name, start, end = names[row], starts[row], ends[row]
            if math.isnan(end):
                end = min((starts[other] for other in rows if starts[other] > start), default=math.inf)
            # Unless the table says, whatever is there from the first frame is no stimulus.
            stimulus = _ANSWERS[marked[row].lower()] if table.find("stimulus") else start > 0 or len(rows) == 1
            if repeats := sum(period.name == name or period.name.startswith(f"{name} (") for period in periods):
                name = f"{name} ({repeats + 1})"
            periods.append(Period("period", name, start, end, stimulus, lights[row]))
    return schedule


def _seconds(table: Table, key: str) -> list[float]:
    cells = table.texts(key)
    if not any(":" in cell for cell in cells):
        return list(table.numbers(key, required=False).tolist())
    seconds = []
    for row, cell in enumerate(cells):
        clock = re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", cell, re.ASCII)
        if cell and not clock:
            raise table.error(row, f"{key} is '{cell}'. Write all times as seconds, or all as hours:minutes:seconds")
        seconds.append(
            3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", ".")) if clock else math.nan
        )
    return seconds
