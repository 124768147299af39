"""Rank tests by counting the ways in which the ranks could have fallen. That is right with ties too."""

import math
from functools import cache
from itertools import combinations

import numpy as np

_MOST_COUNTED = 800_000  # ways of dealing ranks to groups; beyond that, a seeded sample of them is taken
_SAMPLED = 20_000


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
