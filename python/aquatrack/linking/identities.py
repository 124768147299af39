"""From detections to one path for each animal."""

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.linking.counting import Bodies, Candidates, count_animals
from aquatrack.linking.following import follow
from aquatrack.linking.hindsight import reconsider
from aquatrack.linking.motion import Motion
from aquatrack.linking.neighbours import Neighbours, apart
from aquatrack.linking.paths import Paths
from aquatrack.linking.rules import Rules

_SPARE = 20  # detections in a frame and arena that are considered, besides twice as many as there are animals
_FARTHEST = 4  # body lengths within which steps are looked for, before their usual size is known


def keep_identities(
    found: Detections, worth: np.ndarray, marked: np.ndarray, arena: np.ndarray, frames: int, rules: Rules
) -> Paths:
    """With a known count, an arena's paths have fixed numbers, filled or not.

    For each detection, `worth` is how much it is like an animal, from -1 to 1; `marked` is how many marks
    lie on it; and `arena` counts from 1.
    """
    likely = found.only((worth > 0) | (marked > 0))
    if not len(likely):
        return Paths.empty()
    animals = rules.animals
    bodies = Bodies.among(likely, animals and animals * int(arena.max()))
    reach = rules.max_step or _reach(likely, bodies, frames)
    possible = ((worth > -1) & _among_the_likeliest(found, worth, arena, animals)) | (marked > 0)
    parts, first_path = [], 0
    for number in np.unique(arena[possible]).tolist():
        rows = np.flatnonzero((arena == number) & possible)
        own = found.only(rows)
        near = Neighbours.among(own, reach)
        counts = count_animals(Candidates(own, near, worth[rows], marked[rows], frames), bodies, rules, reach)
        motion = Motion.learnt(own, near, counts == 1, bodies.length)
        paths = follow(own, counts, motion, rules, reach)
        reconsider(paths)
        paths.detection = rows[paths.detection]
        paths.owner += animals * (number - 1) if animals else first_path
        first_path += len(paths.rows)
        parts.append(paths)
    return Paths.joined(parts)


def _among_the_likeliest(found: Detections, worth: np.ndarray, arena: np.ndarray, animals: int | None) -> np.ndarray:
    """In its frame and arena. Thousands of specks would only make the flow slow."""
    group = found.frame * (arena.max() + 1) + arena
    order = np.lexsort((-worth, group))
    rank = np.empty(len(found), int)
    rank[order] = np.arange(len(found)) - np.searchsorted(group[order], group[order])
    usual = animals or np.quantile(np.unique(group[worth > 0], return_counts=True)[1], 0.9) if worth.max() > 0 else 0
    return rank < 2 * usual + _SPARE


def _reach(likely: Detections, bodies: Bodies, frames: int) -> float:
    """Well beyond the quickest ordinary steps, and at least a body and a half."""
    radius = _FARTHEST * bodies.length
    while True:  # a time-lapse may have no steps that short
        near = Neighbours.among(likely, radius)
        linked = np.flatnonzero(near.mutual())
        if len(linked) >= 0.6 * (likely.frame < frames).sum() or radius > np.ptp(likely.xy):
            break
        radius *= 3
    steps = apart(likely, linked, near.after[linked])
    return round(max(2 * float(np.quantile(steps, 0.99)) if len(steps) else 0, 1.5 * bodies.length), 1)
