"""Making tracklets agree with a person's marks.

A mark that finds another number on its animal mends the likeliest swap since the marks before it.
If there can have been none, the animal is simply given that number throughout.
"""

import math

import numpy as np
import pandas as pd

from aquatrack.tracking.tracklets import Encounter, Tracklets

CLICK_ERROR = 2.0  # pixels
_RECENCY = 3.0  # people click soon after a swap: log-odds for each factor e of frames since an encounter


def obey_marks(tracklets: Tracklets, marks: pd.DataFrame, numbers: np.ndarray) -> np.ndarray:
    """Change the tracklets and their `numbers` to agree with the marks. Returns the row under each mark, or -1."""
    pointed = np.full(len(marks), -1)
    frames, tracks = marks["frame"].to_numpy(), marks["track"].to_numpy()
    pinned: list[int] = []
    for frame in np.unique(frames):
        these = np.flatnonzero(frames == frame)
        these = these[np.argsort(tracks[these])]
        pointed[these] = _rows_under(tracklets, frame, marks[["x", "y"]].to_numpy()[these])
        for row, track in zip(pointed[these], tracks[these], strict=True):
            if row >= 0:
                give_number(tracklets, numbers, int(row), int(track), pinned)
                pinned.append(int(row))
    return pointed


def click_radius(tracklets: Tracklets) -> float:
    """How many pixels from an animal's centroid a click still means it."""
    return 0.75 * tracklets.length + 3


def _rows_under(tracklets: Tracklets, frame: int, clicks: np.ndarray) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment  # slow to load, and needless for measuring alone

    rows = np.flatnonzero(tracklets.frame == frame)
    radius = click_radius(tracklets)
    apart = np.linalg.norm(clicks[:, None] - tracklets.xy[rows], axis=2)
    found = np.full(len(clicks), -1)
    for click, row in zip(*linear_sum_assignment(np.minimum(apart, radius)), strict=True):
        found[click] = rows[row] if apart[click, row] < radius else -1
    return found


def give_number(tracklets: Tracklets, numbers: np.ndarray, row: int, track: int, pinned: list[int]) -> None:
    """Make this row's animal that track. Marks already hold the `pinned` rows, none of which is later."""
    found, frame = int(tracklets.owner[row]), int(tracklets.frame[row])
    if numbers[found] == track:
        return
    if track not in numbers:
        numbers[found] = track
        return
    wanted = int(np.flatnonzero(numbers == track)[0])
    pins = np.zeros(len(numbers), int)  # the last frame in which a mark holds each tracklet
    np.maximum.at(pins, tracklets.owner[pinned], tracklets.frame[pinned])
    earlier = tracklets.between(wanted, 0, frame)
    if route := _route(tracklets, wanted, found, frame, pins):
        for encounter in route:
            one, other = tracklets.owner[list(encounter.rows)]
            tracklets.exchange(one, other, encounter.frame)
            encounter.margin, encounter.evidence = math.inf, 0.0
    elif len(earlier) and tracklets.frame[earlier[-1]] < tracklets.frame[tracklets.rows[found][0]]:
        tracklets.exchange(wanted, found, int(tracklets.frame[tracklets.rows[found][0]]))  # two pieces of one track
    elif pins[wanted] or pins[found]:
        tracklets.exchange(
            wanted, found, _nearest_approach(tracklets, wanted, found, pins[[wanted, found]].max(), frame)
        )
    else:
        numbers[[wanted, found]] = numbers[[found, wanted]]


def _route(tracklets: Tracklets, start: int, goal: int, frame: int, pins: np.ndarray) -> list[Encounter]:
    """The likeliest encounters, in order, by which the animal of one tracklet came to be on another."""
    best: dict[int, tuple[float, list[Encounter]]] = {start: (0.0, [])}
    for encounter in sorted(tracklets.encounters, key=lambda encounter: encounter.frame):
        one, other = (int(tracklets.owner[row]) for row in encounter.rows)
        if not max(pins[one], pins[other], pins[start], pins[goal]) < encounter.frame <= frame:
            continue
        cost = 1 + max(encounter.odds, 0) + _RECENCY * math.log1p(max(frame - encounter.last, 0))
        offers = [(to, best[origin]) for origin, to in ((one, other), (other, one)) if origin in best]
        for to, (so_far, route) in offers:
            if so_far + cost < best.get(to, (math.inf,))[0]:
                best[to] = (so_far + cost, [*route, encounter])
    return best[goal][1] if goal in best else []


def _nearest_approach(tracklets: Tracklets, one: int, other: int, after: int, until: int) -> int:
    rows = [tracklets.between(tracklet, after + 1, until) for tracklet in (one, other)]
    common, here, there = np.intersect1d(tracklets.frame[rows[0]], tracklets.frame[rows[1]], return_indices=True)
    if not len(common):
        return min(after + 1, until)
    return int(common[np.linalg.norm(tracklets.xy[rows[0][here]] - tracklets.xy[rows[1][there]], axis=1).argmin()])
