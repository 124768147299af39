"""The table of ImageJ's Manual Tracking plugin. Its X and Y are pixels, whatever the calibration."""

from dataclasses import replace

import pandas as pd

from aquatrack.io.tables.table import Sheet, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.model.metadata import Metadata

_COLUMNS = ["track", "slice", "x", "y", "distance", "velocity", "pixel_value"]


def is_manual_heading(keys: list[str]) -> bool:
    """Whether these are its columns. They are often lost and written as `---`, which is `_` as a key."""
    named = [key for key in keys if key]
    if set(named) == {"_"}:
        return len(named) in (len(_COLUMNS), len(_COLUMNS) + 1)
    return len(named) >= 4 and named[0].startswith("track_n") and named[1].startswith("slice_n")


def read_manual_tracking(sheet: Sheet, _options: ReadOptions) -> Coordinates | None:
    """The positions in such a file, or None for any other."""
    table = sheet.table(is_manual_heading)
    if table is None:
        return None
    if "_" in table.keys:
        widest = max((max(at for at, cell in enumerate(cells) if cell) + 1 for _, cells in table.rows), default=0)
        first = max(widest - len(_COLUMNS), 0)  # after any row numbers
        if first > 1:
            raise table.error(0, f"expected Manual Tracking's {len(_COLUMNS)} columns, but there are {widest}")
    else:
        first = next(at for at, key in enumerate(check_widths(table).keys) if key)
    table = replace(table, headings=[""] * first + _COLUMNS)
    columns = {"frame": table.whole_numbers("slice"), "track": table.whole_numbers("track")}
    positions = pd.DataFrame(columns | {axis: table.numbers(axis) for axis in "xy"})
    return Coordinates(positions, Metadata(str(sheet.path), coordinate_unit="px"))
