"""The table of ImageJ's Manual Tracking plugin. Its X and Y are pixels, whatever the calibration."""

from dataclasses import replace

import pandas as pd

from aquatrack.io.tables.table import check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Format
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.metadata import Metadata

_COLUMNS = ["track", "slice", "x", "y", "distance", "velocity", "pixel_value"]


def _is_heading(keys: list[str]) -> bool:
    """Whether these are its columns. They are often lost and written as `---`, which is `_` as a key."""
    named = [key for key in keys if key]
    if set(named) == {"_"}:
        return len(named) in (len(_COLUMNS), len(_COLUMNS) + 1)
    return len(named) >= 4 and named[0].startswith("track_n") and named[1].startswith("slice_n")


def _read(file: TrackerFile, _options: ReadOptions) -> Coordinates:
    table = file.table(_is_heading)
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
    return Coordinates(positions, Metadata(str(file.path)))


MANUAL_TRACKING = Format("Manual Tracking", lambda file: file.has_heading(_is_heading), _read, unit="px")
