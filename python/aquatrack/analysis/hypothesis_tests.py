"""Statistical tests, each with its effect size. All are two-sided."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats

_SIMULATIONS = 20_000


class Result(NamedTuple):
    statistic: float
    p_value: float
    effect_size: float = math.nan
    effect: str = ""


def _distances_from_normal(samples: np.ndarray) -> np.ndarray:
    n = samples.shape[1]
    standard = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, ddof=1, keepdims=True)
    expected = special.ndtr(np.sort(standard, axis=1))
    return np.maximum(np.arange(1, n + 1) / n - expected, expected - np.arange(n) / n).max(axis=1)


@cache
def _null_distances(n: int) -> np.ndarray:
    return _distances_from_normal(np.random.default_rng(0).standard_normal((_SIMULATIONS, n)))


def lilliefors(values: np.ndarray) -> Result:
    """Kolmogorov-Smirnov against a normal with the sample's own mean and SD, whose law is simulated."""
    distance = float(_distances_from_normal(values[None])[0])
    n = min(len(values), 100)  # beyond this the distance shrinks as Dallal and Wilkinson found
    exceeding = int((_null_distances(n) >= distance * (len(values) / n) ** 0.49).sum())
    return Result(distance, (exceeding + 1) / (_SIMULATIONS + 1))


def _within(groups: list[np.ndarray]) -> tuple[float, int]:
    return sum(float(group.var()) * len(group) for group in groups), sum(map(len, groups)) - len(groups)


def anova(groups: list[np.ndarray]) -> Result:
    everything = np.concatenate(groups)
    result = stats.f_oneway(*groups)
    explained = 1 - _within(groups)[0] / (everything.var() * len(everything))
    return Result(result.statistic, result.pvalue, explained, "eta squared")


def tukey(groups: list[np.ndarray], one: int, other: int) -> Result:
    """Tukey-Kramer, for one pair among all the groups."""
    squares, freedom = _within(groups)
    difference, spread = groups[one].mean() - groups[other].mean(), math.sqrt(squares / freedom)
    q = abs(difference) / spread / math.sqrt((1 / len(groups[one]) + 1 / len(groups[other])) / 2)
    p = stats.studentized_range.sf(q, len(groups), freedom) if len(groups) > 2 else 2 * stats.t.sf(q / 2**0.5, freedom)
    return Result(q, p, difference / spread * (1 - 3 / (4 * freedom - 1)), "Hedges' g")


def mann_whitney(one: np.ndarray, other: np.ndarray) -> Result:
    result = stats.mannwhitneyu(one, other)
    return Result(result.statistic, result.pvalue, 2 * result.statistic / len(one) / len(other) - 1, "rank-biserial r")


def kruskal_wallis(groups: list[np.ndarray]) -> Result:
    result = stats.kruskal(*groups)
    return Result(result.statistic, result.pvalue, result.statistic / (sum(map(len, groups)) - 1), "epsilon squared")


def paired_t(differences: np.ndarray) -> Result:
    result = stats.ttest_1samp(differences, 0)
    return Result(result.statistic, result.pvalue, differences.mean() / differences.std(ddof=1), "Cohen's dz")


def wilcoxon(differences: np.ndarray) -> Result:
    changed = differences[differences != 0]
    ranks = stats.rankdata(np.abs(changed))
    plus, minus = ranks[changed > 0].sum(), ranks[changed < 0].sum()
    if len(changed) > 50:
        p = stats.wilcoxon(changed).pvalue
    else:  # exact even with ties, by counting the sums that the signs can give
        ways = np.ones(1)
        for rank in (2 * ranks).astype(int):
            ways = (np.pad(ways, (0, rank)) + np.pad(ways, (rank, 0))) / 2
        p = min(1.0, 2 * ways[: int(2 * min(plus, minus)) + 1].sum())
    return Result(min(plus, minus), p, (plus - minus) / ranks.sum(), "rank-biserial r")


def holm(p_values: np.ndarray) -> np.ndarray:
    """Missing values stay missing, and are not counted."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
