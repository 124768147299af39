"""From detections to one path for each animal."""

from dataclasses import dataclass

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.linking.counting import Bodies, Candidates, count_animals, ordinary_step
from aquatrack.linking.following import follow
from aquatrack.linking.hindsight import Steadiness, reconsider, steadiness_of
from aquatrack.linking.motion import Motion
from aquatrack.linking.neighbours import Neighbours, apart
from aquatrack.linking.paths import Paths
from aquatrack.linking.rules import Rules

_SPARE = 20  # detections in a frame and arena that are considered, besides twice as many as there are animals
_SELDOM = 0.2  # of a path's positions
_FARTHEST = 4  # body lengths within which steps are looked for, before their usual size is known


@dataclass(frozen=True)
class Sizes:
    """Of the bodies and the steps in a recording."""

    bodies: Bodies
    reach: float  # the longest step that is plausible

    @classmethod
    def among(cls, likely: Detections, frames: int, arenas: int, rules: Rules) -> "Sizes":
        bodies = Bodies.among(likely, rules.animals and rules.animals * arenas)
        return cls(bodies, rules.max_step or _reach(likely, bodies, frames))


@dataclass(frozen=True)
class Habits:
    """What linking learns about the animals of one arena."""

    count: float  # in a busy frame
    step: float  # an ordinary one
    motion: Motion
    steadiness: Steadiness | None


def keep_identities(
    found: Detections,
    worth: np.ndarray,
    marked: np.ndarray,
    frames: int,
    rules: Rules,
    sizes: Sizes,
    habits: Habits | None,
) -> tuple[Paths, Habits | None]:
    """The paths in one arena. Unless its `habits` are given, they are learnt from these detections.

    For each, `worth` is how much it is like an animal, from -1 to 1, and `marked` is how many marks lie on it.
    """
    bodies, reach = sizes.bodies, sizes.reach
    count = habits.count if habits else rules.animals or _busy_count(found.frame[worth > 0])
    rows = np.flatnonzero(((worth > -1) & (_ranks(found, worth) < 2 * count + _SPARE)) | (marked > 0))
    if not len(rows):
        return Paths.empty(), habits
    own = found.only(rows)
    near = Neighbours.among(own, reach)
    step = habits.step if habits else ordinary_step(own, near, bodies)
    counts = count_animals(Candidates(own, near, worth[rows], marked[rows], frames, step), bodies, rules, reach)
    motion = habits.motion if habits else Motion.learnt(own, near, counts == 1, bodies.length)
    paths = follow(own, counts, motion, rules, reach)
    while (rider := _rider(paths, counts, own, bodies, marked[rows])) is not None:
        counts[paths.detection[rider]] -= 1
        paths = follow(own, counts, motion, rules, reach)
    steadiness = habits.steadiness if habits else None
    if rules.animals != 1 and len(paths.frame):
        reconsider(paths, steadiness := steadiness or steadiness_of(paths), own, motion)
    paths.detection = rows[paths.detection]
    return paths, Habits(count, step, motion, steadiness)


def _rider(
    paths: Paths, counts: np.ndarray, found: Detections, bodies: Bodies, marked: np.ndarray
) -> np.ndarray | None:
    """The rows of a path that is no animal: it is never alone, and its blobs mostly have no room for it."""
    for rows in reversed(paths.rows):
        blobs = paths.detection[rows]
        if len(rows) and not (paths.alone[rows].any() or marked[blobs].any()):
            is_shown = found.area[blobs] >= bodies.ample_area(counts[blobs] - 1)
            if is_shown.mean() < _SELDOM:
                return rows
    return None


def _busy_count(frames: np.ndarray) -> float:
    return float(np.quantile(np.unique(frames, return_counts=True)[1], 0.9)) if len(frames) else 0


def _ranks(found: Detections, worth: np.ndarray) -> np.ndarray:
    """From 0 for the likeliest in its frame. Thousands of specks would only make the flow slow."""
    order = np.lexsort((-worth, found.frame))
    rank = np.empty(len(found), int)
    rank[order] = np.arange(len(found)) - np.searchsorted(found.frame, found.frame)
    return rank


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
