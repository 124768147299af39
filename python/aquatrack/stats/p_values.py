"""The statistical tests: each gives a statistic, a two-sided p value and an effect size.

Small samples get exact p values, by counting the ways in which the ranks could have fallen. Unlike those of scipy, they
are right with ties too.
"""

import math
import warnings
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy  # which loads each of its parts when that is first used

_SIMULATIONS = 20_000
_SMALL = 50  # values, up to which a rank test is counted out and not approximated
_MOST_COUNTED = 800_000  # ways of dealing ranks to groups; beyond that, a seeded sample of them is taken
_SAMPLED = 20_000


class Result(NamedTuple):
    """What a test gives. `effect` names the kind of effect size."""

    statistic: float
    p_value: float
    effect_size: float = math.nan
    effect: str = ""


def _distances_from_normal(samples: np.ndarray) -> np.ndarray:
    n = samples.shape[1]
    standard = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, ddof=1, keepdims=True)
    expected = scipy.special.ndtr(np.sort(standard, axis=1))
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
    """The one-way analysis of variance."""
    everything = np.concatenate(groups)
    result = scipy.stats.f_oneway(*groups)
    explained = 1 - _within(groups)[0] / (everything.var() * len(everything))
    return Result(result.statistic, result.pvalue, explained, "eta squared")


def tukey(groups: list[np.ndarray], one: int, other: int) -> Result:
    """Tukey-Kramer, for one pair among all the groups."""
    squares, freedom = _within(groups)
    difference, spread = groups[one].mean() - groups[other].mean(), math.sqrt(squares / freedom)
    q = abs(difference) / spread / math.sqrt((1 / len(groups[one]) + 1 / len(groups[other])) / 2)
    return Result(q, _range_p(q, len(groups), freedom), difference / spread * (1 - 3 / (4 * freedom - 1)), "Hedges' g")


def welch(groups: list[np.ndarray]) -> Result:
    """Welch's one-way test, which does not take the variances to be equal. For two groups it is his t test."""
    explained = anova(groups).effect_size
    if len(groups) == 2:  # one of which may have no variance
        pair = games_howell(groups, 0, 1)
        return Result(pair.statistic**2 / 2, pair.p_value, explained, "eta squared")
    result = scipy.stats.f_oneway(*groups, equal_var=False)
    return Result(result.statistic, result.pvalue, explained, "eta squared")


def games_howell(groups: list[np.ndarray], one: int, other: int) -> Result:
    """The Games-Howell test of one pair among all the groups: Welch's t, judged by the studentized range.

    scipy's `tukey_hsd` gives the same p, but not the statistic, and takes twice as long.
    """
    pair = groups[one], groups[other]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of a group whose values are all equal
        result = scipy.stats.ttest_ind(*pair, equal_var=False)
    q, spread = abs(result.statistic) * math.sqrt(2), math.sqrt(sum(group.var(ddof=1) for group in pair) / 2)
    return Result(q, _range_p(q, len(groups), result.df), (pair[0].mean() - pair[1].mean()) / spread, "Cohen's d")


def _range_p(q: float, groups: int, freedom: float) -> float:
    return float(
        scipy.stats.studentized_range.sf(q, groups, freedom)
        if groups > 2
        else 2 * scipy.stats.t.sf(q / 2**0.5, freedom)
    )


def mann_whitney(one: np.ndarray, other: np.ndarray) -> Result:
    """The Mann-Whitney U test of two groups."""
    result, ranks = scipy.stats.mannwhitneyu(one, other), scipy.stats.rankdata(np.append(one, other))
    p = rank_sum_p(ranks, len(one)) if len(ranks) <= _SMALL else result.pvalue
    return Result(result.statistic, p, 2 * result.statistic / len(one) / len(other) - 1, "rank-biserial r")


def kruskal_wallis(groups: list[np.ndarray]) -> Result:
    """The Kruskal-Wallis test of several groups."""
    result, ranks = scipy.stats.kruskal(*groups), scipy.stats.rankdata(np.concatenate(groups))
    p = rank_spread_p(ranks, tuple(map(len, groups))) if len(ranks) <= _SMALL else result.pvalue
    return Result(result.statistic, p, result.statistic / (len(ranks) - 1), "epsilon squared")


def paired_t(differences: np.ndarray) -> Result:
    """Student's t test of paired differences."""
    result = scipy.stats.ttest_1samp(differences, 0)
    return Result(result.statistic, result.pvalue, differences.mean() / differences.std(ddof=1), "Cohen's dz")


def wilcoxon(differences: np.ndarray) -> Result:
    """Wilcoxon's signed-rank test of paired differences."""
    changed = differences[differences != 0]
    ranks = scipy.stats.rankdata(np.abs(changed))
    plus, minus = ranks[changed > 0].sum(), ranks[changed < 0].sum()
    if len(changed) > _SMALL:
        p = scipy.stats.wilcoxon(changed).pvalue
    else:  # exact even with ties, by counting the sums that the signs can give
        ways = np.ones(1)
        for rank in (2 * ranks).astype(int):
            ways = (np.pad(ways, (0, rank)) + np.pad(ways, (rank, 0))) / 2
        p = min(1.0, 2 * ways[: int(2 * min(plus, minus)) + 1].sum())
    return Result(min(plus, minus), p, (plus - minus) / ranks.sum(), "rank-biserial r")


def holm(p_values: np.ndarray) -> np.ndarray:
    """The p values with Holm's adjustment. Missing ones stay missing, and are not counted."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def rank_sum_p(ranks: np.ndarray, size: int) -> float:
    """Two-sided, for the sum of the first `size` ranks."""
    doubled = np.rint(2 * ranks).astype(int)  # a tie's rank may end in a half
    ways = np.zeros((size + 1, doubled.sum() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    expected = size * doubled.mean()
    as_far = np.abs(np.arange(ways.shape[1]) - expected) >= abs(doubled[:size].sum() - expected) - 1e-9
    return float(ways[size, as_far].sum() / ways[size].sum())


def rank_spread_p(ranks: np.ndarray, sizes: tuple[int, ...]) -> float:
    """For Kruskal and Wallis's statistic, with the ranks listed group after group."""
    deals, every = _deals(sizes)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    single = ranks.astype(np.float32)
    spreads = sum(((deals == group) @ single).astype(float) ** 2 / size for group, size in enumerate(sizes))
    observed = (np.bincount(groups, ranks) ** 2 / sizes).sum()
    exceeding = int(np.sum(spreads >= observed - 1e-6))
    return exceeding / len(deals) if every else (exceeding + 1) / (len(deals) + 1)


@cache
def _deals(sizes: tuple[int, ...]) -> tuple[np.ndarray, bool]:
    """A row for each way, with the group that each rank goes to; and whether those are all the ways."""
    total = sum(sizes)
    if math.factorial(total) // math.prod(map(math.factorial, sizes)) > _MOST_COUNTED:
        groups = np.repeat(np.arange(len(sizes), dtype=np.int8), sizes)
        return np.random.default_rng(0).permuted(np.tile(groups, (_SAMPLED, 1)), axis=1), False
    if len(sizes) == 1:
        return np.zeros((1, total), np.int8), True
    rest = _deals(sizes[1:])[0] + 1
    parts = []
    for others in combinations(range(total), total - sizes[0]):
        parts.append(np.zeros((len(rest), total), np.int8))
        parts[-1][:, others] = rest
    return np.vstack(parts), True
