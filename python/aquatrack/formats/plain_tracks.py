"""A plain table with a row per position: frame, x, y, and perhaps track, time and area."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from aquatrack.formats.identities import NOBODY, identity_column
from aquatrack.formats.poses import CONFIDENCE, Wanted, rows_of_part, unsure
from aquatrack.formats.raw_units import UNKNOWN_UNIT, are_fractional
from aquatrack.formats.spreadsheet_text import as_typed
from aquatrack.formats.table import Sheet, Table, check_widths
from aquatrack.problems import AquaTrackError, note
from aquatrack.tracked import Facts
from aquatrack.units import is_pixels, millimetres_in, seconds_in

FRAME_COLUMNS = ("frame", "frame_number", "frame_idx", "frame_index", "frame_no", "frame_id", "slice")


def _with_unit(keys: list[str], name: str) -> tuple[str, str] | None:
    """The column `x`, `x_mm` or `x (mm)`, and the unit in its heading."""
    if name in keys:
        return name, ""
    if f"{name}m" in keys:  # ImageJ's centre of mass
        return f"{name}m", ""
    for key in keys:
        match = re.fullmatch(rf"{name}m?_?[(\[_]([^)\]]+)[)\]]?", key)
        if match and (seconds_in(match[1]) if name == "time" else is_pixels(match[1]) or millimetres_in(match[1])):
            return key, match[1]
    return None


def time_column(keys: list[str]) -> tuple[str, str] | None:
    """Its key and its unit."""
    return _with_unit(keys, "time") or (("seconds", "s") if "seconds" in keys else None)


def read_plain(sheet: Sheet, facts: Facts, wanted: Wanted) -> pd.DataFrame | None:
    table = sheet.table(
        lambda keys: bool(set(FRAME_COLUMNS) & set(keys) and _with_unit(keys, "x") and _with_unit(keys, "y"))
    )
    if table is None:
        return None
    table = check_widths(table).with_units_in_headings("x", "y", "xm", "ym", "time").without_repeats()
    return plain_positions(rows_of_part(table, wanted, facts), facts, wanted)


def plain_positions(table: Table, facts: Facts, wanted: Wanted) -> pd.DataFrame:
    if table.find("recording") and len(set(table.texts("recording"))) > 1:
        raise AquaTrackError(f"{table.path}: this table mixes several recordings. Give one file for each.")
    (x, unit), (y, y_unit) = (_with_unit(table.keys, axis) or ("", "") for axis in "xy")
    if unit != y_unit:
        raise AquaTrackError(f"{table.path}: the columns {x} and {y} are in different units.")
    facts.coordinate_unit = unit or None
    positions = pd.DataFrame(
        {"frame": frame_numbers(table), "x": table.numbers(x, False), "y": table.numbers(y, False)}
    )
    if wanted.min_confidence is not None and (confidence := table.find(*CONFIDENCE)):
        positions.loc[unsure(table, table.numbers(confidence, False), wanted.min_confidence, facts), "x"] = np.nan
    if track := identity_column(table, positions):
        nobody = (*NOBODY, "") if table.find("frame_idx") else NOBODY  # SLEAP leaves the cell empty
        assigned = np.array([label.lower() not in nobody for label in table.texts(track)], bool)
        if not assigned.all():
            note(f"{(~assigned).sum()} positions that belong to no track were left out.")
            table, positions = replace(table, rows=list(compress(table.rows, assigned))), positions[assigned].copy()
        positions["track"] = track_numbers(table, track)
        if (well := table.find("arena", "well")) and positions.duplicated(["frame", "track"]).any():
            note(f"Tracks were numbered anew, as the file numbers them within each {well}.")
            positions["track"] = positions.groupby([np.array(table.texts(well)), "track"], sort=False).ngroup() + 1
    if table.find("area"):
        positions["area"] = table.numbers("area", required=False)
        if not unit and table.find("slice") and are_fractional(positions["area"].dropna().to_numpy()):
            facts.coordinate_unit = UNKNOWN_UNIT  # ImageJ's Results, from a calibrated image
    for name in ("status", "arena"):
        if table.find(name):
            positions[name] = [as_typed(cell) for cell in table.texts(name)]
    if "status" in positions and not set(positions["status"]) <= {
        "detected",
        "split",
        "interpolated",
        "marked",
    }:
        del positions["status"]  # somebody else's column of that name
    if time := time_column(table.keys):
        keep_times(table, positions["frame"].to_numpy(), table.numbers(time[0], False), time[1], facts)
    return positions


def frame_numbers(table: Table, from_zero: bool = False) -> np.ndarray:
    """From 1. A file counts from 0 if it has that frame, or is known to."""
    # A hyperstack's Results have both Frame and Slice, and time is in whichever changes.
    columns = [table.whole_numbers(name) for name in FRAME_COLUMNS if table.find(name)]
    frames = next((column for column in columns if len(set(column)) > 1), columns[0])
    if len(frames) and frames.min() < 0:
        raise table.error(int(frames.argmin()), "the frame number is negative")
    if from_zero or table.find(*FRAME_COLUMNS) == "frame_idx" or 0 in frames:
        note("The file counts frames from 0; they are counted from 1 here.")
        return frames + 1
    return frames


def track_numbers(table: Table, key: str) -> np.ndarray:
    """The file's own numbers if they count from 1; otherwise new ones, and a note of which is which."""
    labels = table.texts(key)
    if "" in labels:
        raise table.error(labels.index(""), f"{key} is empty. Fill it in or remove the row")
    if all(re.fullmatch(r"\d{1,9}([.,]0*)?", label, re.ASCII) for label in set(labels)):
        numbers = np.array([int(re.split("[.,]", label)[0]) for label in labels], dtype=np.int64)
        if len(numbers) and numbers.min() == 0:
            note("The file counts tracks from 0; they are counted from 1 here.")
            return numbers + 1
        return numbers
    codes, names = pd.factorize(np.array(labels))
    note("Tracks were numbered: " + ", ".join(f"{n} is '{name}'" for n, name in enumerate(names, 1)) + ".")
    return codes + 1


def keep_times(table: Table, frames: np.ndarray, times: np.ndarray, unit: str, facts: Facts) -> None:
    """Put a column of times into `facts`. With no unit they are seconds, unless they only count frames."""
    known = ~np.isnan(times)
    numbers, first, inverse = np.unique(frames[known], return_index=True, return_inverse=True)
    seconds = times[known][first] * (seconds_in(unit) or 1)
    if len(numbers) < 2:
        return
    if not unit and np.array_equal(np.diff(seconds), np.diff(numbers)):
        note("The time column rises by 1 a frame and names no unit, so it was not taken for seconds.")
        return
    if (np.diff(seconds) <= 0).any() or not np.allclose(times[known], times[known][first][inverse]):
        raise AquaTrackError(
            f"{table.path}: the times do not rise with the frames, or differ within a frame. "
            "Mend the time column, or remove it and give --fps."
        )
    if not unit:
        note("The time column names no unit, and was read as seconds.")
    facts.interval = float((seconds[-1] - seconds[0]) / (numbers[-1] - numbers[0]))
    # Times that stray from an even beat only by their rounding are even.
    written = times[known][first]
    places = next((n for n in range(7) if np.allclose(written, written.round(n), rtol=0, atol=1e-9)), 6)
    rounding = 10.0**-places * (seconds_in(unit) or 1)
    even = seconds[0] + (numbers - numbers[0]) * facts.interval
    stray = np.abs(seconds - even).max()
    # One or two longer steps are dropped frames; rounding makes them again and again.
    beats = np.diff(seconds) / np.diff(numbers)
    odd = int((np.abs(beats - np.median(beats)) > rounding / 2).sum())
    if facts.interval / 8 < stray <= rounding and odd > 2:
        note(f"The times are rounded to {rounding:g} s, and were taken to be even: {1 / facts.interval:.4g} a second.")
    elif stray > min(rounding, facts.interval / 8) and frames.max() < 10**7:
        every = np.arange(1, frames.max() + 1)
        beat = (every - 1) * facts.interval
        uneven = beat + np.interp(every, numbers, seconds - even)
        facts.times = uneven.tolist()
