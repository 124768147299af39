"""Which of a file's points belong to one body, told by how they move.

Points are x + iy, by row and part, with NaN where one was not seen. Rows follow one another in time.
"""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from aquatrack.io.trackers.body_parts import animal_and_part, is_only_a_place, names_a_head
from aquatrack.io.trackers.identity_column import names_animal

_ROWS, _FEWEST_ROWS = 2000, 20  # that are looked at
_FIXED = 0.05  # of the travel of the point that travels most
_TETHERED = 0.3  # of its length: how much a body's length changes as it bends
# The distance between neighbours in a body changes by less than this share of their travel,
_OF_TRAVEL = 0.25
_OF_SPACING = 1.5  # and by less than this many times the spacing of the points.
_JITTER = 6  # times its change from row to row; for pure noise, the range is 2.7 times that
_BODIES_APART = 1.5  # body lengths, which the left and the right side of one animal never are
_RIGID, _CLOSE = 0.08, 0.5  # the change in the distance of two parts, and that distance, as shares of their travel


def _quantiles(values: np.ndarray, shares: list[float]) -> np.ndarray:
    """NaN if there are too few values to tell."""
    values = values[:: max(len(values) // _ROWS, 1)]
    values = values[~np.isnan(values)]
    return np.quantile(values, shares) if len(values) >= _FEWEST_ROWS else np.full(len(shares), np.nan)


def _range(values: np.ndarray) -> float:
    """Without the few that stray."""
    return float(np.ptp(_quantiles(values, [0.1, 0.9])))


def _travel(point: np.ndarray) -> float:
    seen = point[~np.isnan(point)]
    return float(np.hypot(_range(seen.real), _range(seen.imag)))


def _span(one: np.ndarray, other: np.ndarray) -> float:
    """How far apart two points get."""
    return float(_quantiles(np.abs(one - other), [0.9])[0])


def _length(points: np.ndarray) -> float:
    """That of the body which these points make."""
    return float(np.nanmax([0, *(_span(*pair) for pair in combinations(points.T, 2))]))


def are_fixed(points: np.ndarray) -> np.ndarray:
    """For each point, whether it stays put while others move."""
    travel = np.array([_travel(point) for point in points.T])
    return travel < _FIXED * np.nanmax([0, *travel])


def only_waves(points: np.ndarray, fixed: np.ndarray) -> bool:
    """Whether those that move may be the tail of those that do not, as of a hovering fish."""
    moving = points[:, ~fixed]
    travel = [_travel(point) for point in moving.T]
    if len(travel) > 1 and np.nanmin(travel) > _length(moving):
        return False
    tip = moving[:, np.nanargmax(travel)]
    return any(_range(np.abs(tip - root)) < _TETHERED * _span(tip, root) for root in points[:, fixed].T)


def bodies_among(points: np.ndarray) -> list[list[int]]:
    """The points that keep together, in groups, of which the largest comes first.

    The most rigid pairs are joined first. Two groups are judged by their steadiest points, so that a flapping or
    rarely seen one cannot tie two animals together.
    """
    count, travel = points.shape[1], [_travel(point) for point in points.T]
    pairs = list(combinations(range(count), 2))
    spans, changes, flickers = np.full((3, count, count), np.nan)  # of the distance between each two points
    for one, other in pairs:
        apart = np.abs(points[:, one] - points[:, other])
        spans[one, other] = spans[other, one] = _span(points[:, one], points[:, other])
        changes[one, other] = _range(apart)
        flickers[one, other] = flickers[other, one] = _quantiles(np.abs(np.diff(apart)), [0.5])[0]
    spacing = np.fmax.reduce(np.fmin.reduce(spans))
    body_of = np.arange(count)
    for one, other in sorted(pairs, key=lambda pair: np.nan_to_num(changes[pair], nan=np.inf)):
        if body_of[one] == body_of[other]:
            continue
        here, there = body_of == body_of[one], body_of == body_of[other]
        bending = min(_OF_TRAVEL * max(travel[one], travel[other]), _OF_SPACING * spacing)
        noise = _JITTER * np.fmin.reduce(flickers[np.ix_(here, there)], axis=None)
        if np.isnan(noise) or changes[one, other] <= max(bending, noise):  # with no evidence, they are one body
            body_of[there] = body_of[one]
    return sorted((np.flatnonzero(body_of == body).tolist() for body in dict.fromkeys(body_of)), key=len, reverse=True)


def keep_together(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two points travel as closely and rigidly as the parts of one animal."""
    apart, travel = np.abs(one - other), min(_travel(one), _travel(other))
    return bool(_range(apart) < _RIGID * travel and np.nanmedian(apart) < _CLOSE * travel)


def animals_among(parts: list[str], points: np.ndarray) -> dict[str, dict[str, int]]:
    """Where a project for one animal was used for several: each animal's parts, with their places. Else nothing.

    The names suggest the animals, as in `ada_head` and `bo_head`. Unless they are as plain as `fish1`, or each has
    a head of its own, the movements must agree.
    """
    for animals in _groupings(parts):
        plain = {name: own for name, own in animals.items() if names_animal(name)}
        if len(plain) > 1 and sum(map(len, plain.values())) > len(parts) / 2:
            return plain
        has_heads = all(any(names_a_head(name, part) for part in own) for name, own in animals.items())
        if _are_alike(animals) and (has_heads or _are_separate(animals, points)):
            return animals
    return {}


def _groupings(parts: list[str]) -> Iterator[dict[str, dict[str, int]]]:
    """The parts by their first words, by their last, and by their whole names."""
    words = [re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+", part) for part in parts]
    for cut in (1, 2, -1, -2, max(map(len, words))):
        animals: dict[str, dict[str, int]] = {}
        for place, own in enumerate(words):
            name, part = (own[:cut], own[cut:]) if cut > 0 else (own[cut:], own[:cut])
            animals.setdefault("_".join(name), {})["_".join(part) or "body"] = place
        if sum(map(len, animals.values())) == len(parts):
            yield animals


def _are_alike(animals: dict[str, dict[str, int]]) -> bool:
    """Whether all have the same parts, and they are not `head_left` and `tail_left`, or `S1` and `T1`."""
    first, *others = (set(parts) for parts in animals.values())
    is_misread = any(map(is_only_a_place, first)) or any(map(animal_and_part, animals)) or first == {"body"}
    return bool(others) and all(parts == first for parts in others) and not is_misread


def _are_separate(animals: dict[str, dict[str, int]], points: np.ndarray) -> bool:
    for one, other in combinations(animals.values(), 2):
        here, there = points[:, list(one.values())], points[:, [other[part] for part in one]]
        gap = min(_span(*same_part) for same_part in zip(here.T, there.T, strict=True))
        is_far = len(one) > 1 and gap > _BODIES_APART * max(_length(here), _length(there))
        if not is_far and len(bodies_among(np.hstack([here, there]))) < 2:
            return False
    return True
