"""Writing results: whole or not at all, and with users' text kept as text."""

import codecs
import io
import os
import re
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from aquatrack.io.tables.text import as_typed
from aquatrack.model.doubts import note
from aquatrack.model.names import composed

_ROWS_AT_ONCE = 50_000
_EXCEL_ROWS = 1_048_575  # below the heading


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path that replaces `path` once the block has finished."""
    scratch = path.with_name(f".part-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    """The table as it would be written."""
    return _csv_bytes(table, header).decode()


def _csv_bytes(table: pd.DataFrame, header: bool) -> bytes:
    from aquatrack.io.tables.large_tables import as_cells

    text = io.BytesIO()
    as_cells(table).write_csv(text, include_header=header)
    return text.getvalue()


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the table."""
    write_chunks([table], path)


def write_chunks(chunks: Iterable[pd.DataFrame], path: Path) -> None:
    """Write them as one table, which is never all in memory as text."""
    with csv_file(path) as append:
        for chunk in chunks:
            append(chunk)


@contextmanager
def csv_file(path: Path) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Gives a function that adds rows.

    Excel needs a byte-order mark to read UTF-8; plain ASCII goes without, for the simplest readers.
    """
    marked = plain = True

    def append(table: pd.DataFrame) -> None:
        nonlocal marked, plain
        for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            text = _csv_bytes(table.iloc[start : start + _ROWS_AT_ONCE], header=not file.tell())
            plain &= text.isascii()
            if not file.tell():
                marked = not plain
                file.write(codecs.BOM_UTF8 * marked)
            file.write(text)

    with path.open("wb") as file:
        yield append
    if not (plain or marked):
        with whole_file(path) as scratch, scratch.open("wb") as copy, path.open("rb") as unmarked:
            copy.write(codecs.BOM_UTF8)
            shutil.copyfileobj(unmarked, copy)


def check_for_excel(name: str, rows: int, remedy: str) -> None:
    """Note it if a table has more rows than Excel opens."""
    if rows > _EXCEL_ROWS:
        note(f"{name} has {rows:,} rows, and Excel opens only the first {_EXCEL_ROWS:,}. {remedy}")


def read_csv(path: Path, text_columns: Collection[str] | None) -> pd.DataFrame:
    """One of our own tables, as it was before writing. With no `text_columns`, all are text."""
    return _as_typed(pd.read_csv(path, **_reading(text_columns)), text_columns)


def read_in_parts(path: Path, text_columns: Collection[str]) -> Iterator[pd.DataFrame]:
    """As `read_csv`, some rows at a time."""
    with pd.read_csv(path, chunksize=_ROWS_AT_ONCE, **_reading(text_columns)) as parts:
        yield from (_as_typed(part, text_columns) for part in parts)


def _reading(text_columns: Collection[str] | None) -> dict[str, object]:
    types = str if text_columns is None else dict.fromkeys(text_columns, str)
    return {"dtype": types, "keep_default_na": False, "na_values": [""]}


def _as_typed(table: pd.DataFrame, text_columns: Collection[str] | None) -> pd.DataFrame:
    for name in set(table.columns if text_columns is None else text_columns) & set(table.columns):
        cells = table[name].fillna("")
        table[name] = cells.map({cell: as_typed(cell) for cell in cells.unique()}).astype(str)
    return table


def safe_name(name: str) -> str:
    """A name that is one ordinary file name on every system."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", composed(name)).strip().rstrip(". ")
    safe = safe.encode("utf-8", "replace")[:180].decode("utf-8", "ignore")
    reserved = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE)
    return f"_{safe}" if reserved or not safe or safe.startswith(".") else safe
