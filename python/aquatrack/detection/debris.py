"""Bubbles and debris: a kind of thing that is all carried one way, among animals that go where they like."""

import numpy as np
from scipy.spatial import KDTree

from aquatrack.detection.candidates import Candidates
from aquatrack.detection.classifier import ALIKE, AREA, distance, features_of
from aquatrack.detection.hints import Hints

_SAME_WAY = np.cos(np.radians(35))
_BRISK = 0.3  # pixels a frame; slower things have no direction
_NEIGHBOURS = 8  # in features
_NEARLY_ALL = 0.8
_FEWEST = 2  # drifting things in a run
_NARROW, _LONG = 0.4, 1.5  # a lane's width over the frame's shorter side, and its length over its width
_MOSTLY = 0.6  # of what is in a lane goes its way
_GOOD_VOTE = 0.5


def find_debris(candidates: Candidates, votes: np.ndarray, animals: int | None) -> np.ndarray:
    """A mask of the candidates that are debris. None is if nothing else could be the animals."""
    none = np.zeros(len(votes), bool)
    features = features_of(candidates.first)
    features[:, AREA] /= 2  # bubbles come in all sizes
    rows = np.flatnonzero((votes > _GOOD_VOTE / 2) & (candidates.lasts > _GOOD_VOTE))
    if len(rows) <= max(_NEIGHBOURS, (_FEWEST + 0.5) * candidates.runs):
        return none
    carried = _go_the_common_way(_velocities(candidates)[rows])
    neighbours = KDTree(features[rows]).query(features[rows], _NEIGHBOURS + 1)[1]
    share = carried[neighbours].mean(axis=1)
    drifting, free = rows[carried & (share > _NEARLY_ALL)], rows[(share < 0.5) & (votes[rows] > _GOOD_VOTE)]
    free = free[distance(features[free], features[drifting]) > ALIKE]
    if len(drifting) < _FEWEST * candidates.runs or not _could_be_the_animals(candidates, free, drifting, animals):
        return none
    return distance(features, features[drifting]) < np.minimum(distance(features, features[free]), 2 * ALIKE)


def find_stream(candidates: Candidates, votes: np.ndarray, hints: Hints, shape: tuple[int, int]) -> np.ndarray | None:
    """A mask of the frame's narrow lane along which many things are carried one way, as above an air stone; or None."""
    rows = np.flatnonzero((votes > _GOOD_VOTE / 2) & (candidates.lasts > _GOOD_VOTE))
    velocities = _velocities(candidates)[rows]
    carried = _go_the_common_way(velocities)
    if carried.sum() < _FEWEST * candidates.runs:
        return None
    # Places are turned so that the real part is along the stream.
    way = np.exp(1j * np.angle(velocities[carried].sum()))
    places, length = candidates.first.xy[rows] @ [1, 1j] / way, np.median(candidates.first.length[rows[carried]])
    middle = np.median(places.imag[carried])
    half = 4.5 * np.median(np.abs(places.imag[carried] - middle)) + length
    within = np.abs(places.imag - middle) < half
    is_lane = 2 * half < _NARROW * min(shape) and np.ptp(places.real[carried & within]) > _LONG * 2 * half
    is_busy = (carried & within).sum() >= max(_FEWEST * candidates.runs, _MOSTLY * within.sum())
    if not (is_lane and is_busy and hints.may_have_debris):
        return None
    y, x = np.indices(shape, np.float32)
    return np.abs(((x + 1j * y) / way).imag - middle) < half


def _velocities(candidates: Candidates) -> np.ndarray:
    """Pixels a frame over a run's first steps, as x + iy."""
    found, first = candidates.found, candidates.rows[:, 0]
    last = candidates.rows[np.arange(len(first)), (candidates.rows[:, :5] >= 0).sum(axis=1) - 1]
    elapsed = found.frame[last] - found.frame[first]
    return (found.xy[last] - found.xy[first]) @ [1, 1j] / np.where(elapsed == 0, 1, elapsed)


def _go_the_common_way(velocities: np.ndarray) -> np.ndarray:
    headings = np.where(np.abs(velocities) > _BRISK, velocities / np.maximum(np.abs(velocities), _BRISK), 0)
    together = (headings[:, None] * np.exp(-2j * np.pi * np.arange(24) / 24)).real > _SAME_WAY
    common = headings[together[:, together.sum(axis=0).argmax()]].sum()
    return (headings * np.conj(common)).real > _SAME_WAY * abs(common)


def _could_be_the_animals(candidates: Candidates, free: np.ndarray, drifting: np.ndarray, animals: int | None) -> bool:
    """They are there throughout and some travel. They fit the count, or else are no specks beside the others."""
    counts = np.bincount(candidates.run[free], minlength=candidates.runs)
    if np.median(counts) < 1 or (candidates.travels[free] > 0.6).sum() < 2:
        return False
    mass = candidates.first.mass
    if animals:
        fits = np.median(counts) >= animals / 2
        return bool(fits and np.quantile(mass[free], 0.75) > np.median(mass[drifting]) / 4)
    return bool(np.median(mass[free]) > np.median(mass[drifting]) / 2)
