"""When each row of a coordinate table was filmed."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy  # which loads each of its parts when that is first used

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table
from aquatrack.io.trackers.coordinates import SAME_RATE, NoPositionsError
from aquatrack.model.doubts import note, warn
from aquatrack.model.units import seconds_in

_COUNTS = ("number", "idx", "index", "no", "id", "nr", "num", "no.", "nr.", "#")
_FRAME_COLUMNS = ("frame", *(f"frame_{word}" for word in _COUNTS[:5]), "slice")
_RARER_FRAME_COLUMNS = (*(f"frame{gap}{word}" for word in _COUNTS for gap in ("_", "")), "frames")
_TIME = re.compile(r"time(?:_?[(\[_](?P<unit>[^)\]]+)[)\]]?)?")
_RARER_TIME = re.compile(
    r"(?:t(?=.)|trial_time|time_?stamp(?=.)|elapsed(?:_time)?|time_elapsed)(?:_?[(\[_](?P<unit>[^)\]]+)[)\]]?)?"
)
TIME_HEADINGS = ("time", "t", "trial_time", "timestamp", "elapsed", "elapsed_time")  # to which a row may give a unit
_OF_A_RECORDING = re.compile(r"(recording|video|movie|file|trial)(_?(name|id|no|number))?")
_GAP, _AROUND, _FEWEST_STEPS = 1.6, 15, 5  # times the usual step, among this many around it
_LONGEST_GAP = 100_000  # frames
_LATEST_START = 3600  # seconds; later times are taken for those of the day


def frame_columns(keys: list[str]) -> list[str]:
    usual = [name for name in _FRAME_COLUMNS if name in keys]
    return usual or [name for name in _RARER_FRAME_COLUMNS if name in keys][:1]


def time_column(keys: list[str]) -> tuple[str, str] | None:
    """The key and the unit of the column of times, if there is one."""
    if "time" in keys:
        return "time", ""
    # Beside frames, a column of a rarer name may be anything.
    for heading in (_TIME,) if frame_columns(keys) else (_TIME, _RARER_TIME):
        for key in keys:
            if (match := heading.fullmatch(key)) and (not match["unit"] or seconds_in(match["unit"])):
                return key, match["unit"] or ""
    units = ("seconds",) if frame_columns(keys) else ("seconds", "milliseconds", "minutes", "hours")
    return next(((key, key) for key in units if key in keys), None)


def is_timed(keys: list[str]) -> bool:
    """Whether there is a column of frames or of times."""
    return bool(frame_columns(keys) or time_column(keys))


def frame_numbers(table: Table, from_zero: bool = False) -> np.ndarray:
    """Each row's frame, from 1. A file counts from 0 if it has that frame, or is known to."""
    # A hyperstack's Results have both Frame and Slice, and time is in whichever changes.
    names = frame_columns(table.keys)
    columns = [table.whole_numbers(name) for name in names]
    frames = next((column for column in columns if len(set(column)) > 1), columns[0])
    if len(frames) and frames.min() < 0:
        raise table.error(int(frames.argmin()), "the frame number is negative")
    if from_zero or names[0] == "frame_idx" or 0 in frames:
        note("The file counts frames from 0; they are counted from 1 here.")
        return frames + 1
    return frames


def with_frames(sheet: Sheet, table: Table, given_interval: float | None) -> Table:
    """A table that has no frames gets them: from its times, or else one for each row."""
    if not table.rows:
        raise NoPositionsError(f"{table.path}: the table has a heading but no rows.")
    table = _with_clock_as_seconds(table)
    if frame_columns(table.keys):
        return table
    check_one_recording(table)
    headings, frames = table.headings, sheet.row_numbers(table)
    if time := time_column(table.keys):
        times = table.numbers(time[0], required=False)
        headings = [
            f"time ({time[1]})".removesuffix(" ()") if key == time[0] else old
            for key, old in zip(table.keys, headings, strict=True)
        ]
        distinct, place = np.unique(times, return_inverse=True)
        steps = np.diff(distinct[~np.isnan(distinct)])
        strides = _frames_in(steps)
        if not np.isnan(times).any() and (len(distinct) < len(times) or (np.diff(times) > 0).all()):
            frames = np.cumsum([1, *strides])[place]
        if len(steps) and (time[1] or (steps != 1).any()):
            check_given_rate(float(steps.sum() / strides.sum()) * (seconds_in(time[1]) or 1), given_interval)
    else:
        _check_rows_are_frames(table)
    rows = [(line, [str(frame), *cells]) for frame, (line, cells) in zip(frames, table.rows, strict=True)]
    return replace(table, headings=["frame", *headings], rows=rows, above=["", *table.above])


def frames_at(times: np.ndarray) -> tuple[np.ndarray, float | None]:
    """The frame at each of these seconds, where frame 1 is at 0 s; and the seconds between frames."""
    distinct, place = np.unique(times, return_inverse=True)
    if len(distinct) < 2:
        return np.ones(len(times), int), None
    strides = _frames_in(np.diff(distinct))
    interval = float(np.ptp(distinct) / strides.sum())
    return np.cumsum([1 + max(round(distinct[0] / interval), 0), *strides])[place], interval


def _frames_in(steps: np.ndarray) -> np.ndarray:
    """How many frames each step in time spans. One that is far longer than those around it has frames missing."""
    if len(steps) < _FEWEST_STEPS:
        return np.ones(len(steps), int)
    usual = scipy.ndimage.median_filter(steps, _AROUND, mode="mirror")
    is_gap = steps > _GAP * usual
    interval = steps[~is_gap].mean()  # finer than `usual`, where times are rounded
    usual = np.where(np.abs(usual / interval - 1) < 0.3, interval, usual)
    return np.where(is_gap, np.clip(np.rint(steps / usual), 2, _LONGEST_GAP), 1).astype(int)


def _with_clock_as_seconds(table: Table) -> Table:
    time = time_column(table.keys)
    if not (time and table.is_clock(time[0])):
        return table
    column, seconds = table.keys.index(time[0]), table.clock_seconds(time[0]).round(6)
    rows = [
        (line, [*cells[:column], "" if np.isnan(value) else f"{value:.6f}", *cells[column + 1 :]])
        for (line, cells), value in zip(table.rows, seconds, strict=True)
    ]
    return replace(table, headings=[*table.headings[:column], "time (s)", *table.headings[column + 1 :]], rows=rows)


def check_one_recording(table: Table) -> None:
    """Refuse a table that holds several recordings."""
    for key in filter(_OF_A_RECORDING.fullmatch, table.keys):
        if len(set(table.texts(key))) > 1:
            raise AquaTrackError(
                f"{table.path}: this table mixes several recordings, by its column '{key}'. Give one file for each."
            )


def _check_rows_are_frames(table: Table) -> None:
    """The first column may count frames under a name that we do not know."""
    first = [cells[0] for _, cells in table.rows]
    counts = len(first) > 2 and not re.search("[xy]", table.keys[0]) and all(map(str.isdecimal, first))
    steps = np.diff([int(cell) for cell in first]) if counts else np.ones(1)
    if steps.min() > 0 and steps.max() > 1:
        warn("rows_as_frames", rise=int(steps.max()))
    else:
        note("The file has no frames or times, so each row was taken for one frame.")


def check_given_rate(own_interval: float, given_interval: float | None) -> None:
    """Check the user's rate against a file that has times but no frames: it may hold only every fifth frame."""
    if given_interval and abs(own_interval / given_interval - 1) > SAME_RATE:
        warn("rate_overridden", own=1 / own_interval, given=1 / given_interval)


def timing_of(path: Path, frames: np.ndarray, times: np.ndarray, unit: str) -> dict[str, Any]:
    """The metadata's `interval` and `start_time`, and its `times` if they are uneven, from each row's frame and time.

    Times with no unit are seconds, unless they only count frames.
    """
    known = ~np.isnan(times)
    numbers, first, inverse = np.unique(frames[known], return_index=True, return_inverse=True)
    written, size = times[known][first], seconds_in(unit) or 1
    seconds = written * size
    if len(numbers) < 2:
        return {}
    if not unit and np.array_equal(np.diff(seconds), np.diff(numbers)):
        note("The time column rises by 1 a frame and names no unit, so it was not taken for seconds.")
        return {}
    interval = float((seconds[-1] - seconds[0]) / (numbers[-1] - numbers[0]))
    places = next((n for n in range(7) if np.allclose(written, written.round(n), rtol=0, atol=1e-9)), 6)
    rounding, strays = 10.0**-places * size, seconds - seconds[0] - (numbers - numbers[0]) * interval
    stray, beats = np.abs(strays).max(), np.diff(seconds) / np.diff(numbers)
    # One or two longer steps are dropped frames; rounding makes them again and again.
    is_rounded = stray <= rounding and (np.abs(beats - np.median(beats)) > rounding / 2).sum() > 2
    rises = beats.min() > 0 or (beats.min() == 0 and is_rounded)
    if not rises or not np.allclose(times[known], written[inverse]):
        raise AquaTrackError(
            f"{path}: the times do not rise with the frames, or differ within a frame. "
            "Mend the time column, or remove it and give --fps."
        )
    if not unit:
        note("The time column names no unit, and was read as seconds.")
    if beats.min() == 0:  # rounded so coarsely that the first and the last say too little
        interval = float(np.polyfit(numbers, seconds, 1)[0])
    start = _start_time(float(seconds[0]), int(numbers[0]), interval, rounding * is_rounded)
    timing: dict[str, Any] = {"interval": interval, "start_time": start}
    if is_rounded and stray > interval / 8:
        note(f"The times are rounded to {rounding:g} s, and were taken to be even: {1 / interval:.4g} a second.")
    elif stray > min(rounding, interval / 8) and frames.max() < 10**7:
        every = np.arange(1, frames.max() + 1)
        timing["times"] = (start + (every - 1) * interval + np.interp(every, numbers, strays)).tolist()
    return timing


def _start_time(first_time: float, first_frame: int, interval: float, rounding: float) -> float:
    """The time of frame 1 by the file's own clock, if that can be kept."""
    start = first_time - (first_frame - 1) * interval
    if abs(start) <= max(rounding, interval / 8):
        return 0.0
    if first_time < 0 or start > _LATEST_START:
        note(f"The file's times begin at {first_time:.10g} s. Here, frame 1 is at 0 s.")
        return 0.0
    if start > interval:
        note(f"The file's times begin at {first_time:g} s, and were kept. To count from there, give --align start.")
    return start
