"""Our own long tables, read a block at a time, and as Parquet."""

import codecs
import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from aquatrack.io.tables.text import as_typed

_BLOCK = 8_000_000  # bytes
_TEXT, _WHOLE = ("recording", "vector", "zone", "status", "arena"), ("track", "frame")


def blocks_of(path: Path, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
    """Of a table of steps or tracks. There is at least one. A missing number is null."""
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
    """`target` must be in a scratch folder. Text is as it was typed, with no apostrophe for spreadsheets."""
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
