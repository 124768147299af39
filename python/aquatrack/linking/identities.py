"""From blobs to one path for each animal."""

import numpy as np

from aquatrack.linking.counting import Bodies, count_animals
from aquatrack.linking.following import follow
from aquatrack.linking.hindsight import reconsider
from aquatrack.linking.motion import Motion
from aquatrack.linking.paths import Paths
from aquatrack.linking.sightings import Neighbours, Sightings

_FARTHEST = 4  # body lengths within which steps are looked for, before their usual size is known


def keep_identities(
    seen: Sightings, animals: int | None, max_step: float | None, max_gap: int, marked: np.ndarray
) -> tuple[Paths, float]:
    """The paths, and the search radius that was used."""
    bodies = Bodies.among(seen, animals)
    reach = max_step or _reach(seen, bodies)
    near = Neighbours.among(seen, reach)
    counts = count_animals(seen, near, bodies, animals, reach, max_gap, marked)
    motion = Motion.learnt(seen, near, counts == 1, bodies.length)
    paths = follow(seen, counts, motion, animals, reach, max_gap)
    reconsider(paths)
    return paths, reach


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
