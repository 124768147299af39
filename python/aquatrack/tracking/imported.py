"""Tracks from another program's coordinate file."""

from pathlib import Path

import pandas as pd

from aquatrack.formats.coordinates import read_coordinates
from aquatrack.formats.raw_units import UNKNOWN_UNIT
from aquatrack.problems import note, warn
from aquatrack.settings import Settings
from aquatrack.tracked import Facts, Tracked, complete_tracks

_FEWEST_PIXELS = 40  # no recording is this small, but a dish in millimetres is


def import_tracks(path: Path, settings: Settings) -> Tracked:
    positions, facts = read_coordinates(path)
    _settle_unit(path, positions, facts, settings)
    if "track" not in positions and positions["frame"].is_unique and settings.max_step is None:
        positions = positions.assign(track=1)
    elif "track" not in positions:
        from aquatrack.linking.gaps import drop_short
        from aquatrack.linking.nearest import estimate_max_step, link_nearest

        max_step = facts.chosen["max_step"] = settings.max_step or estimate_max_step(positions)
        note(f"The file has no identities; positions were linked within {max_step:g} a frame.")
        positions = positions.assign(track=link_nearest(positions, max_step, settings.max_gap))
        positions = drop_short(positions, min(settings.min_track_length, facts.frames))
    return Tracked(complete_tracks(positions), facts)


def _settle_unit(path: Path, positions: pd.DataFrame, facts: Facts, settings: Settings) -> None:
    given = settings.coordinate_unit
    if given != "auto" and facts.coordinate_unit in (None, UNKNOWN_UNIT):
        facts.coordinate_unit = given
    elif given != "auto":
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
