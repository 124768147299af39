"""From one arena's detections to a tracklet for each animal: count, follow, and correct the swaps."""

from dataclasses import dataclass

import numpy as np

from aquatrack.model.detections import Detections
from aquatrack.tracking.animal_counts import ArenaDetections, BodySizes, count_animals, ordinary_step
from aquatrack.tracking.frame_to_frame import follow
from aquatrack.tracking.motion_model import MotionModel
from aquatrack.tracking.neighbours import Neighbours, apart
from aquatrack.tracking.swap_correction import Steadiness, correct_swaps, steadiness_of
from aquatrack.tracking.tracklets import LinkingRules, Tracklets

_SPARE = 20  # detections in a frame and arena that are considered, besides twice as many as there are animals
_SELDOM = 0.2  # of a tracklet's positions
_FARTHEST = 4  # body lengths within which steps are looked for, before their usual size is known


@dataclass(frozen=True)
class Sizes:
    """How large the bodies and the steps are in a recording, in pixels."""

    bodies: BodySizes
    search_range: float  # the longest step that is plausible

    @classmethod
    def among(cls, likely: Detections, frames: int, arenas: int, rules: LinkingRules) -> "Sizes":
        """The sizes, from the detections that are like animals."""
        bodies = BodySizes.among(likely, rules.animals and rules.animals * arenas)
        return cls(bodies, rules.max_step or _search_range(likely, bodies, frames))


@dataclass(frozen=True)
class ArenaModel:
    """What linking learns about the animals of one arena."""

    count: float  # in a busy frame
    step: float  # an ordinary one
    motion: MotionModel
    steadiness: Steadiness | None


def keep_identities(
    found: Detections,
    score: np.ndarray,
    marked: np.ndarray,
    frames: int,
    rules: LinkingRules,
    sizes: Sizes,
    arena_model: ArenaModel | None,
) -> tuple[Tracklets, ArenaModel | None]:
    """The tracklets in one arena. Unless its `arena_model` is given, that is learnt from these detections.

    For each, `score` is how much it is like an animal, from -1 to 1, and `marked` is how many marks lie on it.
    """
    bodies, search_range = sizes.bodies, sizes.search_range
    count = arena_model.count if arena_model else rules.animals or _busy_count(found.frame[score > 0])
    rows = np.flatnonzero(((score > -1) & (_ranks(found, score) < 2 * count + _SPARE)) | (marked > 0))
    if not len(rows):
        return Tracklets.empty(), arena_model
    own = found.only(rows)
    near = Neighbours.among(own, search_range)
    step = arena_model.step if arena_model else ordinary_step(own, near, bodies)
    counts = count_animals(
        ArenaDetections(own, near, score[rows], marked[rows], frames, step), bodies, rules, search_range
    )
    motion = arena_model.motion if arena_model else MotionModel.learnt(own, near, counts == 1, bodies.length)
    tracklets = follow(own, counts, motion, rules, search_range)
    while (rider := _rider(tracklets, counts, own, bodies, marked[rows])) is not None:
        counts[tracklets.detection[rider]] -= 1
        tracklets = follow(own, counts, motion, rules, search_range)
    steadiness = arena_model.steadiness if arena_model else None
    if rules.animals != 1 and len(tracklets.frame):
        correct_swaps(tracklets, steadiness := steadiness or steadiness_of(tracklets), own, motion)
    tracklets.detection = rows[tracklets.detection]
    return tracklets, ArenaModel(count, step, motion, steadiness)


def _rider(
    tracklets: Tracklets, counts: np.ndarray, found: Detections, bodies: BodySizes, marked: np.ndarray
) -> np.ndarray | None:
    """The rows of a tracklet that is no animal: it is never alone, and its blobs mostly have no room for it."""
    for rows in reversed(tracklets.rows):
        blobs = tracklets.detection[rows]
        if len(rows) and not (tracklets.alone[rows].any() or marked[blobs].any()):
            is_shown = found.area[blobs] >= bodies.ample_area(counts[blobs] - 1)
            if is_shown.mean() < _SELDOM:
                return rows
    return None


def _busy_count(frames: np.ndarray) -> float:
    return float(np.quantile(np.unique(frames, return_counts=True)[1], 0.9)) if len(frames) else 0


def _ranks(found: Detections, score: np.ndarray) -> np.ndarray:
    """From 0 for the likeliest in its frame. Thousands of specks would only make the flow slow."""
    order = np.lexsort((-score, found.frame))
    rank = np.empty(len(found), int)
    rank[order] = np.arange(len(found)) - np.searchsorted(found.frame, found.frame)
    return rank


def _search_range(likely: Detections, bodies: BodySizes, frames: int) -> float:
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
