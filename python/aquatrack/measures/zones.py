"""Where the animals were: in which zones (occupancy.csv), and where in their arenas (places.csv)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.measures.kinematics import track_starts
from aquatrack.measures.summary import PerTrack, ratio
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks
from aquatrack.settings import Settings

_CENTRE = 0.5

Membership = dict[str, np.ndarray]  # for each zone's name, which rows are in it
CELLS = 32  # along an arena's longer side
Boxes = dict[str, list[float]]  # left, top, right and bottom, by arena


@dataclass(frozen=True)
class Visits:
    """The visits to one zone, for each row of the steps."""

    inside: np.ndarray
    arrives: np.ndarray  # it comes in, for the first time or after it had clearly left

    def __getitem__(self, rows: np.ndarray | slice) -> "Visits":
        return Visits(self.inside[rows], self.arrives[rows])


def visits(
    steps: pd.DataFrame, membership: Callable[[complex], tuple[Membership, np.ndarray | None]], margin: float
) -> tuple[dict[str, Visits], Visits | None]:
    """The visits to each zone, and to the centre of the arena if there is one. `margin` is in pixels."""
    inside, central = membership(0)
    nearby = [membership(margin * way) for way in (1, -1, 1j, -1j) if margin]
    first = track_starts(steps)

    def of(within: np.ndarray, shifted: list[Any]) -> Visits:
        away = np.cumsum(first | ~np.logical_or.reduce([within, *shifted]))  # a number for each time that it left
        rows = np.flatnonzero(within)
        arrives = np.zeros(len(steps), bool)
        arrives[rows[np.diff(away[rows], prepend=0) > 0]] = True
        return Visits(within, arrives)

    to_zones = {name: of(within, [near[name] for near, _ in nearby]) for name, within in inside.items()}
    return to_zones, None if central is None else of(central, [near for _, near in nearby])


def zone_membership(
    steps: pd.DataFrame,
    zones: list[Region],
    arenas: list[Region],
    metadata: Metadata,
    settings: Settings,
    rim: float | None,
    shift: complex,
) -> tuple[Membership, np.ndarray | None]:
    """Which rows are in each zone, and which in their arena's centre. With no arenas, the frame is one.

    `rim` is a width in pixels.
    """
    x, y = steps["x"].to_numpy() + shift.real, steps["y"].to_numpy() + shift.imag
    inside = {zone.name: zone.contains(x, y) for zone in zones}
    if not (arenas or (metadata.width and metadata.height)):
        if settings.centre or settings.bands or rim:
            raise AquaTrackError(
                f"{metadata.source}: --centre, --rim and --bands need --arenas, as the frame's size is unknown."
            )
        return inside, None
    central, depth = np.zeros(len(x), bool), np.zeros(len(x))
    present = set(steps["arena"].unique())
    frame = [Region("", (0, 0, metadata.width or 0, metadata.height or 0))]
    for arena in [arena for arena in arenas if arena.name in present] if arenas else frame:
        rows = (steps["arena"] == arena.name).to_numpy() if arenas else slice(None)
        left, top, right, bottom = arena.bounds
        across, down = (left + right) / 2, (top + bottom) / 2
        share = settings.centre or _CENTRE
        if rim:
            central[rows] = _without_rim(arena, rim, metadata).contains(x[rows], y[rows])
        else:  # the centre is the arena's own shape, shrunk
            central[rows] = arena.contains(across + (x[rows] - across) / share, down + (y[rows] - down) / share)
        depth[rows] = (y[rows] - top) / (bottom - top)
    relative = {"centre": central, "rim": ~central} if settings.centre or rim else {}
    band = np.clip(np.ceil((depth * (settings.bands or 1)).round(9)), 1, settings.bands)
    relative |= {f"band_{number}": band == number for number in range(1, (settings.bands or 0) + 1)}
    if taken := set(inside) & set(relative):
        raise AquaTrackError(
            f"{settings.zones}: the zone name '{taken.pop()}' is needed for --centre, --rim or --bands."
        )
    return inside | relative, central


def _without_rim(arena: Region, rim: float, metadata: Metadata) -> Region:
    inner = arena.shape.buffer(-rim)
    if inner.is_empty:
        raise AquaTrackError(f"{metadata.source}: --rim is so wide that it leaves no centre. Check it, and the scale.")
    return Region(arena.name, inner.bounds, inner)


def zone_sets(drawn: list[Region], settings: Settings) -> list[list[str]]:
    """The zones' names, in sets that cover one another: the drawn ones, the centre and rim, and the bands."""
    bands = [f"band_{number}" for number in range(1, (settings.bands or 0) + 1)]
    sets = [[zone.name for zone in drawn], ["centre", "rim"] * bool(settings.centre or settings.rim), bands]
    return [names for names in sets if names]


def first_zone(inside: Membership, rows: int) -> pd.Categorical:
    """The name of the first zone that each row is in; missing where it is in none."""
    numbers = np.full(rows, -1)
    for number, within in reversed(list(enumerate(inside.values()))):
        numbers[within] = number
    return pd.Categorical.from_codes(numbers, list(inside))


def occupancy_table(steps: pd.DataFrame, inside: dict[str, Visits], scales: Scales) -> pd.DataFrame:
    """The rows of occupancy.csv. A track that starts in a zone has entered it once, with a latency of zero."""
    each = PerTrack(steps)
    time = steps["time"].to_numpy()
    weight = scales.frame_durations[steps["frame"].to_numpy() - 1]
    rows = [zone.inside for zone in inside.values()]

    def by_track(columns: list[np.ndarray]) -> np.ndarray:
        return np.array(columns).T.ravel()

    spent = by_track([each.sum(weight * within) for within in rows])
    entries = [each.sum(zone.arrives | (zone.inside & each.is_first)) for zone in inside.values()]
    length = np.where(each.is_first, np.nan, steps["distance"].to_numpy())  # a step counts where it ends
    elapsed = np.diff(time, prepend=0) * ~np.isnan(length)
    distance = by_track([each.sum(length * within) for within in rows])
    return pd.DataFrame(
        {
            "track": np.repeat(steps["track"].to_numpy()[each.first], len(rows)),
            "zone": np.tile(np.array(list(inside), dtype=object), len(each.first)),
            "time": spent,
            "percent": 100 * spent / np.repeat(each.sum(weight), len(rows)),
            "entries": by_track(entries).astype(int),
            "latency": by_track([each.min(np.where(within, time, np.nan)) - time[each.first] for within in rows]),
            "time_unit": scales.time_unit,
            "distance": distance,
            "mean_speed": ratio(distance, by_track([each.sum(elapsed * within) for within in rows])),
            "length_unit": scales.length_unit,
        }
    )


def boxes_of(tracks: Tracks, metadata: Metadata, arenas: list[Region]) -> Boxes:
    """Each arena's box in pixels. With no arenas the frame is one, and with no frame all that the tracks cover."""
    if arenas:
        return {arena.name: list(arena.bounds) for arena in arenas}
    if metadata.width and metadata.height:
        return {"": [0, 0, metadata.width, metadata.height]}
    ends = pd.concat([chunk[["x", "y"]].agg(["min", "max"]) for chunk in tracks])
    return {"": [*ends.min(), *ends.max()]}


def places_table(steps: pd.DataFrame, boxes: Boxes, scales: Scales) -> pd.DataFrame:
    """Each track's time in each cell. Places are from the arena's middle, as a share of its longer side."""
    arena = steps["arena"].astype("category").cat
    own = np.reshape([boxes.get(name, next(iter(boxes.values()))) for name in arena.categories], (-1, 4))
    middle, side = (own[:, :2] + own[:, 2:]) / 2, np.maximum((own[:, 2:] - own[:, :2]).max(axis=1), 1e-9)
    codes = arena.codes.to_numpy()
    cell = steps["track"].to_numpy()
    for axis, name in enumerate("xy"):
        share = (steps[name].to_numpy() - middle[codes, axis]) / side[codes]
        cell = cell * CELLS + np.clip((share + 0.5) * CELLS, 0, CELLS - 1).astype(int)
    time = pd.Series(scales.frame_durations[steps["frame"].to_numpy() - 1]).groupby(cell).sum()
    track, column, row = np.unravel_index(time.index.to_numpy(), (cell.max(initial=0) + 1, CELLS, CELLS))
    x, y = ((index + 0.5) / CELLS - 0.5 for index in (column, row))
    return pd.DataFrame({"track": track, "relative_x": x, "relative_y": y, "time": time.to_numpy()})


def pooled(places: pd.DataFrame) -> pd.DataFrame:
    """The rows of places.csv, in which tracks with the same labels are one."""
    alike = [name for name in places.columns if name not in ("track", "time")]
    return places.groupby(alike, as_index=False)["time"].sum()
