"""How many animals each blob holds: none if it is a speck or a reflection, several where they touch.

Animals neither appear nor vanish easily, so the counts are a flow through the whole recording. Its
cheapest course is a linear programme. Costs are roughly negative log-likelihoods.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from aquatrack.detection.blobs import weighted_median
from aquatrack.linking.sightings import Neighbours, Sightings

_APPEARING = 4.0  # and as much for vanishing; a plain animal earns 1 in each frame
_STILL_THERE = 4  # times as much
_UNEXPLAINED_JOIN = 6.0  # for joining or leaving a blob whose area does not show it
_CROWDING = 0.3  # a frame: earned by a further animal where there is plenty of room, paid where there is none
_STEADY_AREA = 0.3  # of the smaller animals' area; a larger change in a frame may be a contact
_MARKED = 1e4


@dataclass(frozen=True)
class Bodies:
    """What single animals are like in this recording."""

    least_area: float
    most_area: float
    least_contrast: float
    length: float

    @classmethod
    def among(cls, seen: Sightings, animals: int | None) -> "Bodies":
        weight = seen.area * np.maximum(seen.contrast, 1e-9)
        if animals is None:
            area, contrast, length = (weighted_median(v, weight) for v in (seen.area, seen.contrast, seen.length))
            return cls(area / 2.5, 1.3 * area, 0.9 * contrast, length)
        # The weightiest in each frame, in the frames that show the most animals apart.
        order = np.lexsort((-weight, seen.frame))
        rank = np.arange(len(seen)) - np.searchsorted(seen.frame, seen.frame)
        top = order[(rank < animals) & (weight[order] > weighted_median(weight, weight) / 30)]
        count = np.bincount(seen.frame[top])
        top = top[count[seen.frame[top]] >= np.quantile(count[count > 0], 0.95, method="lower")]
        starts = np.flatnonzero(np.diff(seen.frame[top], prepend=-1))
        return cls(
            float(np.median(np.minimum.reduceat(seen.area[top], starts))),
            float(np.median(np.maximum.reduceat(seen.area[top], starts))),
            float(np.median(np.minimum.reduceat(seen.contrast[top], starts))),
            float(np.median(seen.length[top])),
        )

    def likeness(self, seen: Sightings) -> np.ndarray:
        """About 1 for a plain animal, and below 0 for what is far too small or too faint."""
        by_area = (seen.area / self.least_area - 0.25) / 0.45
        by_contrast = (seen.contrast / self.least_contrast - 0.65) / 0.2 if self.least_contrast else 1.0
        tie_break = 0.05 * np.log(np.minimum(seen.area, self.most_area) / self.least_area)
        return np.clip(np.minimum(by_area, by_contrast), -1, 1) + tie_break


class _Network:
    def __init__(self) -> None:
        self._arcs: list[list[np.ndarray]] = []
        self._size = 0

    def add(self, source: object, target: object, cost: object, capacity: float = np.inf) -> slice:
        """Arcs between nodes; -1 is the outside world. Returns their place in the solution."""
        self._arcs.append(
            [np.ravel(a) for a in np.broadcast_arrays(*map(np.asarray, (source, target, cost, capacity)))]
        )
        start, self._size = self._size, self._size + len(self._arcs[-1][0])
        return slice(start, self._size)

    def cheapest_flow(self) -> np.ndarray:
        source, target, cost, capacity = map(np.concatenate, zip(*self._arcs, strict=True))
        nodes, arcs = np.append(source, target), np.tile(np.arange(self._size), 2)
        signs = np.repeat([-1.0, 1.0], self._size)
        balance = coo_array((signs[nodes >= 0], (nodes[nodes >= 0], arcs[nodes >= 0])), (nodes.max() + 1, self._size))
        bounds = np.column_stack([np.zeros(self._size), capacity])
        solution = linprog(cost, A_eq=balance, b_eq=np.zeros(balance.shape[0]), bounds=bounds, method="highs-ds")
        return np.rint(solution.x).astype(int)


def count_animals(
    seen: Sightings,
    near: Neighbours,
    bodies: Bodies,
    animals: int | None,
    reach: float,
    max_gap: int,
    marked: np.ndarray,
) -> np.ndarray:
    """The number of animals in each blob. `marked` says in which of them somebody clicked, how often."""
    chain, first, last = _chains(seen, near, bodies)
    chains = len(first)
    entry, leaving = np.arange(chains), chains + np.arange(chains)
    network = _Network()
    clicks = np.zeros(chains)
    np.maximum.at(clicks, chain, marked)
    # Of two that look alike, the one that goes somewhere is the animal.
    travel = np.zeros(chains)
    np.maximum.at(travel, chain, np.hypot(*(seen.xy - seen.xy[first][chain]).T) / bodies.length)
    worth = bodies.likeness(seen)
    plain = worth > 0.75
    worth = np.where((travel[chain] < 0.5) & _haunts(seen, bodies), np.minimum(worth, worth / 2), worth)
    # When an animal is known to be missing, a plain one is taken however far it seems to have jumped.
    # Translucent animals drift, and what jumps among them is glare.
    eagerness = 0 if seen.blobs[0].glow else 2 if animals else 0.5
    earned = np.bincount(chain, worth + eagerness * _APPEARING * np.clip(4 * worth - 3, 0, 1))
    places = [(entry, network.add(entry, leaving, -earned - _MARKED * (clicks > 0), 1))]
    largest = np.zeros(chains)
    np.maximum.at(largest, chain, seen.area)
    for others in range(1, animals or 12):
        fits = seen.area >= bodies.least_area * (1 + 0.2 * others)
        ample = seen.area >= 0.9 * bodies.most_area + 0.55 * others * bodies.least_area
        room = _CROWDING * np.bincount(chain, (ample & (animals is not None)) - 1.0 * ~fits)
        # A hair's cost, so that nobody is put where nothing shows them.
        cost = 1e-3 * others - room - _MARKED * (clicks > others)
        roomy = np.flatnonzero((largest >= bodies.least_area * (0.3 + 0.3 * others)) | (clicks > others))
        places.append((roomy, network.add(entry[roomy], leaving[roomy], cost[roomy], 1)))

    mutual = np.flatnonzero(near.mutual())
    steps = seen.apart(mutual, near.after[mutual])
    usual = max(float(np.quantile(steps, 0.8)) if len(steps) else 0, 0.15 * bodies.length)
    for lag in range(1, max_gap + 2):
        one, other = seen.within(last, first, lag, reach * lag**0.5)
        cost = np.log1p((seen.apart(one, other) / usual) ** 2 / lag) + 2 * np.log(lag)
        cost += _UNEXPLAINED_JOIN * _unexplained(seen, near, one, other)
        worthwhile = cost < 2 * _APPEARING
        network.add(leaving[chain[one[worthwhile]]], entry[chain[other[worthwhile]]], cost[worthwhile])

    # No animal appears in a blob that was plainly there before, or leaves one that stays.
    lasting = near.mutual() & plain & plain[near.after]
    lasted = np.isin(first, near.after[lasting])
    appearing = _APPEARING * (seen.frame[first] > 1) * np.where(lasted, _STILL_THERE, 1)
    vanishing = _APPEARING * (seen.frame[last] < seen.frames) * np.where(lasting[last], _STILL_THERE, 1)
    if animals is None:
        network.add(-1, entry, appearing + 1e-3)
        network.add(leaving, -1, vanishing)
    else:
        # Animals out of sight wait in a lane that runs beside the recording. All of them start in it.
        moments, at = np.unique(np.append(seen.frame[first], seen.frame[last] + 1), return_inverse=True)
        lane = 2 * chains + np.arange(len(moments))
        network.add(np.append(-1, lane), np.append(lane, -1), 0, animals)
        network.add(lane[at[:chains]], entry, appearing)
        network.add(leaving, lane[at[chains:]], vanishing)
    flow = network.cheapest_flow()
    counts = np.zeros(chains, int)
    for which, place in places:
        counts[which] += flow[place]
    return counts[chain]


def _haunts(seen: Sightings, bodies: Bodies) -> np.ndarray:
    """Whether each blob is at a spot that holds one for much of the recording."""
    visits = np.zeros(len(seen))
    for shift in (0, 0.5):  # a spot on the edge of one grid is inside the other
        cells = np.floor(seen.xy / (1 + bodies.length / 5) + shift) @ [1, 1e6]
        _, cell, count = np.unique(cells, return_inverse=True, return_counts=True)
        visits = np.maximum(visits, count[cell])
    return visits > max(0.4 * seen.frames, 5)


def _chains(seen: Sightings, near: Neighbours, bodies: Bodies) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Runs of blobs through which nothing joins or leaves: each blob's run, and each run's two ends."""
    mutual = near.mutual()
    change = np.abs(seen.area[near.after] - seen.area)
    linked = mutual & (change < _STEADY_AREA * np.maximum(bodies.least_area, seen.area / 2))
    has_partner_before = np.zeros(len(seen), bool)
    has_partner_before[near.after[mutual]] = True
    joined = near.after[~mutual & (near.after >= 0)]
    linked[near.before[joined]] = False
    linked[near.before[~has_partner_before & (near.before >= 0)]] = False
    root = np.arange(len(seen))
    root[near.after[linked]] = np.flatnonzero(linked)
    while (root[root] != root).any():
        root = root[root]
    first, chain = np.unique(root, return_inverse=True)
    last = np.zeros(len(first), int)
    last[chain[~linked]] = np.flatnonzero(~linked)
    return chain, first, last


def _unexplained(seen: Sightings, near: Neighbours, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether `one` would join a blob that has not grown, or `other` leave one that has not shrunk."""
    area, mutual = seen.area, near.mutual()
    resident, stayer = near.before[other], near.after[one]
    joins = (resident >= 0) & (resident != one) & mutual[resident] & (near.after[resident] == other)
    leaves = mutual[one] & (stayer != other)
    grown = area[other] - np.maximum(area[resident], area[one]) > 0.05 * np.minimum(area[resident], area[one])
    shrunk = area[one] - np.maximum(area[stayer], area[other]) > 0.05 * np.minimum(area[stayer], area[other])
    return (joins & ~leaves & ~grown) | (leaves & ~joins & ~shrunk)
