"""Changing the schedule: periods as they are typed, cycles that repeat, and the changes of light in a recording."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from aquatrack.errors import AquaTrackError
from aquatrack.experiment.folder import ExperimentFolder
from aquatrack.io.experiment.schedule import ScheduleRow, read_schedule_rows
from aquatrack.io.tables.csv_files import whole_file, write_csv
from aquatrack.io.video import open_with_settings
from aquatrack.measures.periods import scheduled
from aquatrack.model.job import Job
from aquatrack.model.metadata import Metadata
from aquatrack.model.scales import scales_for
from aquatrack.model.units import seconds_in
from aquatrack.preprocess.lighting import coarse
from aquatrack.progress import with_progress

_MOST_PERIODS = 1000
_NUMBER = r"\d+(?:\.\d+)?|\.\d+"
_COUNTS = ("once", "twice", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_REPEATS = re.compile(
    rf"[,;\s]+(?:(\d+|{'|'.join(_COUNTS)}) ?(?:times|x|×)|[x×] ?(\d+)|(once|twice))\.?$", re.IGNORECASE
)
_LEAST_CHANGE = 0.03  # of the brightness; a camera that films in infrared sees little of a white lamp
_OVER_FLICKER = 12  # times the usual change from frame to frame
_SETTLING = 5  # frames in which a lamp comes on; a shorter flash is not offered


def periods_in(folder: ExperimentFolder) -> list[ScheduleRow]:
    """The schedule's rows, or the periods around a single stimulus."""
    if file := folder.file_of("schedule"):
        return read_schedule_rows(file)
    ends = ((each, None if math.isinf(each.end) else each.end) for each in scheduled([], folder.settings))
    return [ScheduleRow(each.name, each.start, end, each.stimulus) for each, end in ends]


def as_texts(period: ScheduleRow) -> dict[str, Any]:
    """As `set_periods` takes it."""
    return vars(period) | {"start": time_text(period.start), "end": "" if period.end is None else time_text(period.end)}


def time_text(seconds: float) -> str:
    """In seconds, or in minutes if they are whole."""
    return f"{seconds / 60:.0f} min" if seconds and seconds % 60 == 0 else f"{round(seconds, 6):.12g} s"


def seconds_of(text: str) -> float:
    """From seconds, a number with its unit, or a clock's minutes and seconds."""
    text = text.strip()
    if re.fullmatch(r"(\d+:)?\d+:[0-5]\d(\.\d+)?", text):
        return float(sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":")))))
    if (parts := re.fullmatch(rf"({_NUMBER})\s*(\w*)", text)) and (unit := seconds_in(parts[2] or "s")):
        return float(parts[1]) * unit
    raise AquaTrackError(f"'{text}' is no time. Write it as 90, 2.5 s, 10 min or 1:30.")


def set_periods(folder: ExperimentFolder, periods: list[dict[str, Any]]) -> None:
    """Replace the schedule. Times are as they were typed, and a blank end is the next period's start."""
    rows = []
    for each in periods:
        start, end = seconds_of(each["start"]), seconds_of(each["end"]) if each["end"].strip() else None
        rows.append(replace(ScheduleRow(**each), start=start, end=end))
    _save(folder, rows)


def add_cycle(folder: ExperimentFolder, text: str) -> None:
    """After the last period, add some such as "10 min light, 10 min dark, three times"."""
    rows, count = periods_in(folder), 1
    if repeats := _REPEATS.search(text := text.strip()):
        word, text = next(filter(None, repeats.groups())).lower(), text[: repeats.start()]
        count = int(word) if word.isdigit() else _COUNTS.index(word) + 1
    cycle = [_timed_name(part.strip()) for part in re.split(r",(?!\d)|;|\bthen\b", text) if part.strip()]
    if not 0 < count * len(cycle) <= _MOST_PERIODS:
        raise AquaTrackError(f"Give 1 to {_MOST_PERIODS} periods, as in: 10 min light, 10 min dark, three times.")
    if open_ended := [row.name for row in rows if row.end is None and row.start == max(each.start for each in rows)]:
        raise AquaTrackError(f"New periods follow the last one, so first give '{open_ended[0]}' an end.")
    start = max((row.end or 0 for row in rows), default=0.0)
    for name, seconds in cycle * count:
        rows.append(ScheduleRow(name, start, start := round(start + seconds, 6), name != cycle[0][0]))
    _save(folder, rows)


def _timed_name(text: str) -> tuple[str, float]:
    time = rf"(?P<time>(?:{_NUMBER})\s*[^\W\d]+)"
    for pattern in (rf"{time}\s+(?:of\s+)?(?P<name>.+)", rf"(?P<name>.+?)\s+(?:for\s+)?{time}"):
        if parts := re.fullmatch(pattern, text):
            return parts["name"], seconds_of(parts["time"])
    raise AquaTrackError(f"'{text}' needs a time with its unit, and a name, as in: 10 min light.")


def _save(folder: ExperimentFolder, rows: list[ScheduleRow]) -> None:
    """Periods are pooled from when names first repeat, unless the user has said otherwise."""
    if not rows:
        folder.change_settings({"schedule": None, "stimulus": None})
        return
    for row in rows:
        if not row.name.strip() or (row.end is not None and row.end <= row.start):
            raise AquaTrackError(f"The period at {time_text(row.start)} needs a name, and must end after it starts.")
    table = pd.DataFrame([replace(row, name=row.name.strip()) for row in sorted(rows, key=lambda row: row.start)])
    pooled = _has_repeats(rows) and not (_has_repeats(periods_in(folder)) or "pool_periods" in folder.settings.given())
    table = table.astype({"end": float}).assign(stimulus=np.where(table["stimulus"], "yes", "no"))
    with whole_file(file := folder.table_to_write("schedule")) as scratch:
        write_csv(
            table.drop(columns=[name for name in ("light", "recording", "note") if (table[name] == "").all()]), scratch
        )
    folder.change_settings({"schedule": file} | ({"pool_periods": True} if pooled else {}))


def _has_repeats(rows: list[ScheduleRow]) -> bool:
    return len({(row.name, row.recording) for row in rows}) < len(rows)


def frame_times(job: Job, metadata: Metadata) -> np.ndarray:
    """Those of all frames in seconds, as the schedule counts them."""
    settings, scales = job.settings, scales_for(metadata, job.settings, job.setup.calibration)
    if scales.time_unit != "s":
        raise AquaTrackError(f"{job.source.path}: periods are in seconds, but its frame rate is unknown. Give --fps.")
    if settings.align == "start" and settings.start_time is None:
        raise AquaTrackError("Periods count from when the animals are put in, so their times must be typed.")
    return scales.times - (settings.start_time or 0 if settings.align == "start" else 0)


def periods_by_light(job: Job) -> list[ScheduleRow]:
    """The stretches between sudden changes of the whole frame's brightness. None if it never changes."""
    with open_with_settings(job.source.path, job.settings, job.source.later_parts) as recording:
        frames = with_progress("Looking for changes of light", recording.frames(), recording.length())
        brightness = np.array([coarse(frame).mean() for frame in frames])
        times = frame_times(job, recording.metadata)
    starts = [0, *(index for index in _changes_in(brightness) if times[index] > 0)]
    if not 1 < len(starts) <= _MOST_PERIODS:
        return []
    levels = np.array([np.median(part) for part in np.split(brightness, starts[1:])])
    names = ["light" if level > (levels.min() + levels.max()) / 2 else "dark" for level in levels]
    kept = [index for index, name in enumerate(names) if not index or name != names[index - 1]]
    edges = [0.0, *(math.floor(times[starts[index]] * 1e3 + 1e-6) / 1e3 for index in kept[1:])]
    return [
        ScheduleRow(names[index], start, end, names[index] != names[0])
        for index, start, end in zip(kept, edges, [*edges[1:], None], strict=True)
    ]


def _changes_in(brightness: np.ndarray) -> list[int]:
    """The index of the first frame under each new light."""
    steady = median_filter(brightness, 2 * _SETTLING - 1, mode="nearest")
    if len(steady) <= _SETTLING:
        return []
    least = max(_LEAST_CHANGE * np.abs(steady).max(), _OVER_FLICKER * np.median(np.abs(np.diff(brightness))))
    changing = np.flatnonzero(np.abs(steady[_SETTLING:] - steady[:-_SETTLING]) > least)
    runs = np.split(changing, np.flatnonzero(np.diff(changing) > 1) + 1) if len(changing) else []
    return [int(run[0] + 1 + np.abs(np.diff(steady[run[0] : run[-1] + _SETTLING + 1])).argmax()) for run in runs]
