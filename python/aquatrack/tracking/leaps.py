"""No impossible step: an animal that turns up too far away is missing until it could have got there.

Linking knows how many animals there are, and so gives a free track to whatever appears, however far off.
"""

from bisect import bisect, insort
from dataclasses import dataclass

import numpy as np
import pandas as pd

_LONE = 3.0  # times the median of five steps; a dart that is filmed quickly enough takes several
_DART = 3.0  # times the search range, for an animal that has no neighbour within that distance
_QUICK, _FAR_FASTER = 0.95, 5.0  # the quantile of a track's steps that is quick, and a factor on it
_FAR_OFF = 3.0  # body lengths


@dataclass(frozen=True)
class StepLimits:
    """How far an animal can go, in pixels."""

    per_frame: float
    spacing: float  # between the animals of an arena; a longer way across a gap may end on another one
    trusted: float  # and so may a step that is longer than this

    @classmethod
    def chosen(cls, max_step: float | None, search_range: float, arena_area: float, animals: float) -> "StepLimits":
        """The user's `max_step` always holds. Otherwise an animal may dart the further, the more room it has."""
        spacing = max(np.sqrt(arena_area / animals), search_range) if animals > 1 else np.inf
        return cls(max_step or min(spacing, _DART * search_range), spacing, search_range if animals > 1 else np.inf)


def without_leaps(positions: pd.DataFrame, limit: float) -> pd.DataFrame:
    """Whole tracks, less the positions that only a step of over `limit` a frame would reach. Marked ones stay."""
    places, frame = positions["x"].to_numpy() + 1j * positions["y"].to_numpy(), positions["frame"].to_numpy()
    return positions[reachable(positions, places, frame, limit)].reset_index(drop=True)


def without_stand_ins(positions: pd.DataFrame) -> pd.DataFrame:
    """Whole tracks, less the spells in which a look-alike stood in for an animal that was out of sight.

    Such a spell lies far off the animal's way, is shorter than what comes before and after, and adjoins a gap. The
    steps to it and back are each far faster than the track's quick ones.
    """
    by_track, elapsed = positions["track"], positions["frame"].diff().to_numpy()
    places = positions["x"].to_numpy() + 1j * positions["y"].to_numpy()
    first, length = (by_track.diff() != 0).to_numpy(), np.abs(np.diff(places, prepend=0))
    speed = pd.Series(length / elapsed, positions.index).mask(first)
    quick = speed.mask(elapsed > 1).groupby(by_track).transform("quantile", _QUICK)
    body = positions["blob_length"].groupby(by_track).transform("median")
    is_leap = ((speed > _FAR_FASTER * quick) & (length > _FAR_OFF * body)).to_numpy()

    kept, marked = np.ones(len(positions), bool), (positions["status"] == "marked").to_numpy()
    starts = np.append(np.flatnonzero(first | is_leap), len(positions))
    for before, away, back, after in zip(starts, starts[1:], starts[2:], starts[3:], strict=False):
        if is_leap[away] and is_leap[back] and back - away < min(away - before, after - back):
            is_detour = abs(places[back] - places[away - 1]) < min(length[away], length[back]) / 2
            kept[away:back] = marked[away:back].any() or not (is_detour and max(elapsed[away], elapsed[back]) > 1)
    return positions[kept].reset_index(drop=True)


def reachable(positions: pd.DataFrame, places: np.ndarray, clock: np.ndarray, speed: float) -> np.ndarray:
    """Which rows to keep, so that none of the `places` (x + iy) follows another faster than `speed` by this `clock`.

    A track is cut at each leap. Its longest stretch is kept whole, and each shorter one as far as it fits in. At a
    speed of 10, the places 0 1 2 3 30 31 32 lose 30 and 31: the animal can be at 32 three frames after it was at 3.
    """
    track, marked = positions["track"].to_numpy(), (positions["status"] == "marked").to_numpy()
    leaps = 1 + np.flatnonzero((np.diff(track) == 0) & (np.abs(np.diff(places)) > speed * np.diff(clock)))
    kept = ~np.isin(track, track[leaps])

    def within_reach(rows: np.ndarray, of: int) -> np.ndarray:
        return np.abs(places[rows] - places[of]) <= speed * np.abs(clock[rows] - clock[of])

    for number in np.unique(track[leaps]):
        first, stop = np.searchsorted(track, [number, number + 1])
        stretches = np.split(np.arange(first, stop), leaps[(leaps > first) & (leaps < stop)] - first)
        ends: list[int] = []  # the first and last rows of the stretches that are kept so far
        for rows in sorted(stretches, key=lambda rows: (not marked[rows].any(), -len(rows))):
            place = bisect(ends, int(rows[0]))
            fits = [within_reach(rows, end) for end in ends[max(place - 1, 0) : place + 1]]
            is_excursion = len(fits) == 2 and not (fits[0][0] or fits[1][-1])  # it leaps away, and later back
            if not marked[rows].any():
                rows = rows[np.all([np.full(len(rows), not is_excursion), *fits], axis=0)]
            if len(rows):
                kept[rows] = True
                insort(ends, int(rows[0]))
                insort(ends, int(rows[-1]))
    return kept


def with_identity_changes(positions: pd.DataFrame, limits: StepLimits) -> pd.DataFrame:
    """The positions with an infinite `step_error` where a track may have gone over to another animal.

    That is where it goes on far from where it was lost, or makes one long step out of all keeping with its others.
    """
    steps = np.hypot(positions["x"].diff(), positions["y"].diff()).where(positions["track"].diff() == 0)
    is_lone = steps > _LONE * steps.rolling(5, center=True, min_periods=3).median()
    changed = np.where(positions["frame"].diff() > 1, steps > limits.spacing, is_lone & (steps > limits.trusted))
    return positions.assign(step_error=positions["step_error"].mask(changed, np.inf))


def is_identity_change(tracks: pd.DataFrame) -> np.ndarray:
    """Whether the step into each row may lead to another animal, so that its length says nothing."""
    return np.isinf(tracks["step_error"].to_numpy()) if "step_error" in tracks else np.zeros(len(tracks), bool)
