"""Linking by position alone, for points that have no shape. It scales to thousands in a frame."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from aquatrack.model.tracks import stacked

_STEPS_STUDIED = 500
_LOOK_AHEAD = 15  # longest gaps
_NONE, _SETTLED = -1, -2  # in place of a previous row: it has none so far, or needs none any more


def _by_frame(frames: np.ndarray) -> dict[int, np.ndarray]:
    order = np.argsort(frames, kind="stable")
    numbers, starts = np.unique(frames[order], return_index=True)
    return dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=False))


def _pairs(here: np.ndarray, there: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    near = KDTree(here).sparse_distance_matrix(KDTree(there), radius, output_type="ndarray")
    return near["i"], near["j"], near["v"]


def estimate_max_step(chunks: Iterable[pd.DataFrame], frames: int) -> float:
    """A search radius that covers the quickest ordinary steps. About `frames` frames hold the points."""
    every, steps = max(1, frames // _STEPS_STUDIED), [np.zeros(1)]
    for before, after in islice(pairwise(places_by_frame(chunks)), 0, None, every):
        distance, nearest = KDTree(after).query(before)
        steps.append(distance[KDTree(before).query(after)[1][nearest] == np.arange(len(before))])
    return round(float(max(2.5 * np.quantile(np.concatenate(steps), 0.99), 2.0)), 1)


def places_by_frame(chunks: Iterable[pd.DataFrame]) -> Iterator[np.ndarray]:
    """The x and y of the points in each frame that has any."""
    for points in chunks:
        xy = points[["x", "y"]].to_numpy()
        yield from (xy[rows] for rows in _by_frame(points["frame"].to_numpy()).values())


def link_nearest(points: pd.DataFrame, max_step: float, max_gap: int) -> np.ndarray:
    """A track number from 1 for each row of frame, x and y, in order of first appearance."""
    linked = link_chunks([points[["frame", "x", "y"]].assign(row=np.arange(len(points)))], max_step, max_gap)
    return pd.concat(linked).sort_values("row")["track"].to_numpy()


def link_chunks(chunks: Iterable[pd.DataFrame], max_step: float, max_gap: int) -> Iterator[pd.DataFrame]:
    """As `link_nearest`, for chunks that follow each other in time. Rows come back with a `track` once settled."""
    held, previous, tracks = pd.DataFrame(), np.zeros(0, int), 0
    for points, upcoming in pairwise(chain(chunks, [None])):
        assert points is not None
        joining = held["frame"].max() if len(held) else -1
        held = stacked([points.assign(track=0)] if held.empty else [held, points.assign(track=0)])
        xy, frame, track = held[["x", "y"]].to_numpy(), held["frame"].to_numpy(), held["track"].to_numpy().copy()
        previous = np.append(previous, np.full(len(points), _NONE))
        frames = _by_frame(frame)
        _link_neighbouring(previous, xy, {n: rows for n, rows in frames.items() if n >= joining}, max_step)
        # The latest frames wait, as the best way to bridge a gap can depend on what follows.
        settled = np.inf if upcoming is None else frame.max(initial=0) - _LOOK_AHEAD * (max_gap + 1)
        due = (track == 0) & (frame <= settled)
        previous[due] = _bridged(previous, xy, frame, max_step, max_gap)[due]
        for rows in (rows for rows in frames.values() if due[rows[0]]):
            new = previous[rows] == _NONE
            track[rows] = np.where(new, tracks + np.cumsum(new), track[previous[rows]])
            tracks += int(new.sum())
        held["track"] = track
        yield held[due]
        kept = frame >= settled - max_gap
        new_row = np.where(kept, np.cumsum(kept) - 1, _SETTLED)
        previous = np.where(previous >= 0, new_row[np.maximum(previous, 0)], np.where(track > 0, _SETTLED, _NONE))
        held, previous = held[kept], previous[kept]


def _link_neighbouring(previous: np.ndarray, xy: np.ndarray, frames: dict[int, np.ndarray], max_step: float) -> None:
    trees = ((number, rows, KDTree(xy[rows])) for number, rows in frames.items())
    for (number, before, here), (next_number, after, there) in pairwise(trees):
        if next_number == number + 1:
            near = here.sparse_distance_matrix(there, max_step, output_type="ndarray")
            taken = near[assign(near["i"], near["j"], near["v"] ** 2, max_step**2)]
            previous[after[taken["j"]]] = before[taken["i"]]


def _bridged(previous: np.ndarray, xy: np.ndarray, frame: np.ndarray, max_step: float, max_gap: int) -> np.ndarray:
    """With ends matched to later starts, over a radius that grows with the gap as a random walk does."""
    starts, previous = np.flatnonzero(previous == _NONE), previous.copy()
    ends = np.flatnonzero(np.bincount(previous[previous >= 0], minlength=len(xy)) == 0)
    offers = []
    for lag in range(2, max_gap + 2):
        radius = max_step * lag**0.5
        # A third coordinate keeps points of different frames out of each other's reach.
        here = np.column_stack([xy[ends], 2 * radius * (frame[ends] + lag)])
        i, j, distance = _pairs(here, np.column_stack([xy[starts], 2 * radius * frame[starts]]), radius)
        offers.append((i, j, (distance / radius) ** 2 + lag / (max_gap + 1)))
    if offers:
        i, j, cost = map(np.concatenate, zip(*offers, strict=True))
        taken = assign(i, j, cost, 2.0)
        previous[starts[j[taken]]] = ends[i[taken]]
    return previous


def assign(rows: np.ndarray, columns: np.ndarray, costs: np.ndarray, unmatched: float) -> np.ndarray:
    """Which of the offered pairs to take, as a mask, when a row that gets no partner costs `unmatched`."""
    if not len(rows):
        return np.zeros(0, bool)
    taken = (np.bincount(rows)[rows] == 1) & (np.bincount(columns)[columns] == 1)
    contested = np.flatnonzero(~taken)
    if len(contested):
        row, column = (np.unique(side[contested], return_inverse=True)[1] for side in (rows, columns))
        own, spare = np.arange(row.max() + 1), column.max() + 1
        # Every row also gets a column of its own, which stands for no partner. Zero would mean no pair.
        weights = np.append(costs[contested], np.full(len(own), unmatched)) + 1e-3 * unmatched
        places = np.append(row, own).astype(np.int32), np.append(column, spare + own).astype(np.int32)
        partner = min_weight_full_bipartite_matching(csr_array((weights, places)))[1]
        taken[contested] = partner[row] == column
    return taken


def link_counted(points: pd.DataFrame, animals: int) -> np.ndarray:
    """A track number from 1 to `animals` for each row of frame, x and y, and 0 for the points that are left over.

    Where a frame has too many at the start, the largest are taken if there is an area.
    """
    if animals == 1 and points["frame"].is_unique:
        return np.ones(len(points), int)
    xy, area = points[["x", "y"]].to_numpy(), np.asarray(points.get("area", np.zeros(len(points))))
    track, last = np.zeros(len(points), int), np.zeros((0, 2))
    for _, rows in sorted(points.groupby("frame").indices.items()):
        who, taken = linear_sum_assignment(cdist(last, xy[rows], "sqeuclidean"))
        track[rows[taken]], last[who] = who + 1, xy[rows[taken]]
        free = np.delete(rows, taken)
        new = free[np.argsort(-area[free], kind="stable")[: animals - len(last)]]
        track[new], last = len(last) + 1 + np.arange(len(new)), np.vstack([last, xy[new]])
    return track
