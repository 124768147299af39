"""statistics.csv: do the groups differ? The unit is the replicate, never the frame."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import VECTORS
from aquatrack.model.tracks import stacked
from aquatrack.stats import p_values as tests
from aquatrack.stats.replicates import plural
from aquatrack.stats.study import Study

MEASURES = (
    *(
        "mean_speed",
        "max_speed",
        "distance",
        "displacement",
        "reaction_time",
        "percent_moving",
        "time_moving",
    ),
    *("time_resting", "turn_rate", "percent_left_turns", "centre_crossings", "body_length"),
)
_BEHAVIOUR = (
    *("bouts", "bout_rate", "mean_bout_duration", "mean_bout_distance", "mean_bout_peak_speed", "mean_bout_interval"),
    *("time_freezing", "percent_freezing", "bend_rate", "pulse_rate"),
    *("mean_neighbour_distance", "mean_group_distance", "polarisation", "contacts", "percent_in_contact"),
    *("straightness", "mean_wall_distance"),
)
_ASSAYS = ("latency", "responded", "preference_index", "diffusion_coefficient", "persistence_time")
_SHARES = tuple(f"percent_{vector}" for vector in VECTORS)
_COLUMNS = [
    *("metric", "test", "groups", "n", "statistic", "p_value", "p_adjusted", "effect_size", "effect"),
    *("mean", "sd", "median", "period", "units", "note", "unreliable"),
]
# What grows with the time for which an animal is watched, and the share by which two such times may differ.
_SUMS = 0.05
_TOTALS = dict.fromkeys(("distance", "time_moving", "time_resting", "centre_crossings"), _SUMS)
_TOTALS |= dict.fromkeys(("bouts", "time_freezing", "contacts"), _SUMS)
_TOTALS |= {"displacement": 0.25, "max_speed": 0.25, "straightness": 0.25}
DEPEND_ON_RATE = ("max_speed", "turn_rate", "percent_left_turns", *(name for name in _BEHAVIOUR if "bout" in name))
RATES_DIFFER = "The frame rates differ, and this depends on them."
FEWEST = 3
_FEWEST_FOR_NORMALITY = 4
_MOST_ALL_PAIRED = 4  # with more periods, only neighbours are compared
_Row = dict[str, Any]


def is_behaviour(metric: str) -> bool:
    """Whether this is a measure of bouts, the body, neighbours or the path."""
    return metric in _BEHAVIOUR or metric.startswith("approach_")


def observations(study: Study) -> pd.DataFrame:
    """The rows of observations.csv: one per replicate, period and metric. Tracks that have no group are left out."""
    tracks, parts = study.tracks, []
    shown = ["recording", "track", "kind", "period", "arena", "duration", "group", "units"]
    zones = [f"occupancy_{zone}" for zone in study.table("occupancy")["zone"].unique()]
    further = [name for name in tracks if is_behaviour(name) or name in _ASSAYS]
    for name in (*(name for name in MEASURES if name in tracks), *zones, *further, *_SHARES):
        rows = study.values(name)
        rows = rows[rows["kind"] == ""] if name in _SHARES else rows[rows["kind"] != "bin"]
        for is_whole, part in rows.groupby(rows["kind"] == "", sort=False):
            is_of_animal = name == "body_length"  # which periods.csv does not repeat
            if part["value"].notna().any() if name in further else (is_whole or not is_of_animal):
                parts.append(part[[*shown, "value", "verdict", "replicate"]].assign(metric=name))
    table = stacked(parts or [tracks[[*shown, "verdict", "replicate"]].assign(metric="", value=np.nan)])
    table = table.sort_values("kind", key=lambda kinds: kinds != "", kind="stable")
    if study.replicate_column or study.counted != "animal":
        # A replicate goes by one of its recordings: an unreliable one, if it has any.
        named = table.sort_values("verdict", key=lambda verdicts: verdicts != "unreliable", kind="stable")
        own = named.groupby(["group", "replicate"])[["recording", "verdict"]].transform("first")
        table = table.assign(**own, track=0, arena=table["arena"] if study.counted == "arena" else "")
        table = _by_time_tracked(table, [name for name in table.columns if name not in ("duration", "value")])
    return table[[*shown, "metric", "value", "verdict", "replicate"]].reset_index(drop=True)


def _by_time_tracked(table: pd.DataFrame, same: list[str]) -> pd.DataFrame:
    """The mean duration and value of the rows that are the `same`. A scrap of a track counts only for its time."""
    weight = table["duration"].clip(lower=1e-9)
    parts = {"time": weight, "duration": weight * table["duration"]}
    parts |= {"time_known": weight * table["value"].notna(), "value": weight * table["value"]}
    sums = table.assign(**parts).groupby(same, sort=False, as_index=False)[list(parts)].sum()
    return sums[same].assign(duration=sums["duration"] / sums["time"], value=sums["value"] / sums["time_known"])


def statistics_table(observed: pd.DataFrame, replicate: str) -> pd.DataFrame:
    """The rows of statistics.csv: every test between groups and between periods, with Holm's adjustment."""
    rows: list[_Row] = []
    for (units, _, period, metric), part in observed.groupby(["units", "kind", "period", "metric"], sort=False):
        if part["value"].notna().any():
            about = {"metric": metric, "period": period, "units": units, "unreliable": _unreliable(part)}
            rows += [about | row for row in _between_groups(part, replicate)]
    for (units, _, metric, group), part in observed[observed["period"] != ""].groupby(
        ["units", "kind", "metric", "group"], sort=False
    ):
        about = {"metric": metric, "units": units, "unreliable": _unreliable(part)}
        rows += [about | row for row in _between_periods(part, group, replicate)]
    table = pd.DataFrame([{"note": "", "effect": ""} | row for row in rows], columns=_COLUMNS).astype(
        {"p_value": float}
    )
    # One family for each test, period and set of units. The vector shares, behaviour and assays are apart.
    kinds = [table["metric"].isin(_SHARES), table["metric"].map(is_behaviour), table["metric"].isin(_ASSAYS)]
    families = [table["test"], table["period"], table["units"], *kinds]
    table["counted"] = replicate
    table["p_adjusted"] = table["p_value"].groupby(families).transform(lambda p: tests.holm(p.to_numpy()))
    return table


def _unreliable(part: pd.DataFrame) -> str:
    """The recordings with that verdict among these observations."""
    return ", ".join(part.loc[part["verdict"] == "unreliable", "recording"].unique()) if "verdict" in part else ""


def _tested(test: str, groups: str, n: int, obstacle: str, run: Callable[[], tests.Result]) -> _Row:
    return {"test": test, "groups": groups, "n": n} | ({"note": obstacle} if obstacle else run()._asdict())


def _varies(values: np.ndarray) -> bool:
    return len(values) > 1 and bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def _harmful_bias(difference: float, error: float) -> float:
    """A bias that would show against a difference's standard error, and make a good part of it."""
    return max(error / 2, abs(difference) / 4)


def unequal_times(metric: str, durations: pd.Series, total: float = 0, harmful: float = 0) -> str:
    """Why totals cannot be compared: the times differ much, or by enough to make a `harmful` difference."""
    if metric not in _TOTALS or not durations.max():
        return ""
    unequal = 1 - durations.min() / durations.max()
    if unequal > _TOTALS[metric] or (_TOTALS[metric] == _SUMS and unequal > 1e-6 and unequal * total > harmful):
        times = f"{durations.min():.4g} and {durations.max():.4g}"
        return f"Not tested: it grows with time, and the times differ ({times}). Compare speeds, or equal windows."
    return ""


def _between_groups(part: pd.DataFrame, replicate: str) -> Iterator[_Row]:
    samples = {}
    for name, rows in part.groupby("group"):
        values = samples[name] = rows["value"].dropna().to_numpy()
        lacking = f"{len(rows) - len(values)} had no value and are left out." if len(values) < len(rows) else ""
        figures = rows["value"].agg(["mean", "std", "median"])
        own = {"groups": name, "unreliable": _unreliable(rows)}
        described = dict(zip(("mean", "sd", "median"), figures, strict=True))
        yield own | described | {"test": "descriptive", "n": len(values), "note": lacking}
        few = f"Too few {plural(replicate)} to check." if len(values) < _FEWEST_FOR_NORMALITY else ""
        obstacle = few or ("" if _varies(values) else "All values are equal.")
        yield own | _tested("kolmogorov-smirnov", name, len(values), obstacle, partial(tests.lilliefors, values))

    enough = {name: values for name, values in samples.items() if len(values) >= FEWEST}
    obstacle = shared = ""
    if len(samples) < 2:
        obstacle = "There is only one group in these units, so there is nothing to compare."
    elif len(enough) < 2:
        obstacle = f"Too few {plural(replicate)} to test: each group needs at least {FEWEST}."
    elif not _varies(np.concatenate(list(enough.values()))):
        obstacle = "All values are equal."
    elif "replicate" in part and part.groupby("replicate")["group"].nunique().max() > 1:
        shared = f"Some {plural(replicate)} are in several groups, which this test ignores. See models.csv. "
    if not obstacle and "duration" in part:
        tested = part[part["group"].isin(list(enough))].dropna(subset="value").groupby("group")
        harmful = _harmful_bias(np.ptp(tested["value"].mean()), np.sqrt((tested["value"].sem() ** 2).sum()))
        obstacle = unequal_times(part["metric"].iloc[0], tested["duration"].mean(), part["value"].mean(), harmful)
    compared = samples if obstacle else enough
    names, groups = list(compared), list(compared.values())
    left_out = shared + "".join(
        f"'{name}' has too few {plural(replicate)} and is left out. " for name in samples if name not in compared
    )
    flat = obstacle or ("" if any(map(_varies, groups)) else "Values do not vary within the groups.")
    whole = (" vs ".join(names), sum(map(len, groups)))
    constant = len(groups) > 2 and not all(map(_varies, groups))
    unweighable = flat or ("Values do not vary within one group. Use the rank test." if constant else "")
    yield {"note": left_out.strip()} | _tested("welch", *whole, unweighable, partial(tests.welch, groups))
    yield {"note": left_out.strip()} | _tested("anova", *whole, flat, partial(tests.anova, groups))
    if len(groups) > 2:
        yield {"note": left_out.strip()} | _tested(
            "kruskal-wallis", *whole, obstacle, partial(tests.kruskal_wallis, groups)
        )
    for i, j in combinations(range(len(groups)), 2):
        pair = (f"{names[i]} vs {names[j]}", len(groups[i]) + len(groups[j]))
        equal = obstacle or ("" if _varies(np.append(groups[i], groups[j])) else "All values are equal.")
        both_flat = obstacle or (
            "" if _varies(groups[i]) or _varies(groups[j]) else "Values do not vary within the groups."
        )
        yield _tested("games-howell", *pair, both_flat, partial(tests.games_howell, groups, i, j))
        yield _tested("tukey", *pair, flat, partial(tests.tukey, groups, i, j))
        yield _tested("mann-whitney", *pair, equal, partial(tests.mann_whitney, groups[i], groups[j]))


def _between_periods(part: pd.DataFrame, group: str, replicate: str) -> Iterator[_Row]:
    who = [name for name in ("recording", "arena", "track", "replicate") if name in part]
    wide = part.pivot(index=who, columns="period", values="value").dropna(axis=1, how="all")
    names = [name for name in part["period"].unique() if name in wide]
    for one, other in combinations(names, 2) if len(names) <= _MOST_ALL_PAIRED else pairwise(names):
        differences = (wide[one] - wide[other]).dropna().to_numpy().round(9)
        few = (
            f"Too few {plural(replicate)} to test: at least {FEWEST} must be in both."
            if len(differences) < FEWEST
            else ""
        )
        if not few and "duration" in part:
            both = part[part["period"].isin((one, other))].groupby("period")
            harmful = _harmful_bias(differences.mean(), pd.Series(differences).sem())
            few = unequal_times(part["metric"].iloc[0], both["duration"].mean(), wide[one].mean(), harmful)
        for test, run, possible in (
            ("paired-t", tests.paired_t, _varies(differences)),
            ("wilcoxon", tests.wilcoxon, differences.any()),
        ):
            obstacle = few or ("" if possible else "The differences do not vary.")
            yield {"period": f"{one} vs {other}"} | _tested(
                test, group, len(differences), obstacle, partial(run, differences)
            )
