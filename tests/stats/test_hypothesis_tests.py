"""Against statsmodels, and against calculations by hand or by brute force."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats import diagnostic, multicomp, multitest

from aquatrack.stats import p_values as tests
from aquatrack.stats.comparisons import statistics_table

GROUPS = [np.array([1.0, 2, 3]), np.array([4.0, 5, 6]), np.array([7.0, 8, 9])]


def test_anova_by_hand():
    # Squares of 54 between and 6 within. With 2 and 6 degrees of freedom, p is (1 + F / 3) ^ -3.
    assert tests.anova(GROUPS)[:3] == pytest.approx((27, 0.001, 0.9))


def test_rank_tests_by_hand():
    # Of the 20 ways to choose three ranks from six, two are as extreme.
    assert tests.mann_whitney(*GROUPS[:2])[:3] == pytest.approx((0, 0.1, -1))
    assert tests.kruskal_wallis(GROUPS)[:3] == pytest.approx((7.2, 6 / 1680, 0.9))


@pytest.mark.parametrize("count", [2, 3])
def test_tukey(count):
    groups = [np.random.default_rng(n).normal(n / 4, 1, n) for n in (5, 7, 9)][:count]
    theirs = multicomp.pairwise_tukeyhsd(np.concatenate(groups), np.repeat(range(count), list(map(len, groups))))
    assert tests.tukey(groups, 0, 1).p_value == pytest.approx(theirs.pvalues[0], abs=1e-4)


def test_paired_t_on_students_sleep_data():
    gains = np.array([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])
    assert tests.paired_t(gains)[:2] == pytest.approx((4.0621, 0.002833), rel=1e-3)


def test_wilcoxon_with_ties_by_brute_force():
    ranks = np.array([1.5, 1.5, 3, 4, 5, 6])
    sums = np.array([ranks @ signs for signs in product((0, 1), repeat=6)])
    assert tests.wilcoxon(np.array([1, -1, 0, 2, -3, 4, 5]))[:2] == pytest.approx((5.5, 2 * (sums <= 5.5).mean()))


@pytest.mark.parametrize("n", [8, 30, 200])
def test_lilliefors(n):
    values = np.random.default_rng(n).gamma(20, size=n)
    assert tests.lilliefors(values)[:2] == pytest.approx(diagnostic.lilliefors(values), abs=0.03)


def test_holm():
    p = np.array([0.01, 0.04, 0.03, 0.5])
    assert tests.holm(np.append(p, np.nan))[:4] == pytest.approx(multitest.multipletests(p, method="holm")[1])


def test_with_no_true_difference_one_run_in_twenty_is_significant():
    runs, animals = 600, 24
    metric, track = np.indices((runs, animals)).reshape(2, -1)
    about = {"recording": "r", "kind": "", "period": "", "units": "mm/s", "metric": metric.astype(str)}
    values = np.random.default_rng(0).normal(size=len(track))
    observed = pd.DataFrame(about | {"track": track, "group": np.array(["a", "b"])[track % 2], "value": values})
    table = statistics_table(observed, "animal").dropna(subset="p_value")
    rates = (table["p_value"] < 0.05).groupby(table["test"]).mean()
    assert len(rates) == 6 and rates.between(0.03, 0.07).all(), rates
