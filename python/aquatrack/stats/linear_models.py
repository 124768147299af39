"""Linear and mixed models of a design's points, with F tests.

The variances are statsmodels', by REML. Its own tests of a mixed model hold only for many replicates, so each term is
tested on the degrees of freedom of the level at which it varies (Pinheiro and Bates 2000, section 2.4.2).
"""

import math
import warnings
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # which loads each of its parts when that is first used

Term = tuple[str, ...]  # the column of a factor, or of each in an interaction
_LEAST_VARIANCE = 1e-10  # beside the residual one
CONFIDENCE = 0.95


class Effect(NamedTuple):
    """The test of one term. One that has a single degree of freedom is a difference, with an interval."""

    f: float = math.nan
    df1: float = math.nan
    df2: float = math.nan
    p_value: float = math.nan
    estimate: float = math.nan  # the second level less the first; of an interaction, the difference of such differences
    low: float = math.nan
    high: float = math.nan


def effects_in(
    points: pd.DataFrame, levels: dict[str, list[str]], repeated: str | None, equal_spreads: bool = False
) -> dict[Term, Effect]:
    """Type III tests of the factors with these `levels`, and of all their interactions. `points` are a `Design`'s.

    One factor with nothing shared gets Welch's test, unless its groups are taken to have `equal_spreads`.
    """
    terms = [term for size in range(len(levels)) for term in combinations(levels, size + 1)]
    shared = [name for name in ("block", "replicate") if 1 < points[name].nunique() < len(points)]
    if len(terms) == 1 and not (shared or equal_spreads):
        ((factor, names),) = levels.items()
        return {terms[0]: _welch([points["value"][points[factor] == name].to_numpy() for name in names])}
    codes = {factor: _contrasts(points[factor], names) for factor, names in levels.items()}
    parts = {term: reduce(scipy.linalg.khatri_rao, (codes[factor].T for factor in term)).T for term in terms}
    freedom, random = _degrees_of_freedom(points, parts, shared)
    if not (fitted := _fitted(points, np.hstack([np.ones((len(points), 1)), *parts.values()]), random)):
        return dict.fromkeys(terms, Effect())
    (slopes, covariance), first, effects = fitted, 1, {}
    epsilon = 1.0 if repeated not in levels else _sphericity(points, list(levels), repeated)
    for term, part in parts.items():
        own = slice(first, first := first + part.shape[1])
        shrunk = epsilon if repeated in term else 1.0
        effects[term] = _tested(slopes[own], covariance[own, own], freedom[term], shrunk)
    return effects


def _contrasts(column: pd.Series, names: list[str]) -> np.ndarray:
    """They sum to zero. Of two levels, the slope is the second less the first."""
    coding = np.vstack([-np.ones(len(names) - 1), np.eye(len(names) - 1)]) / 2
    return coding[pd.Index(names).get_indexer(column)]


def _degrees_of_freedom(
    points: pd.DataFrame, parts: dict[Term, np.ndarray], shared: list[str]
) -> tuple[dict[Term, int], list[str]]:
    """Each term's; and those of the `shared` columns that have any left, and so have a variance to estimate."""
    freedom: dict[Term, int] = {}
    random, outer = [], 1
    for name in (*shared, ""):
        units = points[name].to_numpy() if name else np.arange(len(points))
        here = [
            term
            for term, part in parts.items()
            if term not in freedom and (part == pd.DataFrame(part).groupby(units).transform("first")).all(axis=None)
        ]
        count = len(set(units))
        left = count - outer - sum(parts[term].shape[1] for term in here)
        freedom |= dict.fromkeys(here, left)
        random += [name] * bool(name and left > 0)
        outer = count
    return freedom, random


def _fitted(points: pd.DataFrame, fixed: np.ndarray, random: list[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """The slopes and their covariance, or None if the values leave no error to judge them by."""
    from statsmodels.regression.linear_model import OLS  # late, as it takes a second to load

    values = points["value"].to_numpy()
    members = [pd.get_dummies(points[name], dtype=float).to_numpy() for name in random]
    if len(values) <= fixed.shape[1] or _fit_exactly(points, fixed, random):
        return None
    if not random:
        plain = OLS(values, fixed).fit()
        return plain.params, plain.cov_params()
    residual, variances = _variances(points, fixed, random)
    # Generalised least squares, with the inverse of the values' covariance from Woodbury's identity.
    sharing = scipy.sparse.csr_array(np.hstack(members))
    ratios = np.repeat(np.maximum(variances / residual, _LEAST_VARIANCE), [each.shape[1] for each in members])
    inner = (sharing.T @ sharing).toarray() + np.diag(1 / ratios)
    weighted = fixed - sharing @ np.linalg.solve(inner, sharing.T @ fixed)
    covariance = np.linalg.inv(fixed.T @ weighted)
    return covariance @ weighted.T @ values, residual * covariance


def _fit_exactly(points: pd.DataFrame, fixed: np.ndarray, random: list[str]) -> bool:
    """Whether the factors and what is shared explain every value."""
    table = pd.DataFrame(np.column_stack([points["value"], fixed]))
    left = (table - table.groupby(points[random[-1]].to_numpy()).transform("mean") if random else table).to_numpy()
    error = left[:, 0] - left[:, 1:] @ np.linalg.lstsq(left[:, 1:], left[:, 0])[0]
    return bool(np.abs(error).max() <= 1e-9 * points["value"].abs().max())


def _variances(points: pd.DataFrame, fixed: np.ndarray, random: list[str]) -> tuple[float, np.ndarray]:
    """The residual variance, and that of each random intercept. Replicates lie within blocks."""
    from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec

    outer, size, inner = points[random[0]], points["value"].std(), None
    if len(random) > 1:
        members = [pd.get_dummies(rows, dtype=float) for _, rows in points[random[1]].groupby(outer)]
        inner = VCSpec(random[1:], [[list(each) for each in members]], [[each.to_numpy() for each in members]])
    values = ((points["value"] - points["value"].mean()) / size).to_numpy()
    model = MixedLM(values, fixed, outer.to_numpy(), np.ones((len(points), 1)), inner)
    with warnings.catch_warnings(action="ignore"):  # of a variance of zero, which is a fair estimate
        fit = model.fit(method="powell", xtol=1e-6, ftol=1e-10)  # slopes would lead the others astray at that bound
    return fit.scale * size**2, np.append(fit.cov_re, fit.vcomp) * size**2


def _sphericity(points: pd.DataFrame, factors: list[str], repeated: str | None) -> float:
    """Huynh and Feldt's epsilon, as Lecoutre (1991) corrected it. It is under 1 if near times are more alike."""
    left = points.assign(value=points["value"] - points.groupby(factors)["value"].transform("mean"))
    wide = left.pivot(index="replicate", columns=repeated, values="value")
    if (steps := wide.shape[1] - 1) < 2:
        return 1.0
    centring = np.eye(steps + 1) - 1 / (steps + 1)
    covariance = centring @ wide.cov().fillna(0).to_numpy() @ centring
    plain = np.trace(covariance) ** 2 / (covariance**2).sum()
    freedom = len(wide) - points.groupby(factors).ngroups // (steps + 1)
    return float(np.clip(((freedom + 1) * plain - 2) / steps / max(freedom - plain, 1e-9), 1 / steps, 1))


def _tested(slopes: np.ndarray, covariance: np.ndarray, freedom: float, epsilon: float = 1.0) -> Effect:
    if freedom <= 0:
        return Effect(estimate=slopes[0] if len(slopes) == 1 else math.nan)
    f = float(slopes @ np.linalg.solve(covariance, slopes)) / len(slopes)
    df1, df2 = epsilon * len(slopes), epsilon * freedom
    test = Effect(f, df1, df2, float(scipy.stats.f.sf(f, df1, df2)))
    if len(slopes) > 1:
        return test
    reach = scipy.stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * math.sqrt(covariance[0, 0])
    return test._replace(estimate=slopes[0], low=slopes[0] - reach, high=slopes[0] + reach)


def _welch(groups: list[np.ndarray]) -> Effect:
    from statsmodels.stats.oneway import anova_oneway

    if min(map(len, groups)) < 2:
        return Effect()
    squared_errors = np.array([group.var(ddof=1) / len(group) for group in groups])
    varies = squared_errors > 1e-18 * max(np.abs(group).max() for group in groups) ** 2
    if len(groups) == 2 and varies.any():
        freedom = squared_errors.sum() ** 2 / (squared_errors**2 / [len(group) - 1 for group in groups]).sum()
        return _tested(np.diff([group.mean() for group in groups]), np.array([[squared_errors.sum()]]), freedom)
    if not varies.all():
        return Effect()
    result = anova_oneway(groups, use_var="unequal")
    return Effect(result.statistic, result.df_num, result.df_denom, result.pvalue)


def mean_of(values: pd.Series) -> tuple[float, float, float]:
    """The mean of some replicates, and the ends of its interval."""
    reach = scipy.stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * values.sem()
    return values.mean(), values.mean() - reach, values.mean() + reach
