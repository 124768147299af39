"""Bubbles and debris: a kind of thing that is all carried one way, among animals that go where they like."""

import numpy as np
from scipy.spatial import KDTree

from aquatrack.finding.following_runs import Objects
from aquatrack.finding.looks import ALIKE, AREA, distance, looks_of

_SAME_WAY = np.cos(np.radians(35))
_BRISK = 0.3  # pixels a frame; slower things have no direction
_NEIGHBOURS = 8  # in looks
_NEARLY_ALL = 0.8
_FEWEST = 2  # drifting things in a run
_GOOD_VOTE = 0.5


def drifters(objects: Objects, votes: np.ndarray, animals: int | None) -> np.ndarray:
    """Which objects are of such a kind. None are if nothing else could be the animals, as when all swim upward."""
    none = np.zeros(len(votes), bool)
    looks = looks_of(objects.first)
    looks[:, AREA] /= 2  # bubbles come in all sizes
    rows = np.flatnonzero((votes > _GOOD_VOTE / 2) & (objects.lasts > _GOOD_VOTE))
    if len(rows) <= max(_NEIGHBOURS, (_FEWEST + 0.5) * objects.runs):
        return none
    carried = _go_the_common_way(_velocities(objects)[rows])
    neighbours = KDTree(looks[rows]).query(looks[rows], _NEIGHBOURS + 1)[1]
    share = carried[neighbours].mean(axis=1)
    drifting, free = rows[carried & (share > _NEARLY_ALL)], rows[(share < 0.5) & (votes[rows] > _GOOD_VOTE)]
    free = free[distance(looks[free], looks[drifting]) > ALIKE]
    if len(drifting) < _FEWEST * objects.runs or not _could_be_the_animals(objects, free, drifting, animals):
        return none
    return distance(looks, looks[drifting]) < np.minimum(distance(looks, looks[free]), 2 * ALIKE)


def _velocities(objects: Objects) -> np.ndarray:
    """Pixels a frame over a run's first steps, as x + iy."""
    found, first = objects.found, objects.rows[:, 0]
    last = objects.rows[np.arange(len(first)), (objects.rows[:, :5] >= 0).sum(axis=1) - 1]
    elapsed = found.frame[last] - found.frame[first]
    return (found.xy[last] - found.xy[first]) @ [1, 1j] / np.where(elapsed == 0, 1, elapsed)


def _go_the_common_way(velocities: np.ndarray) -> np.ndarray:
    headings = np.where(np.abs(velocities) > _BRISK, velocities / np.maximum(np.abs(velocities), _BRISK), 0)
    together = (headings[:, None] * np.exp(-2j * np.pi * np.arange(24) / 24)).real > _SAME_WAY
    common = headings[together[:, together.sum(axis=0).argmax()]].sum()
    return (headings * np.conj(common)).real > _SAME_WAY * abs(common)


def _could_be_the_animals(objects: Objects, free: np.ndarray, drifting: np.ndarray, animals: int | None) -> bool:
    """They are there throughout and some travel. They fit the count, or else are no specks beside the others."""
    counts = np.bincount(objects.run[free], minlength=objects.runs)
    if np.median(counts) < 1 or (objects.travels[free] > 0.6).sum() < 2:
        return False
    mass = objects.first.mass
    if animals:
        fits = np.median(counts) >= animals / 2
        return bool(fits and np.quantile(mass[free], 0.75) > np.median(mass[drifting]) / 4)
    return bool(np.median(mass[free]) > np.median(mass[drifting]) / 2)
