"""What n counts: a track, an arena, a recording, or whatever shares a name in a column of the sample sheet."""

import pandas as pd

from aquatrack.io.tables.table import column_key

_OWN = {"animal": ["recording", "arena", "track"], "arena": ["recording", "arena"], "recording": ["recording"]}
_SAME_IN_THE_PLURAL = ("fish", "crayfish", "jellyfish", "zebrafish", "shrimp", "fry")


def column_named(name: str, columns: list[str]) -> str | None:
    """The column that a user means, in whatever letter case."""
    return next((column for column in columns if column_key(column) == column_key(name)), None)


def replicate_column(replicate: str, labels: pd.DataFrame, groups: pd.Series) -> str | None:
    """The column of the sheet's `labels` that names the replicates, if one does.

    A column `animal` that has one value for each group names a species or a strain, and not an individual.
    """
    column = column_named(replicate, list(labels.columns))
    if column and replicate == "animal" and labels[column].groupby(groups).nunique().max() <= 1:
        return None
    return column


def replicates_of(table: pd.DataFrame, replicate: str, names: pd.Series | None) -> pd.Series:
    """A name for each row's replicate. `names` are the sheet's. It is empty for a row that belongs to none."""
    first, *further = (table[column].astype(str) for column in _OWN.get(replicate, _OWN["animal"]))
    own = first
    for part in further:
        own = own.where(part == "", own + " / " + part)
    if names is None:
        return own
    return names.where(names != "", own) if replicate == "animal" else names


def plural(noun: str) -> str:
    """Of a column's heading: tanks, clutches, fish and larvae."""
    if noun.lower() in _SAME_IN_THE_PLURAL or noun.endswith("s"):
        return noun
    return noun + ("e" if noun.lower() == "larva" else "es" if noun.endswith(("ch", "sh", "x")) else "s")
