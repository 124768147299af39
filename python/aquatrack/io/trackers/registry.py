"""Other trackers' coordinate files, recognised by their content."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet
from aquatrack.io.trackers.body_parts import ReadOptions
from aquatrack.io.trackers.deeplabcut import is_deeplabcut, read_deeplabcut
from aquatrack.io.trackers.idtracker import read_idtracker
from aquatrack.io.trackers.long_table import read_plain
from aquatrack.io.trackers.manual_tracking import is_manual_heading, read_manual_tracking
from aquatrack.io.trackers.mtrackj import is_mdf, is_points_heading, read_mdf, read_points
from aquatrack.io.trackers.trackmate import is_trackmate_xml, is_xml, read_spots, read_xml
from aquatrack.io.trackers.trex import is_trex_heading, read_trex
from aquatrack.io.trackers.wide_table import is_wide_heading, read_wide
from aquatrack.io.trackers.wrmtrck import in_known_units, is_raw, read_raw
from aquatrack.model.doubts import collect_remarks, warn
from aquatrack.model.metadata import Facts

SUFFIXES = {".txt", ".csv", ".tsv", ".xlsx", ".xls", ".res", ".xml", ".mdf"}
_MOST_FRAMES = 10**7  # four days at 30 frames a second


class NoPositionsError(AquaTrackError):
    """The file is of a known kind, and no animal was seen in it."""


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


def _read_wrmtrck(sheet: Sheet, facts: Facts) -> pd.DataFrame | None:
    raw = read_raw(sheet)
    if raw is None:
        return None
    facts.frames = raw[1]
    return in_known_units(raw[0], sheet, facts)


_Reader = Callable[[Sheet, Facts], pd.DataFrame | None]


def _readers(options: ReadOptions) -> list[_Reader]:
    """The more particular layouts come first."""
    first: list[_Reader] = [read_xml, read_mdf, _read_wrmtrck, read_spots, read_manual_tracking, read_idtracker]
    with_choices = (read_points, read_deeplabcut, read_trex, read_wide, read_plain)
    return [*first, *(partial(read, options=options) for read in with_choices)]


def read_coordinates(path: Path, options: ReadOptions | None = None) -> tuple[pd.DataFrame, Facts]:
    """Positions with frame, x, y and, where the file has identities, track."""
    facts, sheet, options = Facts(source=str(path.resolve())), Sheet(path), options or ReadOptions()
    positions = next((found for read in _readers(options) if (found := read(sheet, facts)) is not None), None)
    if positions is None:
        begins = f"It begins '{sheet.first_line()}'." if sheet.first_line() else "It is empty."
        raise AquaTrackError(
            f"{path}: no coordinates found. Expected the columns x, y and frame or time, an x and a y for each "
            "animal, or a file of wrMTrck, MTrack2, TrackMate, Manual Tracking, MTrackJ, DeepLabCut, SLEAP, "
            f"idTracker, idtracker.ai or TRex. {begins}"
        )
    for name, lacking in (("body_part", "body parts"), ("min_confidence", "confidences")):
        if getattr(options, name) and name not in facts.chosen:
            warn(f"{path.name} has no {lacking}, so --{name.replace('_', '-')} was not used.")
    facts.frames = max(facts.frames, int(positions["frame"].to_numpy().max(initial=0)))
    if facts.frames > _MOST_FRAMES:
        raise AquaTrackError(f"{path}: frame {facts.frames} is too large to be a frame number.")
    positions = positions.dropna(subset=["x", "y"])
    if positions.empty:
        raise NoPositionsError(f"{path}: the file holds no positions.")
    if positions["frame"].min() < 1 or np.abs(positions[["x", "y"]].to_numpy()).max() > 1e12:
        raise AquaTrackError(f"{path}: a frame number or a coordinate is impossible.")
    if "track" in positions and (twice := positions.duplicated(["track", "frame"])).any():
        track, frame = positions.loc[twice, ["track", "frame"]].iloc[0]
        raise AquaTrackError(f"{path}: track {track} has two positions in frame {frame}. Remove one.")
    return positions, facts
