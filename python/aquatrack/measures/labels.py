"""Giving each track its groups from the sample sheet."""

import re

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn
from aquatrack.model.names import arena_key
from aquatrack.wording import suggestion

COLUMNS_OF_RESULTS = ("zone", "time", "percent", "entries", "latency", "kind", "period", "start", "end", "duration")
_IN_THE_SUMMARY = re.compile(
    r"recording|track|arena|frames|distance|displacement|turn_rate|centre_crossings|body_length|"
    r"(time|percent)_\w+|\w+_(frame|speed|unit)"
)


def is_taken(name: str) -> bool:
    """Whether a label of this name could be mistaken for a column of the results."""
    return name in COLUMNS_OF_RESULTS or bool(_IN_THE_SUMMARY.fullmatch(name))


def track_labels(summary: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The group columns by track. A row for a track outranks one for its arena, and that one for the recording."""
    columns = [name for name in rows.columns if name not in ("recording", "arena", "track")]
    if taken := [name for name in columns if name in (*summary.loc[:, :"percent_NNN"], *COLUMNS_OF_RESULTS)]:
        raise AquaTrackError(f"The sample sheet's column '{taken[0]}' is also a column of the results. Rename it.")
    labels = {name: np.full(len(summary), "", dtype=object) for name in columns}
    arenas, tracks = (
        summary["arena"].astype(str).map(arena_key).to_numpy(),
        summary["track"].astype(str).to_numpy(),
    )
    listed = np.zeros(len(summary), bool)
    for row in sorted(rows.to_dict("records"), key=lambda row: (bool(row["track"]), bool(row["arena"]))):
        chosen = ((arenas == arena_key(row["arena"])) | (not row["arena"])) & (
            (tracks == row["track"]) | (not row["track"])
        )
        if not chosen.any() and (row["arena"] or row["track"]):
            what = " ".join(f"{key} '{row[key]}'" for key in ("arena", "track") if row[key])
            warn("sheet_row_without_track", what=what, hint=suggestion(row["arena"], summary["arena"]))
        listed |= chosen
        for name in (name for name in columns if row[name]):
            labels[name][chosen] = row[name]
    if len(rows) and not listed.all():
        warn("track_not_in_sheet", names=", ".join(tracks[~listed][:10]))
    return pd.DataFrame(labels, index=summary["track"].to_numpy())


def with_variables(labels: pd.DataFrame, variables: pd.DataFrame) -> pd.DataFrame:
    """With those of a coordinate file's heading, by track. What all tracks share also holds for a new one."""
    shared = {name: values.iloc[0] if values.nunique() == 1 else "" for name, values in variables.items()}
    return labels.join(variables.reindex(labels.index).fillna(shared))


def labelled(table: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """With the group columns after `track`. A measure with the name of one gives way, and gains `_measured`."""
    table = table.rename(columns={name: f"{name}_measured" for name in labels.columns})
    for offset, name in enumerate(labels.columns, table.columns.get_loc("track") + 1):
        table.insert(offset, name, labels[name].reindex(table["track"]).to_numpy())
    return table
