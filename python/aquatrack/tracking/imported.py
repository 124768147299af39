"""Tracks from another program's coordinate file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.trackers.body_parts import ReadOptions
from aquatrack.io.trackers.registry import NoPositionsError, read_coordinates
from aquatrack.model.arenas import arena_numbers, lay_out
from aquatrack.model.doubts import Doubt, doubt, graded, note, warn
from aquatrack.model.metadata import Facts
from aquatrack.model.regions import Region, is_ignored
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, complete_tracks
from aquatrack.model.units import UNKNOWN_UNIT, millimetres_in
from aquatrack.settings import Settings

_PLACEHOLDERS = (
    999,
    9999,
    10000,
    32767,
    65535,
    99999,
    999999,
)  # for both x and y, like 0 and any whole number below it
_JUMP = 4  # times a quick ordinary step
_FEWEST_STEPS = 5
_FEWEST_PIXELS = 40  # no recording is this small, but a dish in millimetres is


def import_tracks(
    path: Path,
    settings: Settings,
    drawn: Sequence[Region] = (),
    ignored: Sequence[Region] = (),
    other_animals: Sequence[Path] = (),
) -> Tracked:
    """Positions that have no identities are linked within the `drawn` arenas, or the grid."""
    unit = None if settings.coordinate_unit == "auto" else settings.coordinate_unit
    asked = ReadOptions(settings.body_part, settings.min_confidence, unit, settings.seconds_per_frame)
    positions, facts = _read_together([path, *other_animals], asked)
    _settle_unit(path, positions, facts, settings)
    if "track" not in positions:
        arenas = lay_out(list(drawn), settings.grid, facts)
        arena = np.ones(len(positions), int)
        if (pixels := _in_pixels(positions, facts, settings)) is not None:
            wanted = ~is_ignored(list(ignored), *pixels)
            positions, arena = positions[wanted], (arena_numbers(arenas, *pixels) if arenas else arena)[wanted]
        positions = _linked(positions, arena, facts, settings) if len(positions) else positions.assign(track=1)
    return Tracked(Tracks.of(complete_tracks(_without_placeholders(positions, path))), facts)


def _read_together(files: list[Path], wanted: ReadOptions) -> tuple[pd.DataFrame, Facts]:
    """Files of one recording. The longest says what its times are."""
    read = []
    for file in files:
        try:
            read.append(read_coordinates(file, wanted))
        except NoPositionsError:
            if not read and file == files[-1]:
                raise
            warn(f"{file.name} holds no positions, so that animal has no track.")
    tables, all_facts = zip(*read, strict=True)
    positions = pd.concat(tables, ignore_index=True) if len(files) > 1 else tables[0]
    if len(files) > 1 and positions.duplicated(["track", "frame"]).any():
        raise AquaTrackError(
            f"{files[0]}: two of the files that are named like it have the same animal. Move one away."
        )
    longest, first_frame = max(all_facts, key=lambda facts: facts.frames), min(one.first_frame for one in all_facts)
    return positions, replace(longest, source=str(files[0].resolve()), first_frame=first_frame)


def _in_pixels(positions: pd.DataFrame, facts: Facts, settings: Settings) -> np.ndarray | None:
    """A row of x and one of y. Calibrated coordinates with no scale have none, and are refused later."""
    size, mm_per_px = millimetres_in(facts.coordinate_unit or ""), settings.mm_per_px or facts.mm_per_px
    if size and not mm_per_px:
        return None
    return positions[["x", "y"]].to_numpy().T * (size / mm_per_px if size and mm_per_px else 1)


def _linked(positions: pd.DataFrame, arena: np.ndarray, facts: Facts, settings: Settings) -> pd.DataFrame:
    from aquatrack.tracking.gaps import drop_short
    from aquatrack.tracking.nearest_neighbour import estimate_max_step, link_counted, link_nearest

    animals, track = settings.animals, np.zeros(len(positions), int)
    if settings.max_step is None and positions["frame"].is_unique and not (animals and len(set(arena)) > 1):
        return positions.assign(track=1)
    groups = pd.Series(arena).groupby(arena).indices
    if animals and settings.max_step is None:
        note(f"The file has no identities; its positions were linked into {animals} in each arena.")
        real = ~_is_placeholder(positions).to_numpy()
        for number, rows in ((number, rows[real[rows]]) for number, rows in groups.items() if number):
            own = link_counted(positions.iloc[rows], animals)
            track[rows] = np.where(own, own + animals * (number - 1), 0)
        if spare := int((track == 0).sum()):
            cause = f"{spare} positions were left out: they are outside the arenas, or more than --animals allows."
            share = float(((track == 0) & (arena > 0) & real).mean())
            doubt(Doubt(graded(share), cause, "Check the count, or a track may have followed dirt.", share))
        return positions.assign(track=track)[track > 0]
    max_step = facts.chosen["max_step"] = settings.max_step or estimate_max_step(
        [positions], positions["frame"].nunique()
    )
    note(f"The file has no identities; positions were linked within {max_step:g} a frame.")
    for rows in groups.values():
        track[rows] = track.max() + link_nearest(positions.iloc[rows], max_step, settings.max_gap)
    return drop_short(positions.assign(track=track), min(settings.min_track_length, facts.frames))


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
    warn(f"{suspect.sum()} positions in {path.name} are ({value:g}, {value:g}). They were taken as lost, and left out.")
    return positions[~suspect]


def _settle_unit(path: Path, positions: pd.DataFrame, facts: Facts, settings: Settings) -> None:
    given = settings.coordinate_unit
    if given != "auto" and facts.coordinate_unit in (None, UNKNOWN_UNIT):
        facts.coordinate_unit = given
    elif given not in ("auto", facts.coordinate_unit):
        note(f"The file says what its unit is, so --coordinate-unit {given} was not used.")
    elif facts.coordinate_unit == UNKNOWN_UNIT:
        warn(
            f"{path.name} comes from a calibrated image and does not name the unit, so lengths are left as "
            "they are, in 'unit'. Name it with --coordinate-unit."
        )
    elif facts.coordinate_unit is None and settings.mm_per_px:
        xy = positions[["x", "y"]].to_numpy()
        if len(xy) > 20 and xy.max() < _FEWEST_PIXELS and (xy % 1).any():
            warn(f"All coordinates are under {_FEWEST_PIXELS}. If they are not pixels, give --coordinate-unit.")
        else:
            note("The coordinates were taken for pixels. If they are calibrated, give --coordinate-unit.")
