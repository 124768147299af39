"""Tracks from another program's coordinate file."""

from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.trial_files import read_together
from aquatrack.model.doubts import graded, note, note_correction, warn
from aquatrack.model.job import Job, Setup, Source
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import arena_numbers, is_ignored
from aquatrack.model.tracked import Findings, Tracked
from aquatrack.model.tracks import Tracks, complete_tracks
from aquatrack.model.units import UNKNOWN_UNIT, millimetres_in
from aquatrack.settings import Settings
from aquatrack.tracking.gaps import drop_short
from aquatrack.tracking.nearest_neighbour import estimate_max_step, link_counted, link_nearest

# What some trackers write for both x and y of a lost animal, besides 0 and the whole numbers below it.
_PLACEHOLDERS = (999, 9999, 10000, 32767, 65535, 99999, 999999)
_JUMP = 4  # times a quick ordinary step
_FEWEST_STEPS = 5
_FEWEST_PIXELS = 40  # no recording is this small, but a dish in millimetres is


def import_tracks(job: Job) -> Tracked:
    """Read another tracker's coordinates as tracks. Positions that have no identities are linked, arena by arena."""
    path, settings = job.source.path, job.settings
    unit = None if settings.coordinate_unit == "auto" else settings.coordinate_unit
    asked = ReadOptions(settings.body_part, settings.min_confidence, unit, settings.seconds_per_frame)
    coordinates = read_together([path, *job.source.later_parts], asked)
    coordinates = coordinates.with_metadata(coordinate_unit=_unit_of(path, coordinates, settings))
    positions, metadata, parameters = coordinates.positions, coordinates.metadata, coordinates.parameters
    if "lineage" in positions:
        positions = positions.assign(track=_branches_by_place(positions)).drop(columns="lineage")
    if "track" not in positions:
        arenas = job.setup.laid_out(settings.grid, metadata)
        arena = np.ones(len(positions), int)
        if (pixels := _in_pixels(positions, metadata, settings)) is not None:
            wanted = ~is_ignored(job.setup.ignored, *pixels)
            positions, arena = positions[wanted], (arena_numbers(arenas, *pixels) if arenas else arena)[wanted]
        positions, linking = _linked(positions, arena, metadata, settings)
        parameters = parameters | linking
    if settings.corrects("placeholders"):
        positions = _without_placeholders(positions, path)
    return Tracked(Tracks.of(complete_tracks(positions)), metadata, Findings(parameters))


def _in_pixels(positions: pd.DataFrame, metadata: Metadata, settings: Settings) -> np.ndarray | None:
    """A row of x and one of y. Calibrated coordinates with no scale have none, and are refused later."""
    size, mm_per_px = millimetres_in(metadata.coordinate_unit or ""), settings.mm_per_px or metadata.mm_per_px
    if size and not mm_per_px:
        return None
    return positions[["x", "y"]].to_numpy().T * (size / mm_per_px if size and mm_per_px else 1)


def _linked(
    positions: pd.DataFrame, arena: np.ndarray, metadata: Metadata, settings: Settings
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The positions with a `track`, and any `max_step` that was used."""
    animals, track = settings.animals, np.zeros(len(positions), int)
    one_animal = positions["frame"].is_unique and not (animals and len(set(arena)) > 1)
    if positions.empty or (one_animal and settings.max_step is None):
        return positions.assign(track=1), {}
    groups = pd.Series(arena).groupby(arena).indices
    if animals and settings.max_step is None:
        note(f"The file has no identities; its positions were linked into {animals} in each arena.")
        real = ~_is_placeholder(positions).to_numpy()
        for number, rows in ((number, rows[real[rows]]) for number, rows in groups.items() if number):
            own = link_counted(positions.iloc[rows], animals)
            track[rows] = np.where(own, own + animals * (number - 1), 0)
        if spare := int((track == 0).sum()):
            share = float(((track == 0) & (arena > 0) & real).mean())
            warn("positions_left_over", graded(share), share, count=spare)
        return positions.assign(track=track)[track > 0], {}
    max_step = settings.max_step or estimate_max_step([positions], positions["frame"].nunique())
    note(f"The file has no identities; positions were linked within {max_step:g} a frame.")
    for rows in groups.values():
        track[rows] = track.max() + link_nearest(positions.iloc[rows], max_step, settings.max_gap)
    return drop_short(positions.assign(track=track), min(settings.min_track_length, metadata.frames)), {
        "max_step": max_step
    }


def _is_placeholder(positions: pd.DataFrame) -> pd.Series:
    x = positions["x"]
    return (x == positions["y"]) & (x.isin(_PLACEHOLDERS) | ((x <= 0) & (x % 1 == 0)))


def _without_placeholders(positions: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Some trackers write 0, 0 for an animal that is lost. One that really gets there does not jump to it."""
    if not (suspect := _is_placeholder(positions)).any():
        return positions
    table = positions.assign(suspect=suspect).sort_values(["track", "frame"])
    by_track = table.groupby("track")
    steps = np.hypot(by_track["x"].diff(), by_track["y"].diff()) / by_track["frame"].diff()
    before = by_track["suspect"].shift(fill_value=False)
    ordinary, to_or_from = steps[~table["suspect"] & ~before].dropna(), steps[table["suspect"] != before].dropna()
    if len(ordinary) < _FEWEST_STEPS or (len(to_or_from) and to_or_from.median() <= _JUMP * ordinary.quantile(0.9)):
        return positions
    value = positions.loc[suspect, "x"].iloc[0]
    warn("placeholder_positions", count=int(suspect.sum()), name=path.name, value=float(value))
    note_correction("placeholders")
    return positions[~suspect]


def _unit_of(path: Path, coordinates: Coordinates, settings: Settings) -> str | None:
    """The unit of x and y: the file's own, or else the user's."""
    own, given = coordinates.metadata.coordinate_unit, settings.coordinate_unit
    if given != "auto" and own in (None, UNKNOWN_UNIT):
        return given
    if given not in ("auto", own):
        note(f"The file says what its unit is, so --coordinate-unit {given} was not used.")
    elif own == UNKNOWN_UNIT:
        warn("unit_not_named", name=path.name)
    elif own is None and settings.mm_per_px:
        xy = coordinates.positions[["x", "y"]].to_numpy()
        if len(xy) > 20 and xy.max() < _FEWEST_PIXELS and (xy % 1).any():
            warn("coordinates_may_not_be_pixels", limit=_FEWEST_PIXELS)
        else:
            note("The coordinates were taken for pixels. If they are calibrated, give --coordinate-unit.")
    return own


def _branches_by_place(spots: pd.DataFrame) -> np.ndarray:
    """The table does not say which spot follows which, so within a track the nearest does."""

    branch = np.zeros(len(spots), int)
    for rows in spots.groupby("lineage").indices.values():
        own = spots.iloc[rows]
        branch[rows] = branch.max() + link_nearest(own, 1 + 2 * float(np.ptp(own[["x", "y"]].to_numpy())), 2)
    return branch


def read_any_tracks(path: Path, settings: Settings) -> Tracked:
    """`import_tracks` for one file that is in no batch."""
    return import_tracks(
        Job(Source(path.stem, path, "coordinates", path.parent), path.parent, settings, False, Setup())
    )
