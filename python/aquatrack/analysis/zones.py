"""Which zone each position is in, and occupancy.csv."""

import numpy as np
import pandas as pd

from aquatrack.analysis.scales import Scales
from aquatrack.analysis.summary import PerTrack
from aquatrack.problems import AquaTrackError
from aquatrack.regions import Region
from aquatrack.settings import Settings
from aquatrack.tracked import Facts

_CENTRE = 0.5

Membership = dict[str, np.ndarray]  # for each zone's name, which rows are in it


def membership(
    steps: pd.DataFrame, zones: list[Region], facts: Facts, settings: Settings
) -> tuple[Membership, np.ndarray | None]:
    """Also which rows are in the centre of their arena, if there is one. With no arenas, the frame is one."""
    x, y = steps["x"].to_numpy(), steps["y"].to_numpy()
    inside = {zone.name: zone.contains(x, y) for zone in zones}
    arenas = [Region.from_json(stored) for stored in facts.arenas]
    if not arenas and facts.width and facts.height:
        arenas = [Region("", (0, 0, facts.width, facts.height))]
    if not arenas:
        if settings.centre or settings.bands:
            raise AquaTrackError(f"{facts.source}: --centre and --bands need --arenas, as the frame's size is unknown.")
        return inside, None
    central, depth = np.zeros(len(x), bool), np.zeros(len(x))
    names = steps["arena"].to_numpy()
    for arena in arenas:
        rows = names == arena.name if facts.arenas else np.ones(len(x), bool)
        left, top, right, bottom = arena.bounds
        across, down = (left + right) / 2, (top + bottom) / 2
        share = settings.centre or _CENTRE
        # The centre is the arena's own shape, shrunk.
        central[rows] = arena.contains(across + (x[rows] - across) / share, down + (y[rows] - down) / share)
        depth[rows] = (y[rows] - top) / (bottom - top)
    relative = {"centre": central, "rim": ~central} if settings.centre else {}
    band = np.clip(np.ceil((depth * (settings.bands or 1)).round(9)), 1, settings.bands)
    relative |= {f"band_{number}": band == number for number in range(1, (settings.bands or 0) + 1)}
    if taken := set(inside) & set(relative):
        raise AquaTrackError(f"{settings.zones}: the zone name '{taken.pop()}' is needed for --centre or --bands.")
    return inside | relative, central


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
            "latency": by_track([each.min(np.where(within, time, np.nan)) - time[each.first] for within in rows]),
            "time_unit": scales.time_unit,
        }
    )
