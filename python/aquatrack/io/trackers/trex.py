"""TRex's CSV: a file for each animal, with the head and the body's centre in columns such as `X#wcentroid (cm)`."""

import re
from pathlib import Path

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, check_widths
from aquatrack.io.trackers.body_parts import chosen_part
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.time_columns import frame_numbers, timing_of
from aquatrack.model.doubts import warn
from aquatrack.model.metadata import Metadata

_POSITION = re.compile(r"x(?:#(?P<part>[a-z]+))?(?:_\(\w+\))?")
_NUMBERED = re.compile(r"(?P<recording>.+)_(?:fish|id)_?(?P<animal>\d{1,6})")


def is_trex_heading(keys: list[str]) -> bool:
    """Whether these are the columns of such a file."""
    return "frame" in keys and any(re.search(r"#[wp]?centroid", key) for key in keys)


def recording_and_track(path: Path) -> tuple[str, int] | None:
    """The recording's name and the track in a name such as trial_fish0.csv. TRex counts animals from 0."""
    name = _NUMBERED.fullmatch(path.stem)
    return (name["recording"], int(name["animal"]) + 1) if name else None


def read_trex(sheet: Sheet, options: ReadOptions) -> Coordinates | None:
    """The positions in such a file, or None for any other."""
    table = sheet.table(is_trex_heading)
    if table is None:
        return None
    matches = (match for key in check_widths(table).keys if (match := _POSITION.fullmatch(key)))
    columns = {match["part"] or "head": match[0] for match in matches if table.find("y" + match[0][1:])}
    if not columns:
        raise AquaTrackError(f"{sheet.path}: TRex exported no X and Y. Add both to its output_fields.")
    x = columns[part := chosen_part(table, list(columns), options)]
    frames, (_, track) = frame_numbers(table, from_zero=True), recording_and_track(sheet.path) or ("", 1)
    positions = pd.DataFrame({"frame": frames, "track": track, "x": table.numbers(x, False)})
    positions["y"] = table.numbers("y" + x[1:], False)
    time, last = table.find("time", "time#centroid"), int(frames.max(initial=0))
    timing = timing_of(table, frames, table.numbers(time, False), "s") if time else {}
    first, unit = int(frames.min(initial=last)), options.unit or "cm"
    metadata = Metadata(str(sheet.path), last, first_frame=first, coordinate_unit=unit, **timing)
    if not options.unit:
        warn("trex_scale")
    positions = positions[table.numbers("missing", False) != 1] if table.find("missing") else positions
    return Coordinates(positions, metadata, {"body_part": part})
