"""Following a few landmarks of one animal, each by itself or together by their affine shape."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.optimize import linear_sum_assignment

_DiscSearch = Callable[[np.ndarray, np.ndarray, float], np.ndarray]
_SHAPE_SPREAD = 0.03  # of an affine coordinate, until frames have taught more
_MISSING = 14.0  # a candidate that costs more, as a squared number of deviations, does not fit
_MOST_SETS = 2000


class ShapeModel:
    """Where the other landmarks lie when the first three are at (0, 0), (1, 0) and (0, 1)."""

    def __init__(self, examples: np.ndarray) -> None:
        shapes = self.coordinates(examples)
        self._count, self._sum = 0, np.zeros(shapes.shape[1])
        self._squares = np.zeros((shapes.shape[1],) * 2)
        for example in examples:
            self.learn(example)

    @staticmethod
    def coordinates(sets: np.ndarray) -> np.ndarray:
        basis = (sets[:, 1:3] - sets[:, :1]).swapaxes(1, 2) + 1e-6 * np.eye(2)
        return np.linalg.solve(basis, (sets[:, 3:] - sets[:, :1]).swapaxes(1, 2)).reshape(len(sets), -1)

    def learn(self, points: np.ndarray) -> None:
        shape = self.coordinates(points[None])[0]
        self._count, self._sum, self._squares = (
            self._count + 1,
            self._sum + shape,
            self._squares + np.outer(shape, shape),
        )

    def distances(self, sets: np.ndarray) -> np.ndarray:
        """Squared Mahalanobis distances from the learnt shape."""
        mean = self._sum / self._count
        covariance = self._squares / self._count - np.outer(mean, mean) + _SHAPE_SPREAD**2 * np.eye(len(mean))
        offsets = self.coordinates(sets) - mean
        return (offsets * np.linalg.solve(covariance, offsets.T).T).sum(axis=1)


class LandmarkTracker:
    """Follows the landmarks from frame to frame, after Kjellberg et al. (2014). `points` are their x and y."""

    def __init__(
        self, find: _DiscSearch, start: np.ndarray, radius: float, search_range: float, shape: ShapeModel | None
    ) -> None:
        self._find, self._radius, self._search_range, self._shape = find, radius, search_range, shape
        self.points = start.astype(float)
        self._velocity = np.zeros_like(self.points)
        self._error = search_range / 3  # how far off the forecasts have lately been
        self._lost = np.zeros(len(start))

    def step(self, frame: np.ndarray, fixed: dict[int, np.ndarray]) -> np.ndarray:
        """Move `points` to this frame, and return which were seen. `fixed` are those that somebody marked in it."""
        expected = self.points + self._velocity * (self._shape is not None)
        search_ranges = self._search_range * np.minimum(1 + self._lost / 4, 2)
        for index, place in fixed.items():
            expected[index], search_ranges[index] = place, 3 + self._radius
        offers = [
            self._find(frame, place, search_range)[:, :2]
            for place, search_range in zip(expected, search_ranges, strict=True)
        ]
        new, seen = self._by_shape(expected, offers) if self._shape else _nearest(expected, offers)
        for index, place in fixed.items():
            new[index] = new[index] if seen[index] else place
        steady = ~np.isin(np.arange(len(new)), list(fixed))
        if (seen & steady).any():
            self._error += 0.3 * (float(np.linalg.norm(new - expected, axis=1)[seen & steady].mean()) - self._error)
        self._velocity = np.where(steady[:, None], 0.9 * (new - self.points), 0) * seen.any()
        self.points, self._lost = new, np.where(seen, 0, self._lost + 1)
        return seen

    def _by_shape(self, expected: np.ndarray, offers: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        assert self._shape
        most = max(1, int(_MOST_SETS ** (1 / len(offers))) - 1)
        options = [
            np.vstack([found[np.argsort(np.linalg.norm(found - place, axis=1))[:most]], [np.nan, np.nan]])
            for found, place in zip(offers, expected, strict=True)
        ]
        sets = np.array(list(product(*options)))
        seen = ~np.isnan(sets[..., 0])
        sets = _completed(sets, seen, expected)
        spread = max(2 * self._error, 0.6 * self._radius) * np.minimum(1 + self._lost, 4)
        moves = 4 * np.log1p(((sets - expected) ** 2).sum(axis=2) / spread**2 / 3)
        best = int(
            np.argmin(np.where(seen, moves, _MISSING).sum(axis=1) + self._shape.distances(sets) * seen.any(axis=1))
        )
        if all(len(found) == 1 for found in offers) and seen[best].all():
            self._shape.learn(sets[best])
        return sets[best], seen[best]


def _completed(sets: np.ndarray, seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """An unseen landmark is carried along by the shift, turn and contraction of the seen ones."""
    here, there = expected @ [1, 1j], np.nan_to_num(sets) @ [1, 1j]
    count = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    old_centre, new_centre = ((points * seen).sum(axis=1, keepdims=True) / count for points in (here, there))
    arms = (here - old_centre) * seen
    factor = ((arms.conj() * (there - new_centre)).sum(1, keepdims=True) + 1) / (
        (abs(arms) ** 2).sum(1, keepdims=True) + 1
    )
    whole = np.where(seen, there, new_centre + factor * (here - old_centre))
    return np.stack([whole.real, whole.imag], axis=2)


def _nearest(points: np.ndarray, offers: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """No two share a candidate, and one with none holds its place."""
    candidates, which = np.unique(np.vstack(offers).round(1), axis=0, return_inverse=True)
    owners = np.repeat(np.arange(len(points)), [len(found) for found in offers])
    costs = np.full((len(points), len(candidates)), 1e6)
    costs[owners, which] = np.linalg.norm(candidates[which] - points[owners], axis=1)
    new, seen = points.copy(), np.zeros(len(points), bool)
    for landmark, candidate in zip(*linear_sum_assignment(costs), strict=True):
        if costs[landmark, candidate] < 1e6:
            new[landmark], seen[landmark] = candidates[candidate], True
    return new, seen


def squareness(corners: np.ndarray) -> np.ndarray:
    """How far four points in order are from a square, as a share of its radius."""
    z = corners @ [1, 1j]
    z = z - z.mean(axis=-1, keepdims=True)
    ideal = 1j ** np.arange(4)
    fitted = (z * ideal.conj()).mean(axis=-1, keepdims=True) * ideal
    return np.sqrt((abs(z - fitted) ** 2).mean(axis=-1)) / (abs(fitted[..., 0]) + 1e-9)


def square_sets(candidates: np.ndarray, least_side: float, count: int) -> list[np.ndarray]:
    """The sets of four candidates that are most like a square of plain discs, clockwise from the topmost."""
    z, depth = candidates[:, :2] @ [1, 1j], candidates[:, 2]
    one, other = np.triu_indices(len(z), 1)
    middle, half = (z[one] + z[other]) / 2, (z[one] - z[other]) / 2
    second, fourth = (abs((middle + sign * 1j * half)[:, None] - z).argmin(axis=1) for sign in (1, -1))
    sets = np.column_stack([one, second, other, fourth])[abs(half) * 2**0.5 >= least_side]
    sets = sets[np.unique(np.sort(sets, axis=1), axis=0, return_index=True)[1]]
    errors = squareness(candidates[sets, :2])
    order = np.argsort(errors - 0.1 * np.log(depth[sets].min(axis=1, initial=np.inf)))
    best = [candidates[sets[index], :2] for index in order if errors[index] < 0.15][:count]
    return [np.roll(corners, -corners[:, 1].argmin(), axis=0) for corners in best]
