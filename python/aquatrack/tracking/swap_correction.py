"""Swap correction: every encounter is judged again, by the animals' appearance and heading before and after it."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np

from aquatrack.model.detections import Blob, Detections
from aquatrack.tracking.motion_model import MotionModel
from aquatrack.tracking.tracklets import Encounter, Tracklets

_WINDOW = 60  # frames either side
_LONGEST = 100  # frames of a contact, either side, across which posture still tells
_SURE = 6.0  # a tracklet is trusted through an encounter with this margin
_STRETCH = 10  # lone frames whose mean shows how steady an animal's appearance is
_LEAST_DRIFT = 0.008  # of a logarithm; no measure is trusted to be steadier
_MOST_EVIDENCE = 15.0
_RUN_UP = 4  # lone frames that show an animal's course
_GOES_ON = 0.15  # log-odds for keeping it; little, as the linking has already weighed each step

Ends = list[
    tuple[np.ndarray, np.ndarray]
]  # for each of two tracklets, its last lone rows before a contact, and its next
Steadiness = tuple[np.ndarray, np.ndarray]
_FRONT = 0.35  # of the length: the part around the head, which stays straight when the body bends
STIR = 0.15  # body lengths; a shorter way has little direction
# Log-odds for going the way that the head pointed before, and points after; for not turning; for not sliding sideways.
_AHEAD, _LEAVING, _STRAIGHT, _SIDEWAYS = 2.0, 0.5, 1.3, 2.5
_BACKWARD = 3.0  # and against going tail first all the way, which is rarer than turning on the spot


def correct_swaps(tracklets: Tracklets, steadiness: Steadiness, found: Detections, motion: MotionModel) -> None:
    """Exchange identities at each encounter where the evidence together says so, and update its margin."""
    if not tracklets.encounters:
        return
    jitter, drift = steadiness
    head_of, head_first = (
        cache(lambda row: head_direction(found.blob(tracklets.detection[row]))),
        goes_head_first(motion),
    )
    # Rows keep their encounters when tracklets are exchanged.
    doubt_follows = np.zeros(len(tracklets.frame), bool)
    for encounter in tracklets.encounters:
        doubt_follows[list(encounter.rows)] |= encounter.margin < _SURE
    for _ in range(2):  # among three animals, one exchange can show the need for another
        for encounter in sorted(tracklets.encounters, key=lambda encounter: encounter.frame):
            one, other = (int(tracklets.owner[row]) for row in encounter.rows)
            if one == other:
                continue
            encounter.evidence = _evidence(tracklets, encounter, (one, other), doubt_follows, jitter, drift)
            if ends := _lone_ends(tracklets, encounter.frame, (one, other)):
                encounter.evidence += (1 - head_first) * _by_momentum(tracklets, ends)
                if head_first:
                    encounter.evidence += head_first * _by_posture(tracklets, ends, head_of)
            if encounter.odds < 0:
                tracklets.exchange(one, other, encounter.frame)
                encounter.margin, encounter.evidence = -encounter.margin, -encounter.evidence


def _lone_ends(tracklets: Tracklets, frame: int, pair: tuple[int, int]) -> Ends | None:
    ends = []
    for tracklet in pair:
        earlier, later = (
            tracklets.between(tracklet, *span) for span in ((frame - _LONGEST, frame - 1), (frame, frame + _LONGEST))
        )
        if not (tracklets.alone[earlier].any() and tracklets.alone[later].any()):
            return None
        ends.append((earlier[tracklets.alone[earlier]][-_RUN_UP:], later[tracklets.alone[later]][:_RUN_UP]))
    return ends


def _as_they_are(ends: Ends, cost: Callable[[np.ndarray, np.ndarray], float]) -> float:
    """Log-odds that the two tracklets are right, given the `cost` of going on from some rows to others."""
    (one, its_next), (other, others_next) = ends
    return cost(one, others_next) + cost(other, its_next) - cost(one, its_next) - cost(other, others_next)


def _by_posture(tracklets: Tracklets, ends: Ends, head_of: Callable[[int], complex]) -> float:
    def cost(before: np.ndarray, after: np.ndarray) -> float:
        way = complex(*(tracklets.xy[after[0]] - tracklets.xy[before[-1]])) / tracklets.length
        return awkwardness(way, head_of(int(before[-1])), head_of(int(after[0])))

    return _as_they_are(ends, cost)


def _by_momentum(tracklets: Tracklets, ends: Ends) -> float:
    """Where two centres coincide, the next step fits either. Animals with no head to tell by then rather go on."""

    def course(rows: np.ndarray) -> np.ndarray:
        way = (tracklets.xy[rows[-1]] - tracklets.xy[rows[0]]) / tracklets.length
        return way / (np.hypot(*way) + STIR)

    return _as_they_are(ends, lambda before, after: -_GOES_ON * float(course(before) @ course(after)))


def steadiness_of(tracklets: Tracklets) -> Steadiness:
    """The variance of each measure from frame to frame, and of its mean from stretch to stretch."""
    jitters, drifts = [], []
    for rows in tracklets.rows:
        for run in np.split(rows, np.flatnonzero(~tracklets.alone[rows])):
            appearance = tracklets.appearance[run[tracklets.alone[run]]]
            jitters.append(np.diff(appearance, axis=0))
            means = (
                appearance[: len(appearance) // _STRETCH * _STRETCH]
                .reshape(-1, _STRETCH, appearance.shape[1])
                .mean(axis=1)
            )
            drifts += [means[lag:] - means[:-lag] for lag in (1, 2, 4)]

    def variance(differences: list[np.ndarray]) -> np.ndarray:
        stacked = np.vstack(differences)
        return (np.quantile(np.abs(stacked), 0.8, axis=0) / 1.28) ** 2 / 2 if len(stacked) > 5 else np.full(3, 0.01)

    return variance(jitters), variance(drifts) + _LEAST_DRIFT**2


def _evidence(
    tracklets: Tracklets,
    encounter: Encounter,
    pair: tuple[int, int],
    doubt_follows: np.ndarray,
    jitter: np.ndarray,
    drift: np.ndarray,
) -> float:
    """Log-odds from their appearance that the two tracklets are right as they are."""
    before, after = [], []
    for tracklet in pair:
        earlier = tracklets.between(tracklet, 0, encounter.frame - 1)
        before.append(earlier[tracklets.alone[earlier]][-_WINDOW:])
        later = tracklets.between(tracklet, encounter.frame, encounter.last + _WINDOW)
        lone = tracklets.alone[later]
        # Up to the next doubt after the animal has been seen alone.
        doubts = np.flatnonzero(
            doubt_follows[later] & (np.cumsum(lone) > 0) & (tracklets.frame[later] >= encounter.last)
        )
        end = doubts[0] + 1 if len(doubts) else len(later)
        after.append(later[:end][lone[:end]])

    def surprise(one: np.ndarray, other: np.ndarray) -> float:
        change = np.median(tracklets.appearance[one], axis=0) - np.median(tracklets.appearance[other], axis=0)
        variance = 2 * drift + jitter * (1 / len(one) + 1 / len(other))
        return float(2 * np.log1p(change**2 / variance / 4).sum())

    evidence = 0.0
    if len(before[0]) and len(before[1]):
        for own, rows in enumerate(after):
            if len(rows):
                evidence += surprise(before[1 - own], rows) - surprise(before[own], rows)
    return float(np.clip(evidence, -_MOST_EVIDENCE, _MOST_EVIDENCE))


def head_direction(blob: Blob) -> complex:
    """The direction of a blob's head, which is its thickest part, as x + iy of length 1."""
    depth = cv2.distanceTransform(np.pad(blob.mask, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1][blob.mask]
    points = blob.points() @ [1, 1j]
    head = np.average(points, weights=depth.astype(float) ** 6)
    front = points[np.abs(points - head) <= max(_FRONT * blob.length, np.abs(points - head).min())]
    axis = np.exp(0.5j * np.angle(((front - front.mean()) ** 2).sum()))
    return complex(axis if ((head - points.mean()) / axis).real >= 0 else -axis)


def goes_head_first(motion: MotionModel) -> float:
    """From 0, for animals that are round or go either way, to 1."""
    return float(np.clip((0.5 - motion.course.flipped) / 0.35, 0, 1) * min(motion.course.tightness / 0.5, 1))


def awkwardness(way: complex, before: complex, after: complex) -> float:
    """The cost of going this `way`, in body lengths, from one head direction to another."""
    course, between = way / (abs(way) + STIR), before + after
    sideways = abs((course * between.conjugate()).imag) / abs(between) if abs(between) > 1e-9 else 0
    ahead, leaving, straight = (
        (one / other).real for one, other in ((course, before), (course, after), (after, before))
    )
    backward = max(min(-ahead, -leaving), 0)
    return _BACKWARD * backward + _SIDEWAYS * sideways - _AHEAD * ahead - _LEAVING * leaving - _STRAIGHT * straight
