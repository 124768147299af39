"""Telling animals apart by their descriptors: a linear discriminant, trusted as far as it names unseen ones rightly."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

_SHRINKAGE = 0.1  # of the scatter within an animal, towards measures that are unrelated
_FLOOR = 0.002  # of each measure's whole variance; no animal is steadier than this
_BY_CHANCE, _TELLING = 0.1, 0.3  # how far from guessing towards perfect naming must get, to count at all and in full
_FEWEST = 3  # descriptors, to know an animal by
_MISLEADING = 0.05  # the share of descriptors that may show anything
_SHARPNESS = np.append(0, np.geomspace(0.01, 2, 11))  # what the discriminant's own log-odds may be worth
_WEIGHTS = np.linspace(0, 1, 11) ** 2  # what a further descriptor of the same stretch may be worth


def log_likelihoods(training: np.ndarray, names: np.ndarray, asked: np.ndarray, animals: int) -> np.ndarray:
    """How well each `asked` descriptor fits each animal, (asked, animals), by Fisher's linear discriminant.

    `names` are the animals of the `training` rows, from 0. One that is not known well enough gets NaN.
    """
    result, counts = np.full((len(asked), animals), np.nan), np.bincount(names, minlength=animals)
    known = np.flatnonzero(counts >= _FEWEST)
    if len(known) < 2:
        return result
    training, names = training[counts[names] >= _FEWEST], np.searchsorted(known, names[counts[names] >= _FEWEST])
    means = np.array([training[names == name].mean(axis=0) for name in range(len(known))], float)
    apart = training - means[names]
    scatter = apart.T @ apart / len(apart)
    shrinkage = _SHRINKAGE + (1 - _SHRINKAGE) * len(scatter) / (len(scatter) + len(apart))
    floor = 1e-6 + _FLOOR * training.var(axis=0)
    scatter = (1 - shrinkage) * scatter + np.diag(shrinkage * scatter.diagonal() + floor)
    middle = means.mean(axis=0)
    directions = np.linalg.solve(scatter, (means - middle).T)
    result[:, known] = (asked - middle) @ directions - np.einsum("ij,ji->i", means - middle, directions) / 2
    return result


@dataclass(frozen=True)
class Reliability:
    """How far log-likelihoods can be believed."""

    sharpness: float
    weight: float
    accuracy: float  # the share of single descriptors that were named rightly

    @classmethod
    def measured(cls, scores: np.ndarray, names: np.ndarray, stretch: np.ndarray, most_weight: float) -> "Reliability":
        """Measure it on descriptors left out of the training, with their right `names` and their stretches."""
        judged = ~np.isnan(scores[np.arange(len(names)), names])
        if not judged.any():
            return cls(0, 0, np.nan)
        scores, names, stretch = scores[judged], names[judged], np.unique(stretch[judged], return_inverse=True)[1]
        some = slice(None, None, len(names) // 3000 + 1)

        def fit(sharpness: float) -> float:
            return float(np.take_along_axis(_log_ratios(scores[some], sharpness), names[some, None], 1).sum())

        sharpness = max(_SHARPNESS, key=fit)
        sums, owners = np.zeros((stretch.max() + 1, scores.shape[1])), np.zeros(stretch.max() + 1, int)
        np.add.at(sums, stretch, _log_ratios(scores, sharpness))
        owners[stretch] = names

        def fit_of_stretches(weight: float) -> float:
            right = weight * sums[np.arange(len(sums)), owners] - logsumexp(weight * sums, axis=1)
            return float(np.log(_MISLEADING / sums.shape[1] + np.exp(right)).sum())

        accuracy = float(np.mean(np.nanargmax(scores, axis=1) == names))
        guessing = 1 / len(np.unique(names)) if np.ptp(names) else 0.5
        trust = np.interp((accuracy - guessing) / (1 - guessing), [_BY_CHANCE, _TELLING], [0, 1])
        return cls(sharpness, trust * max(most_weight * _WEIGHTS, key=fit_of_stretches), accuracy)

    def evidence(self, scores: np.ndarray) -> np.ndarray:
        """For each descriptor and animal: the log-odds that it adds for that animal, against one picked by chance."""
        return self.weight * _log_ratios(scores, self.sharpness)


def _log_ratios(scores: np.ndarray, sharpness: float) -> np.ndarray:
    """0 for an animal that is not known."""
    unknown = np.isnan(scores)
    chances = softmax(np.where(unknown, -1e9, sharpness * scores), axis=1) * (~unknown).sum(axis=1, keepdims=True)
    return np.where(unknown, 0, np.log(_MISLEADING + (1 - _MISLEADING) * chances))
