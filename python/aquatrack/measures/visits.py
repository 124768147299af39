"""visits.csv and transitions.csv: each stay in a zone, and the ways from one zone to another."""

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import track_starts
from aquatrack.measures.zones import Visits
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import stacked


def visits_table(whereabouts: pd.DataFrame, zones: dict[str, Visits], scales: Scales) -> pd.DataFrame:
    """A row for each visit, in order of track and time. The durations in a zone add up to its time in occupancy.csv."""
    first = track_starts(whereabouts)
    rows = whereabouts[["track", "arena", "frame", "time", "distance"]].assign(
        duration=scales.frame_durations[whereabouts["frame"].to_numpy() - 1], is_end=first | np.roll(first, -1)
    )
    parts = []
    for name, zone in zones.items():
        visits = rows[zone.inside].groupby(np.cumsum(zone.arrives)[zone.inside])
        table = visits.agg(
            track=("track", "first"),
            arena=("arena", "first"),
            first_frame=("frame", "first"),
            last_frame=("frame", "last"),
            start=("time", "first"),
            end=("time", "last"),
            duration=("duration", "sum"),
            distance=("distance", "sum"),
            complete=("is_end", "any"),
        )
        table.insert(2, "zone", name)
        table.insert(3, "visit", table.groupby("track").cumcount() + 1)
        parts.append(table.assign(arena=table["arena"].astype(str), complete=np.where(table["complete"], "no", "yes")))
    table = stacked(parts).sort_values(["track", "first_frame"], kind="stable").reset_index(drop=True)
    return table.assign(length_unit=scales.length_unit, time_unit=scales.time_unit)


def transitions_table(visits: pd.DataFrame, tracks: np.ndarray, sets: list[list[str]]) -> pd.DataFrame:
    """How often each track's visit to one zone was followed by one to another of the same set. Zeros are listed too."""
    parts = []
    for names in sets:
        own = visits[visits["zone"].isin(names)]
        counts = own.groupby(["track", "zone", own.groupby("track")["zone"].shift(-1).rename("next")]).size()
        pairs = pd.MultiIndex.from_product([tracks, names, names], names=["track", "from_zone", "to_zone"])
        table = counts.reindex(pairs, fill_value=0).rename("transitions").reset_index()
        parts.append(table[table["from_zone"] != table["to_zone"]])
    return stacked(parts).sort_values("track", kind="stable").reset_index(drop=True)
