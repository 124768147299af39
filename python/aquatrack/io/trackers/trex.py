"""TRex's CSV: a file for each animal, with the head and the body's centre in columns such as `X#wcentroid (cm)`."""

import re
from pathlib import Path

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, check_widths
from aquatrack.io.trackers.body_parts import ReadOptions, chosen_part
from aquatrack.io.trackers.time_columns import frame_numbers, keep_times
from aquatrack.model.doubts import warn
from aquatrack.model.metadata import Facts

_POSITION = re.compile(r"x(?:#(?P<part>[a-z]+))?(?:_\(\w+\))?")
_NUMBERED = re.compile(r"(?P<recording>.+)_(?:fish|id)_?(?P<animal>\d{1,6})")


def is_trex_heading(keys: list[str]) -> bool:
    return "frame" in keys and any(re.search(r"#[wp]?centroid", key) for key in keys)


def recording_and_track(path: Path) -> tuple[str, int] | None:
    """From a name such as trial_fish0.csv. TRex counts animals from 0."""
    name = _NUMBERED.fullmatch(path.stem)
    return (name["recording"], int(name["animal"]) + 1) if name else None


def read_trex(sheet: Sheet, facts: Facts, options: ReadOptions) -> pd.DataFrame | None:
    table = sheet.table(is_trex_heading)
    if table is None:
        return None
    matches = (match for key in check_widths(table).keys if (match := _POSITION.fullmatch(key)))
    columns = {match["part"] or "head": match[0] for match in matches if table.find("y" + match[0][1:])}
    if not columns:
        raise AquaTrackError(f"{sheet.path}: TRex exported no X and Y. Add both to its output_fields.")
    x = columns[chosen_part(table, list(columns), options, facts)]
    frames, (_, track) = frame_numbers(table, from_zero=True), recording_and_track(sheet.path) or ("", 1)
    positions = pd.DataFrame({"frame": frames, "track": track, "x": table.numbers(x, False)})
    positions["y"] = table.numbers("y" + x[1:], False)
    if time := table.find("time", "time#centroid"):
        keep_times(table, frames, table.numbers(time, False), "s", facts)
    facts.frames, facts.coordinate_unit = int(frames.max(initial=0)), options.unit or "cm"
    facts.first_frame = int(frames.min(initial=facts.frames))
    if not options.unit:
        warn(
            "TRex writes cm even where it was given no scale, and then assumes one. If its cm_per_pixel was "
            "right, confirm with --coordinate-unit cm; if it was 1, give --coordinate-unit px."
        )
    return positions[table.numbers("missing", False) != 1] if table.find("missing") else positions
