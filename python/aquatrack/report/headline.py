"""The sentences with which the report opens."""

import math
import re
from typing import Any

import pandas as pd

from aquatrack.measures.summary import in_sight
from aquatrack.wording import figure_text, listed

_Row = dict[str, Any]


def about_groups(rows: list[_Row]) -> str:
    """Say how the groups differ, from the main rows of `groups.comparisons`."""
    speed = next((row for row in rows if row["metric"] == "mean_speed"), None)
    speeds = ""
    if speed:
        means = (f"{figure_text(one['mean'])} {speed['units']} ({one['groups']})" for one in speed["groups"])
        speeds = f" Mean speed was {', '.join(means)}."
    if names := _differing(rows):
        return f"The groups differ in {names} (Welch's test, adjusted p < 0.05).{speeds}"
    if _tested(rows):
        found = "No difference between the groups was found in the main measures of the whole recording"
        return f"{found} (Welch's test, adjusted p ≥ 0.05).{speeds}"
    return f"The groups could not be tested.{speeds}"


def about_further_tests(behaviour: list[_Row], periods: list[str]) -> str:
    """Say what else differs. `periods` are those in which the groups' mean speeds do."""
    found = [names] if (names := _differing(behaviour)) else []
    if periods:
        found.append(f"mean speed during the {listed('period', [repr(name) for name in periods])}")
    return f" In further tests, each family adjusted by itself, they differ in {'; and in '.join(found)}." * bool(found)


def _tested(rows: list[_Row]) -> list[_Row]:
    return [row for row in rows if not math.isnan(row["welch"]["p_adjusted"]) and not row["confounded"]]


def _differing(rows: list[_Row]) -> str:
    names = [re.sub(r" \([^()]*\)$", "", row["label"]) for row in _tested(rows) if row["welch"]["p_adjusted"] < 0.05]
    return ", ".join(name[0].lower() + name[1:] for name in names)


def about_all(summary: pd.DataFrame) -> str:
    """Sum up a batch with no groups to compare. Unlike units are given apart."""
    sentences = []
    for (length, time), rows in in_sight(summary).query("duration > 0").groupby(["length_unit", "time_unit"]):
        speed = f"{figure_text(rows['distance'].sum() / rows['duration'].sum())} {length}/{time}"
        moving = f", and moved for {100 * rows['time_moving'].sum() / rows['duration'].sum():.0f}% of the time"
        tracks = "One track" if len(rows) == 1 else f"{len(rows):,} tracks"
        sentences.append(f"{tracks} had a mean speed of {speed}{moving}.")
        for column, name in (("pulse_rate", "pulses"), ("bend_rate", "cycles of beats or bends")):
            if len(rates := rows[column].dropna()) > len(rows) / 2:
                sentences.append(f"The median rate was {figure_text(rates.median())} {name} per {time}.")
    return " ".join(sentences)
