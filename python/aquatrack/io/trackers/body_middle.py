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
_SHORT_GAP = 4  # frames, across which a lost point goes in a straight line
_ENOUGH_WHOLE = 0.2  # of the steps; if as many have all the points, the weights come from those alone
# An animal has a position where this much of the weight is in view, or a point that is nearly the steadiest.
_LEAST_SEEN, _NEARLY = 0.25, 1.25


def steady_middle(points: np.ndarray, frames: np.ndarray, animals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle in each row, and each part's weight. `points` are x + iy, by row and part, and NaN if not seen."""
    filled, real_steps, all_steps = np.empty_like(points), [], []
    for rows in pd.Series(animals).groupby(animals).indices.values():
        rows = rows[np.argsort(frames[rows], kind="stable")]
        bridged = np.column_stack([_bridged(point, frames[rows]) for point in points[rows].T])
        filled[rows] = _with_gaps_filled(bridged, frames[rows])
        real_steps.append(_steps(bridged, frames[rows]))
        all_steps.append(_steps(filled[rows], frames[rows]))
    real, every = _usual(np.vstack(real_steps)), _usual(np.vstack(all_steps))
    steps = real if len(real) >= _ENOUGH_WHOLE * len(every) else every
    weights, unsteadiness, in_view = _weights(steps), np.sum(np.abs(steps) ** 2, axis=0), ~np.isnan(points)
    is_seen = (in_view @ weights >= _LEAST_SEEN) | in_view[:, unsteadiness <= _NEARLY * unsteadiness.min()].any(axis=1)
    return np.where(is_seen, filled @ weights, np.nan), weights


def _steps(points: np.ndarray, frames: np.ndarray) -> np.ndarray:
    return np.diff(points, axis=0) / np.diff(frames).clip(1)[:, None]


def _usual(steps: np.ndarray) -> np.ndarray:
    """Those of all the points, but for the longest."""
    steps = steps[~np.isnan(steps).any(axis=1)]
    if len(steps) < _FEWEST_STEPS:
        return steps
    shortest = np.abs(steps).min(axis=1)
    return steps[shortest <= np.quantile(shortest, _USUAL_STEPS)]


def _bridged(point: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """With its short gaps filled."""
    known = ~np.isnan(point)
    if not known.any():
        return point
    seen_in = pd.Series(np.where(known, frames, np.nan))
    is_short = (seen_in.bfill() - seen_in.ffill()).to_numpy() <= _SHORT_GAP + 1
    return np.where(is_short & ~known, np.interp(frames, frames[known], point[known]), point)


def _with_gaps_filled(points: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """A point that is lost for long goes along with the steadiest in view. Leaving it out would make the mean jump."""
    unsteadiness = pd.DataFrame(np.abs(_steps(points, frames))).mean().to_numpy()
    best, *others = np.argsort(unsteadiness, kind="stable")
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
    parts = steps.shape[1]
    if len(steps) < _FEWEST_STEPS or not steps.any():
        return np.full(parts, 1 / parts)
    products = (steps.conj().T @ steps).real / np.vdot(steps, steps).real
    cost = products + (_EVENNESS * products.diagonal().min() + 1e-9) * np.eye(parts)
    # The least of w'Cw with a sum of 1 is, but for a factor, the least of w'Cw - 2 sum(w).
    root = np.linalg.cholesky(cost)
    weights = scipy.optimize.nnls(root.T, np.linalg.solve(root, np.ones(parts)))[0]
    return weights / weights.sum()
