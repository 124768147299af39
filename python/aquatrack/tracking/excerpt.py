"""The part of a recording that counts: from --start to --end, and outside what is to be ignored."""

import numpy as np
import pandas as pd

from aquatrack.model.arenas import arena_numbers
from aquatrack.model.doubts import note, warn
from aquatrack.model.metadata import Facts
from aquatrack.model.regions import Region, is_ignored
from aquatrack.model.tracks import Tracks, complete_tracks


def excerpt(tracks: pd.DataFrame, facts: Facts, ignored: list[Region]) -> pd.DataFrame:
    """The positions that are in the part, and in no ignored region."""
    unwanted = is_ignored(ignored, tracks["x"].to_numpy(), tracks["y"].to_numpy())
    if facts.part:
        unwanted |= ~tracks["frame"].between(*facts.part).to_numpy()
    return tracks[~unwanted].reset_index(drop=True) if unwanted.any() else tracks


def confined(tracks: Tracks, arenas: list[Region], facts: Facts) -> Tracks:
    """Tracks that were made without arenas: what lies outside is dropped, and one that crosses is cut."""
    names = np.array([arena.name for arena in arenas], dtype=object)
    origins: list[int] = []  # of each stay of a track in an arena

    def placed(chunk: pd.DataFrame) -> pd.DataFrame:
        numbers = arena_numbers(arenas, chunk["x"].to_numpy(), chunk["y"].to_numpy())
        chunk = chunk[numbers > 0].assign(arena=names[numbers[numbers > 0] - 1]).reset_index(drop=True)
        stay = chunk.groupby(["track", "arena"]).ngroup() + 1 + len(origins)
        origins.extend(chunk["track"].groupby(stay).first().tolist())
        return chunk.assign(stay=stay)

    inside = tracks.changed(placed)
    if outside := tracks.rows - inside.rows:
        note(f"{outside} positions outside the arenas were left out.")
    if len(origins) == len(inside.lengths):
        return inside.changed(lambda chunk: chunk.drop(columns="stay"))
    warn("Some tracks crossed between arenas. They were cut there, and all were numbered anew.")
    lengths = facts.body_lengths
    facts.body_lengths = {str(stay): lengths[str(was)] for stay, was in enumerate(origins, 1) if str(was) in lengths}
    return inside.changed(lambda chunk: complete_tracks(chunk.assign(track=chunk["stay"]).drop(columns="stay")))
