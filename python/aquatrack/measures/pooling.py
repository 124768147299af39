"""--pool-periods: the periods of one name become one row. Counts add up, and rates and shares are weighted means."""

import numpy as np
import pandas as pd

from aquatrack.measures.summary import ratio
from aquatrack.model.job import Period

_SUMS = (
    *("frames", "duration", "distance", "distance_error", "distance_estimated", "time_moving", "time_resting"),
    *("time_unseen", "time_freezing", "centre_crossings", "bouts", "bends", "pulses", "contacts"),
)
_EXTREMES = {"start": "min", "end": "max", "first_frame": "min", "last_frame": "max", "max_speed": "max"}
_EXTREMES |= {"max_speed_error": "max"}
_MEANS = ("displacement", "straightness", "reaction_time", "latency", "responded")  # each repeat counts once
_KEYS = ["track", "kind", "period"]


def pooled_periods(table: pd.DataFrame, periods: list[Period]) -> pd.DataFrame:
    """The rows of periods.csv. `repeats` says how many periods each stands for."""
    table = _by_condition(table, periods)
    in_sight = table["time_moving"] + table["time_resting"]

    def weight_of(name: str) -> pd.Series:
        if name.startswith("mean_bout_"):
            return table["bouts"]
        if name in ("turn_rate", "percent_left_turns") or name.startswith(("approach_", "direction_")):
            return table["time_moving"]
        return table["frames"] if name in ("percent_estimated", "percent_missing") else in_sight

    rules = dict.fromkeys(_SUMS, "sum") | _EXTREMES | dict.fromkeys(_MEANS, "mean")
    pooled = _pooled(table, _KEYS, rules, {name: weight_of(name) for name in table})
    return pooled.assign(repeats=table.groupby(_KEYS, sort=False).size().to_numpy())


def pooled_occupancy(table: pd.DataFrame, periods: list[Period]) -> pd.DataFrame:
    """The rows of period_occupancy.csv."""
    table = _by_condition(table, periods)
    rules = dict.fromkeys(("time", "entries", "distance"), "sum") | _EXTREMES | {"latency": "mean"}
    # A zone that was not visited does not show how long the animal was in sight, but another zone or the period does.
    in_sight = (100 * table["time"] / table["percent"]).groupby([table["track"], table["start"], table["end"]])
    in_sight = in_sight.transform("max").fillna(table["end"] - table["start"])
    moving_time = (table["distance"] / table["mean_speed"]).fillna(table["time"])
    return _pooled(table, [*_KEYS, "zone"], rules, {"percent": in_sight, "mean_speed": moving_time})


def _by_condition(table: pd.DataFrame, periods: list[Period]) -> pd.DataFrame:
    conditions = {period.name: period.condition for period in periods if period.kind == "period"}
    return table.assign(period=table["period"].mask(table["kind"] == "period", table["period"].map(conditions)))


def _pooled(table: pd.DataFrame, keys: list[str], rules: dict[str, str], weights: dict[str, pd.Series]) -> pd.DataFrame:
    """Text is that of the first row. A number with no rule is a weighted mean."""
    which, columns = table.groupby(keys, sort=False).ngroup(), {}
    for name, values in table.items():
        grouped = values.groupby(which)
        if name in keys or values.dtype.kind not in "fi":
            columns[name] = grouped.first()
        elif name in rules:
            columns[name] = grouped.sum(min_count=1) if rules[name] == "sum" else grouped.agg(rules[name])
        else:
            columns[name] = _weighted_mean(values, weights[name], which, is_angle=name.startswith("direction_"))
    return pd.DataFrame(columns).reset_index(drop=True)


def _weighted_mean(values: pd.Series, weights: pd.Series, which: pd.Series, is_angle: bool) -> pd.Series:
    weights = weights.clip(lower=1e-9).where(values.notna(), 0)

    def mean(of: pd.Series) -> np.ndarray:
        return ratio((of * weights).groupby(which).sum().to_numpy(), weights.groupby(which).sum().to_numpy())

    if is_angle:
        return pd.Series(np.degrees(np.arctan2(mean(np.sin(np.radians(values))), mean(np.cos(np.radians(values))))))
    return pd.Series(mean(values))
