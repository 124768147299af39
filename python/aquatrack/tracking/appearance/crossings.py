"""The moments at which animals could have changed tracks, and the likeliest way of every animal through all of them.

Tracks and animals count from 0 here. Costs are negative log-odds.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import floyd_warshall

from aquatrack.tracking.motion_model import MotionModel
from aquatrack.tracking.tracklets import Tracklets

_MOST_ODDS = 14.0  # no contact is surer than this
_LEAST_ODDS = 0.2  # so that nothing changes without a reason
_NEVER = 1e6
_NEARNESS = 1.0
_ANYWHERE = 4.0  # the cost of turning up anywhere at all, besides that of the place
_LOOSE = 4.0  # odds of a link against that


class Pairing(NamedTuple):
    """Two tracks that may be exchanged on the way into a frame."""

    frame: int
    one: int
    other: int
    odds: float  # that they are right as they are


class LooseLink(NamedTuple):
    """A gap or a jump, after which a track may be on any animal whose own link is loose at that time."""

    last_seen: int
    frame: int
    track: int
    odds: float  # by its way of moving, against its having turned up anywhere
    origin: complex  # x + iy, in body lengths
    goal: complex


@dataclass(frozen=True)
class Crossing:
    frame: int  # the first after it
    tracks: np.ndarray
    costs: np.ndarray  # of going on from each of them as each


def crossings_of(pairings: list[Pairing], loose: list[LooseLink], numbers: np.ndarray) -> list[Crossing]:
    """The crossings, in order of frames. The pairings and links name tracks by these `numbers`, which must rise."""
    odds: dict[int, dict[tuple[int, int], float]] = defaultdict(dict)
    last_seen, frames = (np.array([link[column] for link in loose]) for column in (0, 1))
    for frame in set(frames.tolist()):
        links = [loose[row] for row in np.flatnonzero((last_seen < frame) & (frame <= frames))]
        odds[frame] = {
            (one.track, other.track): _odds_of(one, other)
            for one, other in combinations(sorted(links, key=lambda link: link.track), 2)
        }
    for frame, one, other, value in pairings:
        pair = min(one, other), max(one, other)
        odds[frame][pair] = min(value, odds[frame].get(pair, np.inf))
    return [_crossing(frame, odds[frame], numbers) for frame in sorted(odds) if odds[frame]]


def _odds_of(one: LooseLink, other: LooseLink) -> float:
    """Nobody knows how long an animal had to get there, but near is likelier than far at any scale."""

    def cost(origin: complex, goal: complex) -> float:
        return _NEARNESS * math.log1p(abs(goal - origin) ** 2)

    kept = cost(one.origin, one.goal) + cost(other.origin, other.goal)
    return one.odds + other.odds + max(cost(one.origin, other.goal) + cost(other.origin, one.goal) - kept, 0)


def _crossing(frame: int, odds: dict[tuple[int, int], float], numbers: np.ndarray) -> Crossing:
    tracks, places = np.unique(np.searchsorted(numbers, list(odds)), return_inverse=True)
    one, other = places.reshape(-1, 2).T
    costs = np.zeros((len(tracks),) * 2)
    costs[one, other] = costs[other, one] = np.clip(list(odds.values()), _LEAST_ODDS, _MOST_ODDS) / 2
    return Crossing(frame, tracks, np.minimum(floyd_warshall(costs), _NEVER) if len(tracks) > 2 else costs)


class Fragments:
    """The parts into which crossings cut the tracks. The first ones are those with which each track begins."""

    def __init__(self, crossings: list[Crossing], tracks: int) -> None:
        self.crossings, self.tracks = crossings, tracks
        self.before: list[np.ndarray] = []  # for each crossing, the fragments that end at it
        self.after: list[np.ndarray] = []
        latest, track, start = np.arange(tracks), list(range(tracks)), [0] * tracks
        for crossing in crossings:
            self.before.append(latest[crossing.tracks])
            self.after.append(len(track) + np.arange(len(crossing.tracks)))
            latest[crossing.tracks] = self.after[-1]
            track += crossing.tracks.tolist()
            start += [crossing.frame] * len(crossing.tracks)
        self.track, self.start = np.array(track), np.array(start)
        self.crossing_at = {crossing.frame: index for index, crossing in enumerate(crossings)}
        self._order = np.lexsort((self.start, self.track))
        self._keys = (self.track[self._order] << 32) + self.start[self._order]

    def at(self, track: np.ndarray, frame: np.ndarray) -> np.ndarray:
        """The fragment that holds each of these positions."""
        return self._order[np.searchsorted(self._keys, (track.astype(np.int64) << 32) + frame, side="right") - 1]

    def stretches(self, sure: float) -> np.ndarray:
        """A number for each fragment, which goes on through the crossings at which its track has these odds."""
        stretch = np.arange(len(self.track))
        for crossing, before, after in zip(self.crossings, self.before, self.after, strict=True):
            goes_on = 2 * np.sort(crossing.costs, axis=1)[:, 1] >= sure
            stretch[after[goes_on]] = stretch[before[goes_on]]
        return stretch


class IdentityAssignment:
    """Which animal each fragment is, given the `evidence` of its appearance: (fragments, animals).

    Each animal's best way forward and back is first found as if the others were not there. Then all go forward
    together, and no two may take the same fragment.
    """

    def __init__(self, fragments: Fragments, evidence: np.ndarray) -> None:
        self._fragments = fragments
        self._ahead, self._behind = -evidence, -evidence  # the cost of a fragment with all after it, or all before
        steps = list(zip(fragments.crossings, fragments.before, fragments.after, strict=True))
        for crossing, before, after in reversed(steps):
            self._ahead[before] += (crossing.costs[:, :, None] + self._ahead[after]).min(axis=1)
        for crossing, before, after in steps:
            self._behind[after] += (crossing.costs[:, :, None] + self._behind[before]).min(axis=1)
        # Counted from each animal's own best way, or one that is very easy to know would seem to fit everywhere.
        self._behind -= self._ahead[: fragments.tracks].min(axis=0)
        self.animal = np.zeros(len(evidence), int)
        self.animal[: fragments.tracks] = linear_sum_assignment(self._ahead[: fragments.tracks])[1]
        self.cost = 0.0  # of the changes that it makes to the tracks
        for crossing, before, after in steps:
            taken = linear_sum_assignment(crossing.costs + self._ahead[after][:, self.animal[before]].T)
            self.animal[after[taken[1]]] = self.animal[before]
            self.cost += crossing.costs[taken].sum()
        through = self._ahead + self._behind + evidence
        own = np.take_along_axis(through, self.animal[:, None], 1)
        np.put_along_axis(through, self.animal[:, None], np.inf, 1)
        self.certainty = through.min(axis=1) - own[:, 0]  # the odds of each fragment's animal, against the next best

    def changes(self) -> set[int]:
        """The frames at which some animal goes on in another track."""
        fragments = self._fragments
        steps = zip(fragments.crossings, fragments.before, fragments.after, strict=True)
        return {each.frame for each, before, after in steps if (self.animal[before] != self.animal[after]).any()}

    def odds_of_going_on(self, frame: int, track: int) -> float | None:
        """The log-odds that this track has the right animal from this frame on. None if it could have no other."""
        fragments = self._fragments
        if (index := fragments.crossing_at.get(frame)) is None or track not in (
            tracks := fragments.crossings[index].tracks
        ):
            return None
        animal = self.animal[fragments.after[index][tracks == track]]
        origin = int(tracks[self.animal[fragments.before[index]] == animal][0])
        return min(self.odds(frame, origin, other) for other in tracks.tolist() if other != origin)

    def odds(self, frame: int, one: int, other: int) -> float:
        """The log-odds that these two tracks go on from this frame as assigned, and not as each other."""
        fragments, index = self._fragments, self._fragments.crossing_at[frame]
        crossing, before, after = fragments.crossings[index], fragments.before[index], fragments.after[index]
        origins = np.searchsorted(crossing.tracks, [one, other])
        goals = np.array([np.argmax(self.animal[after] == self.animal[before[origin]]) for origin in origins])

        def cost(goals: np.ndarray) -> float:
            first, second = self._behind[before[origins]] + self._ahead[after[goals]]
            return float(
                (first[:, None] + second + _NEVER * np.eye(len(first))).min() + crossing.costs[origins, goals].sum()
            )

        return max(cost(goals[::-1]) - cost(goals), 0)


def pairings_in(tracklets: Tracklets, tracks: np.ndarray) -> list[Pairing]:
    """The encounters between two tracks. `tracks` has each tracklet's number, or 0."""
    pairings = []
    for encounter in tracklets.encounters:
        one, other = tracks[tracklets.owner[list(encounter.rows)]].tolist()
        if one and other and one != other:
            pairings.append(Pairing(encounter.frame, one, other, encounter.odds))
    return pairings


def loose_links_in(tracklets: Tracklets, tracks: np.ndarray, motion: MotionModel, room: float) -> list[LooseLink]:
    """Gaps, and steps that the animals' way of moving explains hardly better than turning up anywhere.

    Where many are so at once the recording was interrupted, and a step that looks right may do so by chance.
    `room` is the arena's area.
    """
    order = np.concatenate([np.zeros(0, int), *tracklets.rows])
    joined = np.diff(tracklets.owner[order], prepend=-1) == 0
    steps = np.flatnonzero(joined & (tracks[tracklets.owner[order]] > 0))
    if not len(steps):
        return []
    before, after = order[steps - 1], order[steps]
    frame, lag = tracklets.frame[after], (tracklets.frame[after] - tracklets.frame[before]).astype(float)
    earlier = np.where(joined[steps - 1], order[steps - 2], before)
    velocity = (tracklets.xy[before] - tracklets.xy[earlier]) / np.maximum(
        tracklets.frame[before] - tracklets.frame[earlier], 1
    )[:, None]
    poses, from_split = (
        np.column_stack([tracklets.xy, tracklets.angle]),
        1.0 * ~(tracklets.alone[before] & tracklets.alone[after]),
    )
    expected = (motion.forecast(poses[before], each, lag) for each in (velocity, 0 * velocity))
    cost = np.minimum(*(motion.cost(poses[before], each, lag, poses[after], from_split) for each in expected))
    anywhere = _ANYWHERE + np.log1p(room / tracklets.length**2)
    odds = np.maximum(anywhere - cost, 0)
    jumps = (odds < _LOOSE) & (lag == 1)
    interrupted = (np.bincount(frame, jumps) > np.maximum(np.bincount(frame) / 2, 2))[frame]
    odds, places = np.where(interrupted, 0, odds), tracklets.xy @ [1, 1j] / tracklets.length
    columns = tracklets.frame[before], frame, tracks[tracklets.owner[after]], odds, places[before], places[after]
    return list(map(LooseLink, *(column[jumps | interrupted | (lag > 1)].tolist() for column in columns)))
