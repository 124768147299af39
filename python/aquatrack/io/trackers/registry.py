"""Other trackers' coordinate files: which formats there are, and what is done alike for all of them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions
from aquatrack.io.trackers.deeplabcut import DEEPLABCUT
from aquatrack.io.trackers.ethovision import ETHOVISION
from aquatrack.io.trackers.format import Format
from aquatrack.io.trackers.idtracker import IDTRACKER
from aquatrack.io.trackers.idtrackerai import IDTRACKERAI
from aquatrack.io.trackers.long_table import LONG_TABLE
from aquatrack.io.trackers.manual_tracking import MANUAL_TRACKING
from aquatrack.io.trackers.mtrackj import MTRACKJ
from aquatrack.io.trackers.sleap import SLEAP
from aquatrack.io.trackers.toxtrac import TOXTRAC
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.io.trackers.trackmate import TRACKMATE
from aquatrack.io.trackers.trex import TREX
from aquatrack.io.trackers.wide_table import WIDE_TABLE
from aquatrack.io.trackers.wrmtrck import WRMTRCK
from aquatrack.model.doubts import note, warn
from aquatrack.model.units import is_pixels

# The first that recognises a file reads it, so the more particular layouts come first.
FORMATS = (
    ETHOVISION,
    TOXTRAC,
    TRACKMATE,
    MTRACKJ,
    WRMTRCK,
    MANUAL_TRACKING,
    IDTRACKER,
    DEEPLABCUT,
    SLEAP,
    TREX,
    IDTRACKERAI,
    WIDE_TABLE,
    LONG_TABLE,
)
_MOST_FRAMES = 10**7  # four days at 30 frames a second
_FARTHEST = 1e12
_IMAGEJS_FIRST_PIXEL = 0.5


def format_of(file: TrackerFile) -> Format | None:
    """The one that recognises it."""
    return next((each for each in FORMATS if file.container in each.containers and each.recognises(file)), None)


def files_beside(path: Path) -> list[Path]:
    """Those that may give this file's rate or unit, whichever its format."""
    return [beside for each in FORMATS for beside in each.files_beside(path)]


def read_coordinates(path: Path, options: ReadOptions | None = None) -> Coordinates:
    """The positions and metadata in a file of any known tracker, on ImageJ's axes."""
    file = TrackerFile(path)
    return read_as(known_format(file), file, options or ReadOptions())


def known_format(file: TrackerFile) -> Format:
    """The file's format, or an error that says what was expected."""
    if found := format_of(file):
        return found
    *others, last = (each.program for each in FORMATS if each.program and file.container in each.containers)
    programs = f"{', '.join(others)} or {last}".removeprefix(" or ")
    if file.container != "table":
        raise AquaTrackError(f"{file.path}: no coordinates found. Expected the tracks of {programs}.")
    begins = f"It begins '{file.sheet.first_line()}'." if file.sheet.first_line() else "It is empty."
    raise AquaTrackError(
        f"{file.path}: no coordinates found. Expected the columns x, y and frame or time, an x and a y for each "
        f"animal, or a file of {programs}. {begins}"
    )


def read_as(its_format: Format, file: TrackerFile, options: ReadOptions) -> Coordinates:
    """The same as `read_coordinates`, for a file whose format is known."""
    if file.container == "table" and its_format.even_rows and file.sheet.drop_cut_line():
        warn("last_line_cut", name=file.path.name)
    coordinates = its_format.read(file, options)
    for name, lacking in (("body_part", "body parts"), ("min_confidence", "confidences")):
        if getattr(options, name) and name not in coordinates.parameters:
            warn("option_unused", name=file.path.name, lacking=lacking, option=name.replace("_", "-"))
    return _on_imagejs_axes(_checked(file.path, coordinates), its_format)


def _checked(path: Path, coordinates: Coordinates) -> Coordinates:
    """Without the rows that have no position. Impossible frames or coordinates are refused."""
    frames = max(coordinates.metadata.frames, int(coordinates.positions["frame"].to_numpy().max(initial=0)))
    if frames > _MOST_FRAMES:
        raise AquaTrackError(f"{path}: frame {frames} is too large to be a frame number.")
    positions = coordinates.positions.dropna(subset=["x", "y"])
    if positions.empty:
        raise NoPositionsError(f"{path}: the file holds no positions.")
    if positions["frame"].min() < 1 or np.abs(positions[["x", "y"]].to_numpy()).max() > _FARTHEST:
        raise AquaTrackError(f"{path}: a frame number or a coordinate is impossible.")
    if "track" in positions and (twice := positions.duplicated(["track", "frame"])).any():
        track, frame = positions.loc[twice, ["track", "frame"]].iloc[0]
        raise AquaTrackError(f"{path}: track {track} has two positions in frame {frame}. Remove one.")
    return replace(coordinates, positions=positions).with_metadata(source=str(path.resolve()), frames=frames)


def _on_imagejs_axes(coordinates: Coordinates, its_format: Format) -> Coordinates:
    """With y pointing down, and the first pixel's centre at 0.5."""
    unit, positions = coordinates.metadata.coordinate_unit or its_format.unit, coordinates.positions
    coordinates = coordinates.with_metadata(coordinate_unit=unit)
    if coordinates.has_imagejs_axes:
        return coordinates
    if its_format.y_points_up:
        note(f"{its_format.program}'s y points up. Its sign was changed, so that it points down as in the picture.")
        return coordinates.with_positions(y=0 - positions["y"]).with_metadata(y_is_turned_over=True)
    shift = _IMAGEJS_FIRST_PIXEL - its_format.first_pixel if is_pixels(unit or "") else 0
    return coordinates.with_positions(x=positions["x"] + shift, y=positions["y"] + shift)
