"""Other trackers' coordinate files, recognised by their content."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet
from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions
from aquatrack.io.trackers.deeplabcut import is_deeplabcut, read_deeplabcut
from aquatrack.io.trackers.idtracker import read_idtracker
from aquatrack.io.trackers.long_table import read_plain
from aquatrack.io.trackers.manual_tracking import is_manual_heading, read_manual_tracking
from aquatrack.io.trackers.mtrackj import is_mdf, is_points_heading, read_mdf, read_points
from aquatrack.io.trackers.trackmate import is_trackmate_xml, is_xml, read_spots, read_xml
from aquatrack.io.trackers.trex import is_trex_heading, read_trex
from aquatrack.io.trackers.wide_table import is_wide_heading, read_wide
from aquatrack.io.trackers.wrmtrck import is_raw, read_wrmtrck
from aquatrack.model.doubts import collect_remarks, warn

SUFFIXES = {".txt", ".csv", ".tsv", ".xlsx", ".xls", ".res", ".xml", ".mdf"}
_MOST_FRAMES = 10**7  # four days at 30 frames a second
# Each returns None for a file that is not of its kind. The more particular layouts come first.
_READERS = (
    *(read_xml, read_mdf, read_wrmtrck, read_spots, read_manual_tracking, read_idtracker),
    *(read_points, read_deeplabcut, read_trex, read_wide, read_plain),
)


def is_companion(path: Path) -> bool:
    """Whether a file found among coordinate files is something else: a log, zones, a per-track table.

    One that is empty, damaged or half like a coordinate file is not, so that it fails by name.
    """
    if path.stem.lower().endswith("_raw"):
        return False
    if path.stem.lower().endswith("marks"):  # their columns are those of tracks
        return True
    try:
        with collect_remarks():
            sheet = Sheet(path)
            if is_xml(sheet):
                return not is_trackmate_xml(sheet)
            if not sheet.first_line() or is_raw(sheet) or is_mdf(sheet) or is_deeplabcut(sheet):
                return False
            return sheet.table(_names_positions, heading_only=True) is None
    except (AquaTrackError, OSError):
        return False


def _names_positions(keys: list[str]) -> bool:
    if "name" in keys and "frame" not in keys:
        return False  # lights
    positions = any(re.fullmatch(r"(position_)?[xy][1m]?(_?[(\[_]\W?\w{1,7}\W?)?", key) for key in keys)
    known = (is_manual_heading, is_points_heading, is_trex_heading, is_wide_heading)
    return any(is_heading(keys) for is_heading in known) or (positions and len(keys) > 1)


def read_coordinates(path: Path, options: ReadOptions | None = None) -> Coordinates:
    """The positions and metadata in a file of any known tracker. Impossible frames or coordinates are refused."""
    sheet, options = Sheet(path), options or ReadOptions()
    coordinates = next(filter(None, (read(sheet, options) for read in _READERS)), None)
    if coordinates is None:
        begins = f"It begins '{sheet.first_line()}'." if sheet.first_line() else "It is empty."
        raise AquaTrackError(
            f"{path}: no coordinates found. Expected the columns x, y and frame or time, an x and a y for each "
            "animal, or a file of wrMTrck, MTrack2, TrackMate, Manual Tracking, MTrackJ, DeepLabCut, SLEAP, "
            f"idTracker, idtracker.ai or TRex. {begins}"
        )
    for name, lacking in (("body_part", "body parts"), ("min_confidence", "confidences")):
        if getattr(options, name) and name not in coordinates.parameters:
            warn("option_unused", name=path.name, lacking=lacking, option=name.replace("_", "-"))
    frames = max(coordinates.metadata.frames, int(coordinates.positions["frame"].to_numpy().max(initial=0)))
    if frames > _MOST_FRAMES:
        raise AquaTrackError(f"{path}: frame {frames} is too large to be a frame number.")
    positions = coordinates.positions.dropna(subset=["x", "y"])
    if positions.empty:
        raise NoPositionsError(f"{path}: the file holds no positions.")
    if positions["frame"].min() < 1 or np.abs(positions[["x", "y"]].to_numpy()).max() > 1e12:
        raise AquaTrackError(f"{path}: a frame number or a coordinate is impossible.")
    if "track" in positions and (twice := positions.duplicated(["track", "frame"])).any():
        track, frame = positions.loc[twice, ["track", "frame"]].iloc[0]
        raise AquaTrackError(f"{path}: track {track} has two positions in frame {frame}. Remove one.")
    return replace(coordinates, positions=positions).with_metadata(source=str(path.resolve()), frames=frames)
