"""How many animals each blob holds: none if it is a speck or a reflection, several where they touch.

Animals neither appear nor vanish easily, so the counts are a flow through the whole recording. Its
cheapest course is a linear programme. Costs are roughly negative log-likelihoods.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from aquatrack.model.detections import Detections
from aquatrack.preprocess.filters import weighted_median
from aquatrack.tracking.neighbours import Neighbours, apart, chained, off_course, pairs_within
from aquatrack.tracking.tracklets import LinkingRules

_APPEARING = 4.0  # and as much for vanishing; a plain animal earns 1 in each frame
_STILL_THERE = 4  # times as much
_UNEXPLAINED_JOIN = 6.0  # for joining or leaving a blob whose area does not show it
_CROWDING = 0.3  # a frame: earned by a further animal where there is plenty of room, paid where there is none
_RIDING = 0.25  # of that, paid in a blob no larger than one animal
_CARRIED = 1.5  # paid by a second animal for each body length that such a blob travels
_ONE_BODY = 1.1  # times the largest animal's usual area
_STEADY_AREA = 0.3  # of the smaller animals' area; a larger change in a frame may be a contact
_TIGHTEST = 0.1  # of the largest animal's area, which each further one in a heap adds at the least
_ON_COURSE = 0.2  # of a step that the one before or after foretells, which still counts
_MARKED = 1e4
_PLAIN = 0.75  # the score of a detection that is beyond doubt
_MOST_IN_A_BLOB = 12  # where the number of animals is not known
OUTSIDE = -1  # the node from which all flow comes, and to which it returns


class Network:
    def __init__(self) -> None:
        self._arcs: list[list[np.ndarray]] = []
        self._size = 0

    def add(self, source: object, target: object, cost: object, capacity: float = np.inf) -> slice:
        """Arcs between numbered nodes. Returns their place in the solution."""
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


@dataclass(frozen=True)
class BodySizes:
    """How large single animals are in this recording."""

    least_area: float
    most_area: float
    length: float

    def ample_area(self, others: np.ndarray | int) -> np.ndarray | float:
        """The area in pixels of a blob that plainly holds so many more animals than one."""
        return 0.9 * self.most_area + 0.55 * others * self.least_area

    @classmethod
    def among(cls, likely: Detections, animals: int | None) -> "BodySizes":
        """The sizes of the detections that are like animals."""
        weight = likely.mass
        if animals is None:
            area, length = (weighted_median(values, weight) for values in (likely.area, likely.length))
            return cls(max(0.9 * float(np.quantile(likely.area, 0.1)), area / 10), 1.3 * area, length)
        # The weightiest in each frame, in the frames that show the most animals apart.
        order = np.lexsort((-weight, likely.frame))
        top = order[np.arange(len(likely)) - np.searchsorted(likely.frame, likely.frame) < animals]
        count = np.bincount(likely.frame[top])
        top = top[count[likely.frame[top]] >= np.quantile(count[count > 0], 0.95, method="lower")]
        starts = np.flatnonzero(np.diff(likely.frame[top], prepend=-1))
        return cls(
            float(np.median(np.minimum.reduceat(likely.area[top], starts))),
            float(np.median(np.maximum.reduceat(likely.area[top], starts))),
            float(np.median(likely.length[top])),
        )


@dataclass(frozen=True)
class ArenaDetections:
    """One arena's detections."""

    found: Detections
    near: Neighbours
    score: np.ndarray  # about 1 for a plain animal, and below 0 for what is none
    marked: np.ndarray  # how many marks lie on each
    frames: int  # of the recording
    step: float  # an ordinary one


@dataclass(frozen=True)
class _Chains:
    """Runs of detections through which nothing joins or leaves. Each has a node of entry and one of exit."""

    of: np.ndarray  # each detection's chain
    first: np.ndarray  # each chain's ends
    last: np.ndarray

    @property
    def entry(self) -> np.ndarray:
        return np.arange(len(self.first))

    @property
    def exit(self) -> np.ndarray:
        return len(self.first) + self.entry

    def greatest(self, values: np.ndarray) -> np.ndarray:
        result = np.zeros(len(self.first))
        np.maximum.at(result, self.of, values)
        return result

    def extent(self, xy: np.ndarray) -> np.ndarray:
        """The diagonal of the box around each. Unlike its length, this does not grow with jitter."""
        return np.hypot(*(self.greatest(axis) + self.greatest(axis.max() - axis) - axis.max() for axis in xy.T))


def ordinary_step(found: Detections, near: Neighbours, bodies: BodySizes) -> float:
    """A step in pixels that four in five stay under, and at least a small part of a body."""
    mutual = np.flatnonzero(near.mutual())
    steps = apart(found, mutual, near.after[mutual])
    return max(float(np.quantile(steps, 0.8)) if len(steps) else 0, 0.15 * bodies.length)


def count_animals(arena: ArenaDetections, bodies: BodySizes, rules: LinkingRules, search_range: float) -> np.ndarray:
    """The number of animals in each detection, by minimum-cost flow. `search_range` is in pixels."""
    chains = _chains(arena.found, arena.near, bodies)
    network = Network()
    places = _add_places(network, chains, arena, bodies, rules)
    _add_steps(network, chains, arena, rules.max_gap, search_range)
    _add_comings_and_goings(network, chains, arena, rules.animals)
    flow = network.cheapest_flow()
    counts = np.zeros(len(chains.first), int)
    for which, arcs in places:
        counts[which] += flow[arcs]
    return counts[chains.of]


def _add_places(
    network: Network, chains: _Chains, arena: ArenaDetections, bodies: BodySizes, rules: LinkingRules
) -> list[tuple[np.ndarray, slice]]:
    """Room in each chain for a first animal, a second and so on. Returns the chains and the arcs of each."""
    area, score, animals = arena.found.area, arena.score, rules.animals
    clicks, largest = chains.greatest(arena.marked), chains.greatest(area)
    # A plain animal is worth a jump, the more so when one is known to be missing.
    jump = _APPEARING * rules.darts * (2 if animals else 0.5)
    earned = np.bincount(chains.of, score + jump * np.clip((score - _PLAIN) / (1 - _PLAIN), 0, 1))
    places = [(chains.entry, network.add(chains.entry, chains.exit, -earned - _MARKED * (clicks > 0), 1))]
    for others in range(1, animals or _MOST_IN_A_BLOB):
        fits = area >= bodies.least_area * (1 + 0.2 * others)
        shown = area >= others * _ONE_BODY * bodies.most_area  # the others alone could not cover it
        ample = shown & (area >= bodies.ample_area(others)) & (score > 0)
        # Without a count, an animal too many would otherwise ride on the others for nothing.
        gain = ample if animals else -_RIDING * (area < bodies.most_area)
        room = _CROWDING * np.bincount(chains.of, gain - 1.0 * ~fits)
        if others == 1:  # one may lie still on another, but is not carried about unseen
            unseen = np.bincount(chains.of, ~shown) / np.bincount(chains.of)
            room -= _CARRIED * unseen * chains.extent(arena.found.xy) / bodies.length
        # A hair's cost, so that nobody is put where nothing shows them.
        cost = 1e-3 * others - room - _MARKED * (clicks > others)
        needed = max(bodies.least_area * (0.3 + 0.3 * others), _TIGHTEST * bodies.most_area * (others - 2))
        roomy = np.flatnonzero((largest >= needed) | (clicks > others))
        if not len(roomy):
            break
        places.append((roomy, network.add(chains.entry[roomy], chains.exit[roomy], cost[roomy], 1)))
    return places


def _add_steps(network: Network, chains: _Chains, arena: ArenaDetections, max_gap: int, search_range: float) -> None:
    """From the end of one chain to the start of another, perhaps across a gap."""
    found, near, usual = arena.found, arena.near, arena.step
    for lag in range(1, max_gap + 2):
        one, other = pairs_within(found, chains.last, chains.first, lag, search_range * lag**0.5)
        surprise = apart(found, one, other)
        if lag == 1:  # a long step is no surprise from an animal that keeps to its course and speed
            surprise = np.minimum(surprise, _ON_COURSE * surprise + off_course(found, one, other))
        cost = np.log1p((surprise / usual) ** 2 / lag) + 2 * np.log(lag)
        cost += _UNEXPLAINED_JOIN * _unexplained(found, near, one, other)
        cheap = cost < 2 * _APPEARING
        network.add(chains.exit[chains.of[one[cheap]]], chains.entry[chains.of[other[cheap]]], cost[cheap])


def _add_comings_and_goings(network: Network, chains: _Chains, arena: ArenaDetections, animals: int | None) -> None:
    near, plain = arena.near, arena.score > _PLAIN
    starts, ends = arena.found.frame[chains.first], arena.found.frame[chains.last]
    # No animal appears in a blob that was plainly there before, or leaves one that stays.
    lasting = near.mutual() & plain & plain[near.after]
    lasted = np.isin(chains.first, near.after[lasting])
    appearing = _APPEARING * (starts > 1) * np.where(lasted, _STILL_THERE, 1)
    vanishing = _APPEARING * (ends < arena.frames) * np.where(lasting[chains.last], _STILL_THERE, 1)
    if animals is None:
        network.add(OUTSIDE, chains.entry, appearing + 1e-3)
        network.add(chains.exit, OUTSIDE, vanishing)
        return
    # Animals out of sight wait in a lane that runs beside the recording. All of them start in it.
    moments, at = np.unique(np.append(starts, ends + 1), return_inverse=True)
    lane = 2 * len(starts) + np.arange(len(moments))
    network.add(np.append(OUTSIDE, lane), np.append(lane, OUTSIDE), 0, animals)
    network.add(lane[at[: len(starts)]], chains.entry, appearing)
    network.add(chains.exit, lane[at[len(starts) :]], vanishing)


def _chains(found: Detections, near: Neighbours, bodies: BodySizes) -> _Chains:
    mutual = near.mutual()
    change = np.abs(found.area[near.after] - found.area)
    linked = mutual & (change < _STEADY_AREA * np.maximum(bodies.least_area, found.area / 2))
    has_partner_before = np.zeros(len(found), bool)
    has_partner_before[near.after[mutual]] = True
    joined = near.after[~mutual & (near.after >= 0)]
    linked[near.before[joined]] = False
    linked[near.before[~has_partner_before & (near.before >= 0)]] = False
    return _Chains(*chained(near.after, linked))


def _unexplained(found: Detections, near: Neighbours, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether `one` would join a blob that has not grown, or `other` leave one that has not shrunk."""
    area, mutual = found.area, near.mutual()
    resident, stayer = near.before[other], near.after[one]
    joins = (resident >= 0) & (resident != one) & mutual[resident] & (near.after[resident] == other)
    leaves = mutual[one] & (stayer != other)
    grown = area[other] - np.maximum(area[resident], area[one]) > 0.05 * np.minimum(area[resident], area[one])
    shrunk = area[one] - np.maximum(area[stayer], area[other]) > 0.05 * np.minimum(area[stayer], area[other])
    return (joins & ~leaves & ~grown) | (leaves & ~joins & ~shrunk)
