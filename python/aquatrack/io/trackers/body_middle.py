"""The steady middle of an animal's points, for a file that names none as the middle.

The plain mean of the points swings with the tail, and so travels too far. The steady middle is a weighted mean. Its
weights are as near to equal as they can be without lengthening the path, and are the same in every frame.
"""

import numpy as np
import pandas as pd
import scipy  # which loads each of its parts when that is first used

_EVENNESS = 0.1  # how much unequal weights cost, as a share of the steadiest point's mean squared step
_USUAL_STEPS = 0.99  # the share that is kept; the rest may be leaps to another animal
_FEWEST_STEPS = 10
_LEAST_SEEN = 0.25  # of the weight; with less in view, the animal has no position


def steady_middle(points: np.ndarray, frames: np.ndarray, animals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle in each row, and each part's weight. `points` are x + iy, by row and part, and NaN if not seen."""
    whole, steps = np.empty_like(points), []
    for rows in pd.Series(animals).groupby(animals).indices.values():
        rows = rows[np.argsort(frames[rows], kind="stable")]
        whole[rows] = _with_gaps_filled(points[rows], frames[rows])
        steps.append(np.diff(whole[rows], axis=0) / np.diff(frames[rows]).clip(1)[:, None])
    weights = _weights(np.vstack(steps))
    is_seen = ~np.isnan(points) @ weights >= _LEAST_SEEN
    return np.where(is_seen, whole @ weights, np.nan), weights


def _with_gaps_filled(points: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """A point that is lost for a while goes along with the others. Leaving it out would make the mean jump."""
    best, *others = np.argsort(np.isnan(points).sum(axis=0), kind="stable")
    guide = points[:, best]
    for other in others:
        guide = _carried_along(guide, points[:, other], frames)
    return np.column_stack([_carried_along(point, guide, frames) for point in points.T])


def _carried_along(point: np.ndarray, guide: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Where the point is missing, its place beside the guide changes evenly from before the gap to after it."""
    offset = point - guide
    known = ~np.isnan(offset)
    beside = np.interp(frames, frames[known], offset[known]) if known.any() else 0
    return np.where(np.isnan(point), guide + beside, point)


def _weights(steps: np.ndarray) -> np.ndarray:
    """Those, from 0 and with a sum of 1, that give the mean its shortest steps, by least squares."""
    steps, parts = steps[~np.isnan(steps).any(axis=1)], steps.shape[1]
    if len(steps) >= _FEWEST_STEPS:
        shortest = np.abs(steps).min(axis=1)
        steps = steps[shortest <= np.quantile(shortest, _USUAL_STEPS)]
    if len(steps) < _FEWEST_STEPS or not steps.any():
        return np.full(parts, 1 / parts)
    products = (steps.conj().T @ steps).real / np.vdot(steps, steps).real
    cost = products + (_EVENNESS * products.diagonal().min() + 1e-9) * np.eye(parts)
    # The least of w'Cw with a sum of 1 is, but for a factor, the least of w'Cw - 2 sum(w).
    root = np.linalg.cholesky(cost)
    weights = scipy.optimize.nnls(root.T, np.linalg.solve(root, np.ones(parts)))[0]
    return weights / weights.sum()
