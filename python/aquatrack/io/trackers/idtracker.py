"""idTracker's trajectories.txt: a row per frame, with X1, Y1, ProbId1, X2 and so on."""

import pandas as pd

from aquatrack.io.tables.table import Sheet, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.model.metadata import Metadata


def read_idtracker(sheet: Sheet, _options: ReadOptions) -> Coordinates | None:
    """The positions in such a file, or None for any other."""
    table = sheet.table(
        lambda keys: [key for key in keys if key][:3] == ["x1", "y1", "probid1"] and "frame" not in keys
    )
    if table is None:
        return None
    frames = sheet.row_numbers(check_widths(table))
    tracks: list[pd.DataFrame] = []
    while table.find(f"x{(track := len(tracks) + 1)}") and table.find(f"y{track}"):
        # MATLAB has the first pixel's centre at 1.
        x, y = (table.numbers(f"{axis}{track}", required=False) - 0.5 for axis in "xy")
        tracks.append(pd.DataFrame({"frame": frames, "track": track, "x": x, "y": y}))
    return Coordinates(pd.concat(tracks, ignore_index=True), Metadata(str(sheet.path), coordinate_unit="px"))
