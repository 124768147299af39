"""Each animal among the others of its arena: distances, alignment and contacts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.chunks.threads import in_threads
from aquatrack.measures.kinematics import track_starts
from aquatrack.measures.summary import Columns, Totals
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import ROWS_IN_A_CHUNK, Tracks, regrouped

_AMONG_OTHERS = ("neighbour_distance", "group_distance", "polarisation")
_PAIRS_AT_ONCE = 250_000
_CLEAR = 1.25  # contact distances, beyond which a contact is over


def shares_arenas(tracks: Tracks) -> bool:
    """Whether any arena has more than one track."""
    arenas = pd.concat([chunk.loc[track_starts(chunk), "arena"].astype(str) for chunk in tracks])
    return bool(arenas.duplicated().any())


def with_others(tracks: Tracks, scales: Scales, steps_of: Callable[[pd.DataFrame], pd.DataFrame]) -> Tracks:
    """With each position's distances and its frame's polarisation. `steps_of` gives moving steps a `heading`."""

    def prepared(chunk: pd.DataFrame) -> pd.DataFrame:
        steps = steps_of(chunk)
        across, down = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
        return chunk.assign(across=across, down=down, heading=steps["heading"])

    frames_at_once = max(len(scales.times) * ROWS_IN_A_CHUNK // tracks.rows, 1)
    by_time = regrouped(map(prepared, tracks), lambda chunk: chunk["frame"].to_numpy() // frames_at_once)
    return Tracks.sorted(in_threads(_among_others, (rows for _, rows in by_time)))


def _among_others(table: pd.DataFrame) -> pd.DataFrame:
    """`table` holds whole frames. Those with equally many animals are measured together."""
    group = table.groupby(["arena", "frame"], observed=True).ngroup().to_numpy()
    order, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    starts = np.cumsum(sizes) - sizes
    x, y, course = table["across"].to_numpy(), table["down"].to_numpy(), np.exp(1j * np.radians(table["heading"]))
    nearest, mean = np.full((2, len(table)), np.nan)
    for size in np.unique(sizes[sizes > 1]).tolist():
        members = order[starts[sizes == size, None] + np.arange(size)]
        for rows in np.array_split(members, min(members.size * size // _PAIRS_AT_ONCE + 1, len(members))):
            apart = np.sqrt(sum((axis[rows][:, :, None] - axis[rows][:, None, :]) ** 2 for axis in (x, y)))
            mean[rows] = apart.sum(axis=2) / (size - 1)
            apart[:, np.arange(size), np.arange(size)] = np.inf
            nearest[rows] = apart.min(axis=2)
    moving, course = np.bincount(group, np.isfinite(course)), np.nan_to_num(course)
    together = np.hypot(np.bincount(group, course.real), np.bincount(group, course.imag))
    polarisation = (together / np.where(moving > 1, moving, np.nan))[group]
    values = dict(zip(_AMONG_OTHERS, (nearest, mean, polarisation), strict=True))
    return table.drop(columns=["across", "down", "heading"]).assign(**values)


@dataclass(frozen=True)
class Shoaling:
    """Each position's place among its neighbours."""

    tracks: pd.DataFrame  # from `with_others`, unless every animal is alone
    contact_distance: float | None

    def columns(self, totals: Totals) -> Columns:
        """The summary's columns on neighbours and contacts."""
        names = ("mean_neighbour_distance", "mean_group_distance", "polarisation", "contacts", "percent_in_contact")
        if "polarisation" not in self.tracks:
            return dict.fromkeys(names, totals.unknown)
        nearest, *others = (self.tracks[name].to_numpy() for name in _AMONG_OTHERS)
        means = [totals.mean(values) for values in (nearest, *others)]
        if not self.contact_distance:
            return dict(zip(names, [*means, totals.unknown, totals.unknown], strict=True))
        touching = nearest <= self.contact_distance
        times_clear = np.cumsum(track_starts(self.tracks) | (nearest > _CLEAR * self.contact_distance))
        rows = np.flatnonzero(touching)
        begins = rows[np.diff(times_clear[rows], prepend=0) > 0]
        contacts = np.where(np.isnan(means[0]), np.nan, totals.of_events(begins, np.ones(len(begins))))
        share = totals.mean(np.where(np.isnan(nearest), np.nan, 100.0 * touching))
        return dict(zip(names, [*means, contacts, share], strict=True))
