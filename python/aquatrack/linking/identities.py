"""From blobs to one path for each animal."""

import numpy as np

from aquatrack.linking.counting import Bodies, count_animals
from aquatrack.linking.following import follow
from aquatrack.linking.hindsight import reconsider
from aquatrack.linking.motion import Motion
from aquatrack.linking.paths import Paths
from aquatrack.linking.sightings import Neighbours, Sightings
from aquatrack.problems import warn

_FARTHEST = 4  # body lengths within which steps are looked for, before their usual size is known


def keep_identities(
    seen: Sightings,
    arena: np.ndarray,
    animals: int | None,
    max_step: float | None,
    max_gap: int,
    marked: np.ndarray,
) -> Paths:
    """`arena` is each blob's, from 1. With a known count, an arena's paths have fixed numbers, filled or not."""
    # What an animal is like is judged over all arenas, so that the dust in an empty one is not taken for one.
    bodies = Bodies.among(seen, animals and animals * int(arena.max()))
    reach = max_step or _reach(seen, bodies)
    parts, first_path = [], 0
    for number in np.unique(arena).tolist():
        rows = np.flatnonzero(arena == number)
        own = seen if len(rows) == len(seen) else seen.only(rows)
        near = Neighbours.among(own, reach)
        if animals:
            _check_count(own, bodies, animals)
        counts = count_animals(own, near, bodies, animals, reach, max_gap, marked[rows])
        motion = Motion.learnt(own, near, counts == 1, bodies.length)
        paths = follow(own, counts, motion, animals, reach, max_gap)
        reconsider(paths)
        paths.blob = rows[paths.blob]
        paths.owner += animals * (number - 1) if animals else first_path
        first_path += len(paths.rows)
        parts.append(paths)
    return Paths.joined(parts)


def _check_count(seen: Sightings, bodies: Bodies, animals: int) -> None:
    alike = np.bincount(seen.frame[bodies.likeness(seen) > 0.5], minlength=seen.frames + 1)[1:]
    if (usual := int(np.median(alike))) > animals:
        warn(
            f"--animals is {animals}, but most frames show {usual} objects like them, and a track may jump to another. "
            "Check the number, or shut out reflections and dirt with --arenas."
        )


def _reach(seen: Sightings, bodies: Bodies) -> float:
    """Well beyond the quickest ordinary steps, and at least a body and a half."""
    plain = bodies.likeness(seen) > 0.5
    radius = _FARTHEST * bodies.length
    while True:  # a time-lapse may have no steps that short
        near = Neighbours.among(seen, radius)
        found = np.flatnonzero(near.mutual() & plain)
        if len(found) >= 0.6 * (plain & (seen.frame < seen.frames)).sum() or radius > np.ptp(seen.xy):
            break
        radius *= 3
    steps = seen.apart(found, near.after[found])
    return round(max(2 * float(np.quantile(steps, 0.99)) if len(steps) else 0, 1.5 * bodies.length), 1)
