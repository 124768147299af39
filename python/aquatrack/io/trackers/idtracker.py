"""idTracker's trajectories.txt: a row per frame, with X1, Y1, ProbId1, X2 and so on."""

import pandas as pd

from aquatrack.io.tables.table import check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Entry, Format
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.metadata import Metadata


def _is_heading(keys: list[str]) -> bool:
    return [key for key in keys if key][:3] == ["x1", "y1", "probid1"] and "frame" not in keys


def _entry(file: TrackerFile) -> Entry:
    """The version that ends in _nogaps has positions for animals that cross, too."""
    path, name = file.path, file.path.stem.removesuffix("_nogaps")
    rank = (name == path.stem, path.suffix.lower() != ".txt")
    return Entry(path, path.stem, (path.parent, "idTracker", name), rank=rank, other_names=(name,))


def _read(file: TrackerFile, _options: ReadOptions) -> Coordinates:
    table = check_widths(file.table(_is_heading))
    frames = file.sheet.row_numbers(table)
    tracks: list[pd.DataFrame] = []
    while table.find(f"x{(track := len(tracks) + 1)}") and table.find(f"y{track}"):
        x, y = (table.numbers(f"{axis}{track}", required=False) for axis in "xy")
        tracks.append(pd.DataFrame({"frame": frames, "track": track, "x": x, "y": y}))
    return Coordinates(pd.concat(tracks, ignore_index=True), Metadata(str(file.path), int(frames.max(initial=0))))


IDTRACKER = Format("idTracker", lambda file: file.has_heading(_is_heading), _read, _entry, unit="px", first_pixel=1)
