"""The groups of an experiment, from the sample sheet's columns."""

import re

import pandas as pd


def with_groups(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The rows that have a value in each of these columns, joined as `group`. With no columns, all rows."""
    if not columns:
        return table.assign(group="")
    table = table[(table[columns] != "").all(axis=1)]
    return table.assign(group=[" / ".join(labels) for labels in table[columns].to_numpy()])


def is_control(name: str) -> bool:
    """Whether a group is named as controls are, or is a dose of zero."""
    return bool(
        re.match(r"(control|ctrl|vehicle|untreated|wt|wild.?type)\b|0([.,]0+)?(?![.,]?\d)", name, re.IGNORECASE)
    )


def controls_first(groups: pd.Series) -> list[str]:
    """Controls first, then doses by their number, then the others as they come."""

    def rank(name: str) -> tuple[int, float]:
        if is_control(name):
            return 0, 0
        number = re.match(r"\d+([.,]\d+)?", name)
        return (1, float(number[0].replace(",", "."))) if number else (2, 0)

    return sorted(groups.unique(), key=rank)
