"""A second look at every encounter, knowing how the animals looked and pointed before it and after."""

from collections.abc import Callable
from functools import cache

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.linking.motion import Motion
from aquatrack.linking.paths import Encounter, Paths
from aquatrack.linking.posture import STIR, awkwardness, goes_head_first, head_direction

_WINDOW = 60  # frames either side
_LONGEST = 100  # frames of a contact, either side, across which posture still tells
_SURE = 6.0  # a path is trusted through an encounter with this margin
_STRETCH = 10  # lone frames whose mean shows how steady an animal's looks are
_LEAST_DRIFT = 0.008  # of a logarithm; no measure is trusted to be steadier
_MOST_EVIDENCE = 15.0
_RUN_UP = 4  # lone frames that show an animal's course
_GOES_ON = 0.15  # log-odds for keeping it; little, as the linking has already weighed each step

Ends = list[tuple[np.ndarray, np.ndarray]]  # for each of two paths, its last lone rows before a contact, and its next
Steadiness = tuple[np.ndarray, np.ndarray]


def reconsider(paths: Paths, steadiness: Steadiness, found: Detections, motion: Motion) -> None:
    """Exchanges identities where the evidence together says so, and updates each margin."""
    if not paths.encounters:
        return
    jitter, drift = steadiness
    head_of, head_first = cache(lambda row: head_direction(found.blob(paths.detection[row]))), goes_head_first(motion)
    # Rows keep their encounters when paths are exchanged.
    doubt_follows = np.zeros(len(paths.frame), bool)
    for encounter in paths.encounters:
        doubt_follows[list(encounter.rows)] |= encounter.margin < _SURE
    for _ in range(2):  # among three animals, one exchange can show the need for another
        for encounter in sorted(paths.encounters, key=lambda encounter: encounter.frame):
            one, other = (int(paths.owner[row]) for row in encounter.rows)
            if one == other:
                continue
            encounter.evidence = _evidence(paths, encounter, (one, other), doubt_follows, jitter, drift)
            if ends := _lone_ends(paths, encounter.frame, (one, other)):
                encounter.evidence += (1 - head_first) * _by_momentum(paths, ends)
                if head_first:
                    encounter.evidence += head_first * _by_posture(paths, ends, head_of)
            if encounter.odds < 0:
                paths.exchange(one, other, encounter.frame)
                encounter.margin, encounter.evidence = -encounter.margin, -encounter.evidence


def _lone_ends(paths: Paths, frame: int, pair: tuple[int, int]) -> Ends | None:
    ends = []
    for path in pair:
        earlier, later = (
            paths.between(path, *span) for span in ((frame - _LONGEST, frame - 1), (frame, frame + _LONGEST))
        )
        if not (paths.alone[earlier].any() and paths.alone[later].any()):
            return None
        ends.append((earlier[paths.alone[earlier]][-_RUN_UP:], later[paths.alone[later]][:_RUN_UP]))
    return ends


def _as_they_are(ends: Ends, cost: Callable[[np.ndarray, np.ndarray], float]) -> float:
    """Log-odds that the two paths are right, given the `cost` of going on from some rows to others."""
    (one, its_next), (other, others_next) = ends
    return cost(one, others_next) + cost(other, its_next) - cost(one, its_next) - cost(other, others_next)


def _by_posture(paths: Paths, ends: Ends, head_of: Callable[[int], complex]) -> float:
    def cost(before: np.ndarray, after: np.ndarray) -> float:
        way = complex(*(paths.xy[after[0]] - paths.xy[before[-1]])) / paths.length
        return awkwardness(way, head_of(int(before[-1])), head_of(int(after[0])))

    return _as_they_are(ends, cost)


def _by_momentum(paths: Paths, ends: Ends) -> float:
    """Where two centres coincide, the next step fits either. Animals with no head to tell by then rather go on."""

    def course(rows: np.ndarray) -> np.ndarray:
        way = (paths.xy[rows[-1]] - paths.xy[rows[0]]) / paths.length
        return way / (np.hypot(*way) + STIR)

    return _as_they_are(ends, lambda before, after: -_GOES_ON * float(course(before) @ course(after)))


def steadiness_of(paths: Paths) -> Steadiness:
    """The variance of each measure from frame to frame, and of its mean from stretch to stretch."""
    jitters, drifts = [], []
    for rows in paths.rows:
        for run in np.split(rows, np.flatnonzero(~paths.alone[rows])):
            looks = paths.looks[run[paths.alone[run]]]
            jitters.append(np.diff(looks, axis=0))
            means = looks[: len(looks) // _STRETCH * _STRETCH].reshape(-1, _STRETCH, looks.shape[1]).mean(axis=1)
            drifts += [means[lag:] - means[:-lag] for lag in (1, 2, 4)]

    def variance(differences: list[np.ndarray]) -> np.ndarray:
        stacked = np.vstack(differences)
        return (np.quantile(np.abs(stacked), 0.8, axis=0) / 1.28) ** 2 / 2 if len(stacked) > 5 else np.full(3, 0.01)

    return variance(jitters), variance(drifts) + _LEAST_DRIFT**2


def _evidence(
    paths: Paths,
    encounter: Encounter,
    pair: tuple[int, int],
    doubt_follows: np.ndarray,
    jitter: np.ndarray,
    drift: np.ndarray,
) -> float:
    """Log-odds from their looks that the two paths are right as they are."""
    before, after = [], []
    for path in pair:
        earlier = paths.between(path, 0, encounter.frame - 1)
        before.append(earlier[paths.alone[earlier]][-_WINDOW:])
        later = paths.between(path, encounter.frame, encounter.last + _WINDOW)
        lone = paths.alone[later]
        # Up to the next doubt after the animal has been seen alone.
        doubts = np.flatnonzero(doubt_follows[later] & (np.cumsum(lone) > 0) & (paths.frame[later] >= encounter.last))
        end = doubts[0] + 1 if len(doubts) else len(later)
        after.append(later[:end][lone[:end]])

    def surprise(one: np.ndarray, other: np.ndarray) -> float:
        change = np.median(paths.looks[one], axis=0) - np.median(paths.looks[other], axis=0)
        variance = 2 * drift + jitter * (1 / len(one) + 1 / len(other))
        return float(2 * np.log1p(change**2 / variance / 4).sum())

    evidence = 0.0
    if len(before[0]) and len(before[1]):
        for own, rows in enumerate(after):
            if len(rows):
                evidence += surprise(before[1 - own], rows) - surprise(before[own], rows)
    return float(np.clip(evidence, -_MOST_EVIDENCE, _MOST_EVIDENCE))
