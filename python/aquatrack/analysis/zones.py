"""Which zone each position is in, and occupancy.csv."""

import numpy as np
import pandas as pd

from aquatrack.analysis.scales import Scales
from aquatrack.analysis.summary import PerTrack
from aquatrack.regions import Region

Membership = dict[str, np.ndarray]  # for each zone's name, which rows are in it


def membership(steps: pd.DataFrame, zones: list[Region]) -> Membership:
    x, y = steps["x"].to_numpy(), steps["y"].to_numpy()
    return {zone.name: zone.contains(x, y) for zone in zones}


def first_zone(inside: Membership, rows: int) -> np.ndarray:
    names = np.full(rows, "", dtype=object)
    for name in reversed(inside):
        names[inside[name]] = name
    return names


def occupancy_table(steps: pd.DataFrame, inside: Membership, scales: Scales) -> pd.DataFrame:
    """A track that starts in a zone has entered it once, with a latency of zero."""
    each = PerTrack(steps)
    time = steps["time"].to_numpy()
    weight = scales.frame_durations[steps["frame"].to_numpy() - 1]
    rows = list(inside.values())

    def by_track(columns: list[np.ndarray]) -> np.ndarray:
        return np.array(columns).T.ravel()

    spent = by_track([each.sum(weight * within) for within in rows])
    entries = [each.sum(within & (each.is_first | ~np.roll(within, 1))) for within in rows]
    return pd.DataFrame(
        {
            "track": np.repeat(steps["track"].to_numpy()[each.first], len(rows)),
            "zone": np.tile(np.array(list(inside), dtype=object), len(each.first)),
            "time": spent,
            "percent": 100 * spent / np.repeat(each.sum(weight), len(rows)),
            "entries": by_track(entries).astype(int),
            "latency": by_track(
                [each.min(np.where(within, time, np.nan)) - time[each.first] for within in rows]
            ),
            "time_unit": scales.time_unit,
        }
    )
