"""TrackMate's spots table and its XML files. A track that splits or merges is cut there into branches."""

import io
import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Entry, Format
from aquatrack.io.trackers.time_columns import timing_of
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import note, warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.tracks import STATUSES
from aquatrack.model.units import is_pixels, millimetres_in, seconds_in

# What our own files carry through TrackMate: each track's number in its name, and each position's status.
OWN_NAME, STATUS_FEATURE = "AquaTrack_", "AQUATRACK_STATUS"
_START = 2000  # characters, among which an XML file says what it is


def _recognises(file: TrackerFile) -> bool:
    return _is_xml(file.sheet) or file.has_heading(_is_spots_heading)


def _entry(file: TrackerFile) -> Entry:
    """The XML file says more than the table of spots that was exported from it."""
    path, name = file.path, re.sub(r"[_-](all)?spots$|_Tracks$", "", file.path.stem)
    rank = (not _is_xml(file.sheet), "<TrackMate" not in file.sheet.text[:_START], path.stem.endswith("allspots"))
    return Entry(
        path, path.stem, (path.parent, "TrackMate", name), rank=(*rank, path.suffix != ".csv"), other_names=(name,)
    )


def _read(file: TrackerFile, _options: ReadOptions) -> Coordinates:
    return _from_xml(file.sheet) if _is_xml(file.sheet) else _from_spots(file.table(_is_spots_heading))


def _is_spots_heading(keys: list[str]) -> bool:
    return {"position_x", "position_y", "frame"} <= set(keys)


def _from_spots(table: Table) -> Coordinates:
    # Since version 7, two rows of names and one of units follow the keys.
    frames = check_widths(table).texts("frame")
    extra = next((row for row, cell in enumerate(frames[:4]) if cell[:1].isdigit()), min(len(frames), 3))
    units = {key: table.texts(key)[extra - 1] for key in ("position_x", "position_t") if extra and table.find(key)}
    units |= {key: f"({unit})" for key, unit in table.units.items()}
    table = replace(table, units={})
    length, time = (units.get(key, "") for key in ("position_x", "position_t"))
    labels = table.texts("track_id") if table.find("track_id") else None
    kept = [row for row in range(extra, len(frames)) if labels is None or labels[row].lower() not in ("", "none")]
    if len(kept) < len(frames) - extra:
        note(f"{len(frames) - extra - len(kept)} spots that belong to no track were left out.")
    table = replace(table, rows=[table.rows[row] for row in kept])
    spots = pd.DataFrame(
        {"frame": table.whole_numbers("frame") + 1, "x": table.numbers("position_x"), "y": table.numbers("position_y")}
    )
    if table.find("area"):
        spots["area"] = table.numbers("area", required=False)
    if table.find("position_z") and len(set(table.texts("position_z"))) > 1:
        warn("depth_ignored", what="spots")
    timing, unit = {}, length.strip("() ") or "px" if length.startswith("(") else None
    if time.startswith("(") and seconds_in(time.strip("()")):
        timing = timing_of(table.path, spots["frame"].to_numpy(), table.numbers("position_t"), time.strip("()"))
        timing["interval"] = _interval("s", timing.get("interval", 0), length.strip("() "))
    if labels is not None:
        spots["track"] = table.whole_numbers("track_id") + 1
        if spots.duplicated(["track", "frame"]).any():
            warn("trackmate_branches", guessed=True)
            spots = spots.rename(columns={"track": "lineage"})
    return Coordinates(spots, Metadata(str(table.path), coordinate_unit=unit, **timing))


def _is_xml(sheet: Sheet) -> bool:
    """Whether it is one of TrackMate's two kinds."""
    start = sheet.text[:_START]
    return start.lstrip().startswith("<") and ("<TrackMate" in start or "<Tracks" in start)


def _from_xml(sheet: Sheet) -> Coordinates:
    from defusedxml import ElementTree

    try:
        root: Any = ElementTree.parse(io.StringIO(sheet.text.lstrip())).getroot()
        spots, metadata = (_from_model if root.tag == "TrackMate" else _from_tracks)(root, Metadata(str(sheet.path)))
    except (ElementTree.ParseError, LookupError, ValueError, AttributeError, ArithmeticError) as error:
        raise AquaTrackError(f"{sheet.path}: this TrackMate file is damaged or cut short ({error!r}).") from None
    if spots.pop("z").nunique() > 1:
        warn("depth_ignored", what="spots")
    return Coordinates(spots, metadata)


def _interval(unit: str, size: float, length_unit: str) -> float | None:
    """TrackMate writes 1 s where it knows no rate. In an image that somebody calibrated, that may be meant."""
    seconds = (seconds_in(unit) or 0) * size
    if seconds == 1 and is_pixels(length_unit):
        note("TrackMate writes 1 s between frames where it knows no rate, so that was not used. Give --interval.")
        return None
    if seconds == 1:
        warn("trackmate_interval")
    return seconds or None


def _table(rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    spots = pd.DataFrame(
        [(track, int(float(t)) + 1, *map(float, place)) for track, t, *place in rows],
        columns=["track", "frame", "x", "y", "z"],
    )
    return spots.astype({"track": int, "frame": int, "x": float, "y": float})


def _from_model(root: Any, metadata: Metadata) -> tuple[pd.DataFrame, Metadata]:
    model = root.find("Model")
    spots = {spot.get("ID"): spot.attrib for spot in model.iter("Spot")}
    kept = {track.get("TRACK_ID") for track in model.iterfind("FilteredTracks/TrackID")}
    tracks = [track for track in model.iter("Track") if track.get("TRACK_ID") in kept]
    note(f"{len(tracks)} of TrackMate's {len(list(model.iter('Track')))} tracks pass its filters, and were read.")
    named = [(track.get("name", ""), branch) for track in tracks for branch in _branches(track, spots)]
    branches = dict(zip(_numbers([name for name, _ in named]), (branch for _, branch in named), strict=True))
    if len(branches) > len(tracks):
        warn("trackmate_branches", guessed=False)
    names = ("FRAME", "POSITION_X", "POSITION_Y", "POSITION_Z")
    used = [(number, spots[spot]) for number, branch in branches.items() for spot in branch]
    table = _table([(number, *(spot[name] for name in names)) for number, spot in used])
    if any(STATUS_FEATURE in spot for _, spot in used):  # a spot that has none was added by hand
        table["status"] = [STATUSES[int(float(spot.get(STATUS_FEATURE, -1)))] for _, spot in used]
        table["area"] = [float(spot.get("AREA", "nan")) for _, spot in used]
        table["time"] = [float(spot["POSITION_T"]) if STATUS_FEATURE in spot else np.nan for _, spot in used]
    unit, image = model.get("spatialunits", ""), root.find("Settings/ImageData")
    if image is None:
        return table.drop(columns="time", errors="ignore"), replace(metadata, coordinate_unit=unit)
    width, height = float(image.get("pixelwidth", 1)), float(image.get("pixelheight", 1))
    metadata = replace(
        metadata,
        frames=int(image.get("nframes", 0)),
        width=int(image.get("width", 0)),
        height=int(image.get("height", 0)),
        interval=_interval(model.get("timeunits", ""), float(image.get("timeinterval", 0)), unit),
        mm_per_px=(millimetres_in(unit) or 0) * width or None,
        pixel_aspect=height / width,
        coordinate_unit="px",
    )
    if "status" in table:
        table["area"] /= width * height
        metadata = replace(metadata, times=_uneven_times(table["frame"], table.pop("time"), metadata))
    return table.assign(x=table["x"] / width, y=table["y"] / height), metadata


def _numbers(names: list[str]) -> list[int]:
    """A track of ours keeps its number. Any other, or a second branch, gets the next that is free."""
    own = [int(match[1]) if (match := re.fullmatch(rf"{OWN_NAME}([1-9]\d{{0,8}})", name)) else 0 for name in names]
    fresh = count(max(own, default=0) + 1)
    return [number if number and own.index(number) == at else next(fresh) for at, number in enumerate(own)]


def _uneven_times(frames: pd.Series, seconds: pd.Series, metadata: Metadata) -> list[float] | None:
    """TrackMate knows only one interval, but leaves the spots' own times alone."""
    known = seconds.groupby(frames).median().dropna()
    if metadata.interval and known.is_monotonic_increasing and known.is_unique:
        late = known.to_numpy() - (known.index.to_numpy() - 1) * metadata.interval
        if np.abs(late).max(initial=0) > metadata.interval / 8:
            every = np.arange(max(metadata.frames, frames.max()))
            return (every * metadata.interval + np.interp(every + 1, known.index, late)).tolist()
    return None


def _branches(track: Any, spots: dict[str, Any]) -> list[list[str]]:
    def frame(spot: str) -> float:
        return float(spots[spot]["FRAME"])

    after: dict[str, list[str]] = defaultdict(list)
    arrivals: Counter[str] = Counter()
    for edge in track.iter("Edge"):
        early, late = sorted((edge.get("SPOT_SOURCE_ID"), edge.get("SPOT_TARGET_ID")), key=frame)
        after[early].append(late)
        arrivals[late] += 1
    following = {spot: nexts[0] for spot, nexts in after.items() if len(nexts) == 1 and arrivals[nexts[0]] == 1}
    branches = [[spot] for spot in sorted({*after, *arrivals} - set(following.values()), key=lambda s: (frame(s), s))]
    for branch in branches:
        while branch[-1] in following:
            branch.append(following[branch[-1]])
    return branches


def _from_tracks(root: Any, metadata: Metadata) -> tuple[pd.DataFrame, Metadata]:
    """The simpler file of "Export tracks to XML file"."""
    particles = enumerate(root.iter("particle"), 1)
    table = _table(
        [
            (number, spot.attrib["t"], spot.attrib["x"], spot.attrib["y"], spot.get("z", 0))
            for number, spots in particles
            for spot in spots
        ]
    )
    unit = root.get("spaceUnits", "")
    interval = _interval(root.get("timeUnits", ""), float(root.get("frameInterval", 0)), unit)
    return table, replace(metadata, coordinate_unit=unit, interval=interval)


TRACKMATE = Format("TrackMate", _recognises, _read, _entry, first_pixel=0)
