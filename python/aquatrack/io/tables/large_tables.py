"""Our long tables, through polars: their cells as they are written, reading them in blocks, and Parquet.

Tables are pandas everywhere else. polars writes steps.csv twelve times as fast.
"""

import codecs
import errno
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

from aquatrack.io.tables.text import as_text, as_typed

_DIGITS = 10
_POWERS = 10.0 ** np.arange(23)  # those that are exact
_BLOCK = 8_000_000  # bytes
_TEXT, _WHOLE = ("recording", "vector", "zone", "status", "arena"), ("track", "frame")


def significant(values: np.ndarray) -> np.ndarray:
    """Rounded so that 0.30000000000000004 is written 0.3, at any order of magnitude."""
    with np.errstate(all="ignore"):
        places = _DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        scale = _POWERS.take(places.astype(np.intp), mode="clip")
        return np.where(places >= len(_POWERS), values, np.rint(values * scale) / scale) + 0.0


def as_cells(table: pd.DataFrame) -> pl.DataFrame:
    """The table with its numbers rounded and its text made safe, ready to be written."""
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


def blocks_of(path: Path, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
    """Read a table of steps or tracks in blocks. There is at least one. A missing number is null."""
    with path.open("rb") as file:
        heading = file.readline().removeprefix(codecs.BOM_UTF8)
        names = columns or heading.decode().strip().split(",")
        types = {name: pl.String if name in _TEXT else pl.Int64 if name in _WHOLE else pl.Float64 for name in names}
        while True:
            block = file.read(_BLOCK) + file.readline()
            while block.count(b'"') % 2 and (more := file.readline()):  # a name may hold a line break
                block += more
            yield pl.read_csv(heading + block, columns=list(names), schema_overrides=types, infer_schema=False)
            if not file.peek(1):
                return


def write_parquet(steps: Path, target: Path) -> None:
    """Write the steps to `target` in a scratch folder. Text is as it was typed, with no added apostrophe."""
    try:
        _write_by_parts(steps, target)
    except (pl.exceptions.PolarsError, OSError) as error:  # polars gives no error number
        if shutil.disk_usage(target.parent).free < _BLOCK:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
        raise


def _write_by_parts(steps: Path, target: Path) -> None:
    parts: list[Path] = []
    for block in blocks_of(steps):
        for name in _TEXT:
            typed = {cell: as_typed(cell) for cell in block[name].drop_nulls().unique()}
            block = block.with_columns(block[name].replace(typed))
        parts.append(target.with_name(f"part{len(parts)}.parquet"))
        block.write_parquet(parts[-1], compression="lz4")
    pl.scan_parquet(parts, glob=False, low_memory=True, hive_partitioning=False).sink_parquet(target)
    for part in parts:
        part.unlink()
