"""Mirror images in the walls and the surface of a tank that is seen from the side.

A wall is an upright or level line, beyond which nearly everything has a twin as far inside it. Twins move
toward the wall and away from it together, which fish that swim side by side do not.
"""

from dataclasses import dataclass

import numpy as np

from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Detections
from aquatrack.tracking.neighbours import Neighbours

_STUDIED = 400  # frames
_MOST_IN_A_FRAME = 60
_OUTER = 0.35  # of the frame, at either side, in which a wall may lie
_FEWEST_PLACES = 8  # at which twins were seen; two animals may rest side by side
_OPPOSITE = 0.6  # the sum of twins' steps, over their difference; it is 1 for strangers, and more in a shoal
_TWINNED = 0.75  # of the places beyond a wall


@dataclass(frozen=True)
class Wall:
    """A line that mirrors the animals, at `place` pixels along its axis."""

    axis: int  # 0 for an upright one, which has an x
    place: float
    outward: int  # the sign of the way to its mirror images


def find_walls(likely: Detections, shape: tuple[int, int]) -> list[Wall]:
    """The walls that mirror these detections, in a frame with this shape."""
    numbers = np.unique(likely.frame)
    firsts = numbers[evenly(len(numbers), _STUDIED)]
    both = likely.only(np.isin(likely.frame, [firsts, firsts + 1]))
    if not len(both):
        return []
    near, is_first = Neighbours.among(both, 2 * float(np.median(both.length))), np.isin(both.frame, firsts)
    studied, steps = both.only(is_first), np.where(near.mutual()[:, None], both.xy[near.after] - both.xy, 0)[is_first]
    one, other = _pairs(studied)
    walls = []
    for axis, size in enumerate(shape[::-1] if len(one) else ()):
        for outward, edge in ((-1, 0), (1, size)):
            inward = outward * (edge - studied.xy[:, axis])
            if distance := _wall(studied, one, other, inward, studied.xy[:, 1 - axis], steps[:, axis], _OUTER * size):
                walls.append(Wall(axis, edge - outward * distance, outward))
    return walls


def are_beyond(found: Detections, walls: list[Wall]) -> np.ndarray:
    """Which detections lie beyond a wall, and so are mirror images."""
    beyond = np.zeros(len(found), bool)
    for wall in walls:
        beyond |= wall.outward * (found.xy[:, wall.axis] - wall.place) > 0
    return beyond


def _pairs(found: Detections) -> tuple[np.ndarray, np.ndarray]:
    """Every two in one frame that are of about one size, both ways round."""
    pairs = [np.zeros((2, 0), int)]
    for rows in np.split(np.arange(len(found)), np.flatnonzero(np.diff(found.frame)) + 1):
        if 1 < len(rows) <= _MOST_IN_A_FRAME:
            ratio = found.area[rows, None] / found.area[rows]
            pairs.append(rows[np.array(np.nonzero((ratio > 1 / 3) & (ratio < 3)))])
    one, other = np.hstack(pairs)
    return one, other


def _wall(
    found: Detections,
    one: np.ndarray,
    other: np.ndarray,
    inward: np.ndarray,
    along: np.ndarray,
    steps: np.ndarray,
    farthest: float,
) -> float:
    """Its distance from the frame's edge, or 0 if there is none. Places are measured `inward` and `along` that edge.

    `steps` are each detection's next, across the edge.
    """
    length = float(np.median(found.length))
    middle, apart = (inward[one] + inward[other]) / 2, inward[other] - inward[one]
    level = np.abs(along[one] - along[other]) < 0.25 * length + 0.05 * apart
    twins = level & (apart > 0) & (middle < farthest)
    if twins.sum() < _FEWEST_PLACES:
        return 0
    one, other, middle, apart = one[twins], other[twins], middle[twins], apart[twins]
    place = np.floor(2 * inward / length) + 1j * np.floor(2 * along / length)
    leeway = length / 5 + 1

    def places_twinned(wall: float) -> int:
        return len(np.unique(place[one[np.abs(middle - wall) < leeway]]))

    guess = max(np.unique(np.round(middle / leeway * 2)) * leeway / 2, key=places_twinned)
    mirrored = np.abs(middle - guess) < leeway
    wall = float(np.median(middle[mirrored]))
    places_beyond = len(np.unique(place[inward < wall - leeway]))
    varied = np.ptp(apart[mirrored]) > length / 2
    mine, its = steps[one[mirrored]], steps[other[mirrored]]
    opposite = np.abs(mine + its).sum() < _OPPOSITE * np.abs(mine - its).sum()
    return wall if varied and opposite and places_twinned(wall) >= max(_FEWEST_PLACES, _TWINNED * places_beyond) else 0
