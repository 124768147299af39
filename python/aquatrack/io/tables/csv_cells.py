"""A table's cells as they are written: numbers rounded, and users' text kept as text.

Tables are pandas everywhere. Only the long files go through polars, which writes steps.csv twelve times as fast.
"""

import re
from functools import lru_cache

import numpy as np
import pandas as pd
import polars as pl

from aquatrack.io.tables.text import as_text

_DIGITS = 10
_POWERS = 10.0 ** np.arange(23)  # those that are exact


def significant(values: np.ndarray) -> np.ndarray:
    """Rounded so that 0.30000000000000004 is written 0.3, at any order of magnitude."""
    with np.errstate(all="ignore"):
        places = _DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        scale = _POWERS.take(places.astype(np.intp), mode="clip")
        return np.where(places >= len(_POWERS), values, np.rint(values * scale) / scale) + 0.0


def as_cells(table: pd.DataFrame) -> pl.DataFrame:
    return pl.DataFrame([_column(values).alias(_text(name) or "") for name, values in table.items()])


def _column(values: pd.Series) -> pl.Series:
    if values.dtype == "category":
        words = pl.Series([None, *map(_text, values.cat.categories)], dtype=pl.String)
        return words.gather(values.cat.codes.to_numpy().astype(np.uint32) + np.uint32(1))
    if values.dtype == np.float32:
        return pl.Series(values.to_numpy(), nan_to_null=True)
    if values.dtype.kind == "f":
        return pl.Series(significant(values.to_numpy(float, na_value=np.nan)), nan_to_null=True)
    if values.dtype.kind in "iu" and not values.hasnans:
        return pl.Series(values.to_numpy())
    return pl.Series([_text(cell) for cell in values.tolist()], dtype=pl.String)


def _text(cell: object) -> str | None:
    """None for an empty cell."""
    if isinstance(cell, str):
        return _safe(cell)
    return None if pd.isna(cell) is True else str(cell)


@lru_cache(maxsize=1024)
def _safe(text: str) -> str | None:
    """A file's name may hold bytes that are no letters."""
    return re.sub("[\ud800-\udfff]", "?", as_text(text)) or None
