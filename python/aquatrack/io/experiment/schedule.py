"""The schedule: named periods, in seconds from the first frame."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aquatrack.io.tables.table import Table, read_table
from aquatrack.io.tables.text import as_typed
from aquatrack.model.doubts import warn
from aquatrack.model.job import Period
from aquatrack.model.units import seconds_in
from aquatrack.wording import suggestion

_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0", ""), False)
_OTHER_NAMES = {
    **dict.fromkeys(("period", "phase"), "name"),
    **dict.fromkeys(("begin", "from", "onset", "start_time", "time_start"), "start"),
    **dict.fromkeys(("stop", "to", "until", "finish", "end_time", "stop_time", "time_end"), "end"),
    **dict.fromkeys(("length", "lasts"), "duration"),
    **dict.fromkeys(("units", "time_unit"), "unit"),
}
_TIMES = ("start", "end", "duration")
_USED = ("name", *_TIMES, "unit", "recording", "light", "stimulus")
_REMARKS = ("", "note", "notes", "comment", "comments", "remark", "remarks", "description")


@dataclass(frozen=True)
class ScheduleRow:
    """A period as the table has it. Times are in seconds."""

    name: str
    start: float
    end: float | None  # None is until the next one starts
    stimulus: bool = False
    light: str = ""
    recording: str = ""  # empty for all
    note: str = ""  # the user's own


def read_schedule(path: Path) -> dict[str, list[Period]]:
    """The periods by recording. Rows that name none are in every list, and alone under the empty name."""
    every_row = read_schedule_rows(path)
    schedule: dict[str, list[Period]] = {}
    for recording in dict.fromkeys(row.recording for row in every_row):
        rows = [row for row in every_row if row.recording in ("", recording)]
        periods = schedule[recording] = []
        for row in rows:
            name = row.name
            end = row.end or min((other.start for other in rows if other.start > row.start), default=math.inf)
            if repeats := sum(period.name == name or period.name.startswith(f"{name} (") for period in periods):
                name = f"{name} ({repeats + 1})"
            periods.append(Period("period", name, row.start, end, row.stimulus, row.light))
    return schedule


def read_schedule_rows(path: Path) -> list[ScheduleRow]:
    """The table's rows, in its order."""
    table = _with_usual_headings(read_table(path, ("name", "start"), lambda key: _meaning_of(key)[0]))
    blank = [""] * len(table.rows)
    names, recordings, lights, marked = (
        [as_typed(cell) for cell in table.texts(key)] if table.find(key) else blank
        for key in ("name", "recording", "light", "stimulus")
    )
    remarks = [table.texts(key) for key in _REMARKS if key and table.find(key)]
    rows = []
    for row, (name, start, end) in enumerate(zip(names, *_starts_and_ends(table), strict=True)):
        if not name or not start >= 0 or end <= start:
            raise table.error(row, "a period needs a name and a start from 0, and must end after it starts")
        if marked[row].lower() not in _ANSWERS:
            raise table.error(row, f"stimulus is '{marked[row]}', not yes or no")
        # Unless the table says, whatever is there from the first frame is no stimulus, if there are other periods.
        is_alone = sum(not (owner and recordings[row]) or owner == recordings[row] for owner in recordings) == 1
        stimulus = _ANSWERS[marked[row].lower()] if table.find("stimulus") else start > 0 or is_alone
        about = lights[row], recordings[row], " ".join(as_typed(column[row]) for column in remarks).strip()
        rows.append(ScheduleRow(name, start, None if math.isnan(end) else end, stimulus, *about))
    return rows


def _meaning_of(key: str) -> tuple[str, str]:
    """A column's usual name, and any unit in its heading: `stop_(min)` is the end, in minutes."""
    parts = re.fullmatch(r"(.+?)_?[(\[](.+)[)\]]", key) or re.fullmatch(r"(.+)_([a-z]+)", key)
    if parts and (name := _OTHER_NAMES.get(parts[1], parts[1])) in _TIMES and (key[-1] in ")]" or seconds_in(parts[2])):
        return name, parts[2]
    return _OTHER_NAMES.get(key, key), ""


def _with_usual_headings(table: Table) -> Table:
    """The table with its columns under their usual names, and their units. Any that is not used is named."""
    headings, units = [], {}
    for key, heading in zip(table.keys, table.headings, strict=True):
        name, unit = _meaning_of(key)
        if name != key and (name in table.keys or name in headings):
            name = key
        if name not in (*_USED, *_REMARKS):
            warn("column_unused", file=table.path.name, heading=heading, hint=suggestion(key, _USED))
        headings.append(name)
        units[name] = unit or table.units.get(key, "")
    return replace(table, headings=headings, units=units)


def _starts_and_ends(table: Table) -> tuple[list[float], list[float]]:
    """In seconds. An end is NaN where the table gives neither that nor a duration."""
    start, end, duration = (_seconds(table, key) for key in _TIMES)
    if (differs := np.abs(start + duration - end) > 1e-6 + 1e-3 * duration).any():
        raise table.error(int(differs.argmax()), "the end is not the start plus the duration")
    return start.tolist(), np.where(np.isnan(end), start + duration, end).tolist()


def _seconds(table: Table, key: str) -> np.ndarray:
    if not table.find(key):
        return np.full(len(table.rows), np.nan)
    if table.is_clock(key):
        return table.clock_seconds(key)
    by_row = table.texts("unit") if table.find("unit") else [""] * len(table.rows)
    units = [table.units[key] or own or "s" for own in by_row]
    for row, (unit, own) in enumerate(zip(units, by_row, strict=True)):
        if not seconds_in(unit) or (own and seconds_in(own) != seconds_in(unit)):
            raise table.error(row, f"{key} is in '{own or unit}'. Give one unit of time: ms, s, min or h")
    return replace(table, units={}).numbers(key, required=False) * np.array([seconds_in(unit) for unit in units])
