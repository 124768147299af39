"""Tracks from another program's coordinate file."""

from pathlib import Path

from aquatrack.formats.coordinates import read_coordinates
from aquatrack.problems import note
from aquatrack.settings import Settings
from aquatrack.tracked import Tracked, complete_tracks


def import_tracks(path: Path, settings: Settings) -> Tracked:
    positions, facts = read_coordinates(path)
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
