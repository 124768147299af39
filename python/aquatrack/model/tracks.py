"""The long table of tracks, of any length, as chunks on disk that each hold whole tracks."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache

ROWS_IN_A_CHUNK = 50_000  # and up to one track more
_SAMPLED = 100_000  # rows
_WORDS = ("status", "arena")  # in a chunk these are categories, which are far quicker than text
TRACK_COLUMNS = ["frame", "time", "track", "x", "y", "area", "status", "arena"]
STATUSES = ("detected", "split", "interpolated", "marked")


class Tracks:
    """Iterate over it for its chunks. Rows are in order of track and frame, and there is always a chunk, if an empty
    one.
    """

    def __init__(self, chunks: Iterable[pd.DataFrame]) -> None:
        self._cache = DiskCache()
        lengths, strides = [], []
        for chunk in chunks:
            words = [name for name in _WORDS if name in chunk and chunk[name].dtype != "category"]
            self._cache.put(0, chunk.assign(**{name: pd.Categorical(chunk[name]) for name in words}))
            track = chunk["track"].to_numpy()
            starts = np.flatnonzero(np.diff(track, prepend=-1))
            lengths.append(pd.Series(np.diff(starts, append=len(track)), track[starts]))
            if len(steps := np.diff(chunk["frame"].to_numpy())[np.diff(track) == 0]):
                strides.append(int(steps.min()))
        self.lengths: pd.Series = pd.concat(lengths)  # each track's number of positions
        self.rows = int(self.lengths.sum())
        self.stride = min(strides, default=1)  # frames from one position to the next, where none is missing

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """The tracks in a table that is in memory, and in order."""
        starts = np.flatnonzero(np.diff(table["track"].to_numpy(), prepend=-1))
        cuts = starts[1:][np.diff(starts // ROWS_IN_A_CHUNK) > 0].tolist()
        spans = zip([0, *cuts], [*cuts, len(table)], strict=True)
        return cls(table.iloc[start:end].reset_index(drop=True) for start, end in spans)

    @classmethod
    def sorted(cls, parts: Iterable[pd.DataFrame]) -> Self:
        """The tracks in one or more tables whose rows are in any order."""
        unsorted, counts = DiskCache(), []
        for part in parts:
            unsorted.put(0, part)
            counts.append(part["track"].value_counts())
        lengths = pd.concat(counts).groupby(level=0).sum()
        chunk_of = ((lengths.cumsum() - lengths) // ROWS_IN_A_CHUNK).to_numpy()
        if not chunk_of.any():
            return cls([_in_order(stacked(unsorted.chunks(0)))])
        groups = regrouped(unsorted.chunks(0), lambda part: chunk_of[lengths.index.get_indexer(part["track"])])
        unsorted.close()
        return cls(_in_order(group) for _, group in groups)

    def __iter__(self) -> Iterator[pd.DataFrame]:
        return self._cache.chunks(0)

    def changed(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Self:
        """New tracks, from `change` of each chunk. It must keep the rows in order, and treat each track by itself."""
        return type(self)(map(change, self))

    def where(self, wanted: Callable[[pd.DataFrame], np.ndarray | pd.Series]) -> pd.DataFrame:
        """The rows that `wanted` picks in each chunk, as one table."""
        return _with_text(stacked(chunk[wanted(chunk)] for chunk in self))

    def whole(self) -> pd.DataFrame:
        """All rows as one table in memory."""
        return _with_text(stacked(self))

    @cached_property
    def usual_area(self) -> float:
        """The median area in pixels, or NaN if none is known."""
        return self.quantile_of(lambda chunk: chunk["area"].to_numpy())

    def quantile_of(self, values: Callable[[pd.DataFrame], np.ndarray], share: float = 0.5) -> float:
        """A quantile of a value for each row, or NaN if none has one. In a long table, evenly spaced rows stand for
        all.
        """
        every, before, taken = self.rows // _SAMPLED + 1, 0, []
        for chunk in self:
            taken.append(values(chunk)[-before % every :: every].copy())
            before += len(chunk)
        sample = np.concatenate(taken)
        return float(np.nanquantile(sample, share)) if not np.isnan(sample).all() else np.nan


def regrouped(
    parts: Iterable[pd.DataFrame], key_of: Callable[[pd.DataFrame], np.ndarray]
) -> Iterator[tuple[int, pd.DataFrame]]:
    """The rows with each key as one table, by rising keys. Rows keep their order. The `parts` are read at once."""
    cache = DiskCache()
    for part in parts:
        keys = key_of(part)
        order = np.argsort(keys, kind="stable")
        present, starts = np.unique(keys[order], return_index=True)
        for key, rows in zip(present.tolist(), np.split(order, starts[1:]), strict=False):
            cache.put(key, part.take(rows))
    return ((key, stacked(cache.chunks(key))) for key in cache.keys())  # noqa: SIM118


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The tables one below another. Empty ones add no rows, and do not change the columns' types."""
    tables = list(tables)
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table.take(np.lexsort((table["frame"].to_numpy(), table["track"].to_numpy()))).reset_index(drop=True)


def _with_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({name: str for name in _WORDS if name in table})


def complete_tracks(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every standard column, in the standard order, sorted by track and frame."""
    defaults = {"time": np.nan, "area": np.nan, "status": "detected", "arena": ""}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    extra = [name for name in table.columns if name not in TRACK_COLUMNS]
    table = table.astype({"frame": "int64", "track": "int64", "x": float, "y": float, "area": float})
    order = np.lexsort((table["frame"].to_numpy(), table["track"].to_numpy()))
    return pd.DataFrame({name: table[name].array.take(order) for name in TRACK_COLUMNS + extra}, copy=False)
