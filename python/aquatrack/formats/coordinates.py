"""Other trackers' coordinate files, recognised by their content."""

import re
from pathlib import Path

import pandas as pd

from aquatrack.formats.plain_tracks import read_plain
from aquatrack.formats.raw_units import in_known_units
from aquatrack.formats.table import Sheet
from aquatrack.formats.wrmtrck import is_raw, read_raw
from aquatrack.problems import AquaTrackError, collect_remarks
from aquatrack.tracked import Facts

SUFFIXES = {".txt", ".csv", ".tsv", ".xlsx", ".xls", ".res", ".xml"}
_MOST_FRAMES = 10**7  # four days at 30 frames a second


def is_companion(path: Path) -> bool:
    """Whether a file found among coordinate files is something else: a log, zones, a per-track table.

    One that is empty, damaged or half like a coordinate file is not, so that it fails by name.
    """
    if path.stem.lower().endswith("_raw"):
        return False
    try:
        with collect_remarks():
            sheet = Sheet(path)
            if not sheet.first_line() or is_raw(sheet):
                return False
            return sheet.table(_names_positions, heading_only=True) is None
    except (AquaTrackError, OSError):
        return False


def _names_positions(keys: list[str]) -> bool:
    return len(keys) > 1 and any(re.fullmatch(r"(position_)?[xy]1?(_?[(\[_]\W?\w{1,2}\W?)?", key) for key in keys)


def read_coordinates(path: Path) -> tuple[pd.DataFrame, Facts]:
    """Positions with frame, x, y and, where the file has identities, track."""
    facts = Facts(source=str(path.resolve()))
    sheet = Sheet(path)
    if raw := read_raw(sheet):
        positions, facts.frames = in_known_units(raw[0], sheet, facts), raw[1]
    elif (positions := read_plain(sheet, facts)) is None:
        found = f"It begins '{sheet.first_line()}'." if sheet.first_line() else "It is empty."
        raise AquaTrackError(
            f"{path}: no coordinates found. Expected a wrMTrck raw file, or columns frame, x and y. {found}"
        )
    facts.frames = max(facts.frames, int(positions["frame"].to_numpy().max(initial=0)))
    if facts.frames > _MOST_FRAMES:
        raise AquaTrackError(f"{path}: frame {facts.frames} is too large to be a frame number.")
    positions = positions.dropna(subset=["x", "y"])
    if positions.empty:
        raise AquaTrackError(f"{path}: the file holds no positions.")
    if "track" in positions and (twice := positions.duplicated(["track", "frame"])).any():
        track, frame = positions.loc[twice, ["track", "frame"]].iloc[0]
        raise AquaTrackError(f"{path}: track {track} has two positions in frame {frame}. Remove one.")
    return positions, facts
