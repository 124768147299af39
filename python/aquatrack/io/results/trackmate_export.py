"""Tracks as a session of TrackMate, in which they can be edited."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd

from aquatrack.io.trackers.trackmate import OWN_NAME, STATUS_FEATURE
from aquatrack.model.tracks import STATUSES

UNTOUCHED = "<!-- As AquaTrack wrote it -->"  # TrackMate drops this when it saves
_USUAL_RADIUS = 5  # pixels, of a position that has no area
# Each feature's key, name, dimension, and whether it is a whole number.
_FEATURES = {
    "Spot": [
        ("QUALITY", "Quality", "QUALITY", False),
        *((f"POSITION_{axis}", axis, "POSITION", False) for axis in "XYZ"),
        ("POSITION_T", "T", "TIME", False),
        ("FRAME", "Frame", "NONE", True),
        ("RADIUS", "Radius", "LENGTH", False),
        ("VISIBILITY", "Visibility", "NONE", True),
        ("AREA", "Area", "AREA", False),
        (STATUS_FEATURE, "AquaTrack status", "NONE", True),
    ],
    "Edge": [("SPOT_SOURCE_ID", "Source spot ID", "NONE", True), ("SPOT_TARGET_ID", "Target spot ID", "NONE", True)],
    "Track": [("TRACK_INDEX", "Track index", "NONE", True), ("TRACK_ID", "Track ID", "NONE", True)],
}


@dataclass(frozen=True)
class Stack:
    """The image that TrackMate shows the tracks on."""

    file_name: str  # beside the XML; empty for none
    width: int
    height: int
    pixel_width: float
    pixel_height: float
    length_unit: str
    times: np.ndarray  # of every frame
    interval: float
    time_unit: str


def write_trackmate(tracks: pd.DataFrame, stack: Stack, path: Path) -> None:
    """Write the XML. `tracks` are in order of track and frame, and each row's place is its spot's ID."""
    tracks = tracks.reset_index(drop=True)
    with path.open("w", encoding="utf-8") as file:
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{UNTOUCHED}\n<TrackMate version="7.0.0">\n')
        file.write(f"<Model spatialunits={quoteattr(stack.length_unit)} timeunits={quoteattr(stack.time_unit)}>\n")
        for lines in (_declarations(), _spots(tracks, stack), _tracks(tracks), ["</Model>"], _settings(stack)):
            file.writelines(line + "\n" for line in lines)
        file.write('<GUIState state="ConfigureViews" />\n<DisplaySettings>{}</DisplaySettings>\n</TrackMate>\n')


def _declarations() -> Iterator[str]:
    yield "<FeatureDeclarations>"
    for kind, features in _FEATURES.items():
        yield f"<{kind}Features>"
        for key, name, dimension, whole in features:
            names = f'feature="{key}" name="{name}" shortname="{name}"'
            yield f'<Feature {names} dimension="{dimension}" isint="{str(whole).lower()}" />'
        yield f"</{kind}Features>"
    yield "</FeatureDeclarations>"


def _spots(tracks: pd.DataFrame, stack: Stack) -> Iterator[str]:
    """TrackMate has the first pixel's centre at 0."""
    frame, area = tracks["frame"].to_numpy() - 1, tracks["area"].to_numpy()
    x, y = (tracks["x"].to_numpy() - 0.5) * stack.pixel_width, (tracks["y"].to_numpy() - 0.5) * stack.pixel_height
    radius = np.where(area > 0, np.sqrt(np.abs(area) / np.pi), _USUAL_RADIUS) * stack.pixel_width
    area, status = area * stack.pixel_width * stack.pixel_height, pd.Index(STATUSES).get_indexer(tracks["status"])
    yield f'<AllSpots nspots="{len(tracks)}">'
    for number, spots in sorted(pd.Series(frame).groupby(frame).indices.items()):
        yield f'<SpotsInFrame frame="{number}">'
        for spot in spots:
            yield (
                f'<Spot ID="{spot}" name="ID{spot}" FRAME="{number}" POSITION_T="{stack.times[number]:.12g}" '
                f'POSITION_X="{x[spot]:.12g}" POSITION_Y="{y[spot]:.12g}" POSITION_Z="0" RADIUS="{radius[spot]:.6g}" '
                + (f'AREA="{area[spot]:.10g}" ' if area[spot] > 0 else "")
                + f'QUALITY="1" VISIBILITY="1" {STATUS_FEATURE}="{status[spot]}" />'
            )
        yield "</SpotsInFrame>"
    yield "</AllSpots>"


def _tracks(tracks: pd.DataFrame) -> Iterator[str]:
    linked = {track: spots for track, spots in sorted(tracks.groupby("track").indices.items()) if len(spots) > 1}
    yield "<AllTracks>"
    for index, (track, spots) in enumerate(linked.items()):
        yield f'<Track name="{OWN_NAME}{track}" TRACK_ID="{track}" TRACK_INDEX="{index}">'
        yield from (f'<Edge SPOT_SOURCE_ID="{spot}" SPOT_TARGET_ID="{spot + 1}" />' for spot in spots[:-1])
        yield "</Track>"
    yield "</AllTracks>\n<FilteredTracks>"
    yield from (f'<TrackID TRACK_ID="{track}" />' for track in linked)
    yield "</FilteredTracks>"


def _settings(stack: Stack) -> list[str]:
    frames = len(stack.times)
    return [
        "<Settings>",
        f'<ImageData filename={quoteattr(stack.file_name)} folder="" width="{stack.width}" height="{stack.height}" '
        f'nslices="1" nframes="{frames}" pixelwidth="{stack.pixel_width:.15g}" '
        f'pixelheight="{stack.pixel_height:.15g}" voxeldepth="1" timeinterval="{stack.interval:.15g}" />',
        f'<BasicSettings xstart="0" xend="{stack.width - 1}" ystart="0" yend="{stack.height - 1}" '
        f'zstart="0" zend="0" tstart="0" tend="{frames - 1}" />',
        '<DetectorSettings DETECTOR_NAME="MANUAL_DETECTOR" RADIUS="1" />',
        '<InitialSpotFilter feature="QUALITY" value="0" isabove="true" />',
        '<SpotFilterCollection />\n<TrackerSettings TRACKER_NAME="MANUAL_TRACKER" />\n<TrackFilterCollection />',
        "<AnalyzerCollection><SpotAnalyzers /><EdgeAnalyzers /><TrackAnalyzers /></AnalyzerCollection>",
        "</Settings>",
    ]
