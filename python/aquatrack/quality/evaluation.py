"""Tracks against reference positions: the CLEAR measures MOTA and MOTP, and IDF1."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment


def evaluate(tracks: pd.DataFrame, truth: pd.DataFrame, radius: float) -> dict[str, float]:
    """Score tracks against the truth, in the frames that it covers. A position beyond `radius` matches nothing."""
    found = {frame: rows.to_numpy() for frame, rows in tracks[["track", "x", "y"]].groupby(tracks["frame"])}
    last_partner: dict[float, float] = {}
    together: Counter[tuple[float, float]] = Counter()
    errors: list[float] = []
    switches = offered = 0
    for frame, rows in truth[["track", "x", "y"]].groupby(truth["frame"]):
        animals, ours = rows.to_numpy(), found.get(frame, np.empty((0, 3)))
        offered += len(ours)
        apart = np.linalg.norm(animals[:, None, 1:] - ours[:, 1:], axis=2)
        near = apart <= radius
        together.update((animals[i, 0], ours[j, 0]) for i, j in np.argwhere(near))
        for i, j in _matches(apart, near, [last_partner.get(animal) for animal in animals[:, 0]], ours[:, 0]):
            switches += int(last_partner.get(animals[i, 0], ours[j, 0]) != ours[j, 0])
            last_partner[animals[i, 0]] = ours[j, 0]
            errors.append(apart[i, j])
    misses, false_positives = len(truth) - len(errors), offered - len(errors)
    shared = pd.Series(together).unstack(fill_value=0).to_numpy() if together else np.zeros((1, 1))
    return {
        "mota": 1 - (misses + false_positives + switches) / len(truth),
        "motp": float(np.mean(errors)) if errors else float("nan"),
        "idf1": 2 * float(shared[linear_sum_assignment(shared, maximize=True)].sum()) / (len(truth) + offered),
        "switches": switches,
        "misses": misses,
        "false_positives": false_positives,
    }


def _matches(
    apart: np.ndarray, near: np.ndarray, partners: list[float | None], tracks: np.ndarray
) -> list[tuple[int, int]]:
    """An animal keeps its last partner while that is near; the rest are assigned."""
    free, pairs = near.copy(), []
    for i, partner in enumerate(partners):
        for j in np.flatnonzero((tracks == partner) & free[i]):
            pairs.append((i, int(j)))
            free[i, :] = free[:, j] = False
    best = linear_sum_assignment(np.where(free, apart, apart[free].sum() + 1))
    return pairs + [(i, j) for i, j in zip(*best, strict=True) if free[i, j]]
