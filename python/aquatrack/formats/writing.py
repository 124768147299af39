"""Writing results: whole or not at all, and with users' text kept as text."""

import os
import re
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.names import composed

_FORMULA_START = r"[=+\-@\t\r]"
_DIGITS = 10
_ROWS_AT_ONCE = 50_000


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


def as_text(cell: object) -> object:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe stops that."""
    if isinstance(cell, str) and re.match(f"'*{_FORMULA_START}", cell):
        return cell if re.fullmatch(r"[+-]?\d+(\.\d+)?", cell) else f"'{cell}"
    return cell


def as_typed(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if re.match(f"'+{_FORMULA_START}", cell) else cell


def significant(values: np.ndarray) -> np.ndarray:
    """Rounded so that 0.30000000000000004 is written 0.3, at any order of magnitude."""
    with np.errstate(all="ignore"):
        places = np.nan_to_num(_DIGITS - 1 - np.floor(np.log10(np.abs(values))), posinf=0, neginf=0)
        scale = 10.0 ** np.clip(places, 0, 22)
        return np.where(places > 22, values, np.round(values * scale) / scale) + 0.0


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    columns = {}
    for name in table.columns:
        values = table[name].to_numpy()
        if table[name].dtype.kind == "f":
            values = significant(values)
        elif table[name].dtype.kind == "O":
            safe = {cell: as_text(cell) for cell in set(values)}
            if any(cell is not text for cell, text in safe.items()):
                values = np.array([safe.get(cell, cell) for cell in values], dtype=object)
        elif values.dtype.kind == "f":  # whole numbers, some of them missing
            values = table[name].array
        columns[as_text(name)] = values
    return pd.DataFrame(columns, copy=False).to_csv(index=False, header=header, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Written in parts, so that a table of millions of rows is never all in memory as text."""
    # Excel needs a byte-order mark to read UTF-8; plain ASCII goes without, for the simplest readers.
    words = (set(table[name].to_numpy()) for name in table.columns if table[name].dtype.kind == "O")
    plain = all(str(word).isascii() for column in (table.columns, *words) for word in column)
    with path.open("w", encoding="ascii" if plain else "utf-8-sig", errors="replace", newline="") as file:
        for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            file.write(csv_text(table.iloc[start : start + _ROWS_AT_ONCE], header=start == 0))


def concatenated(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One below another. Empty tables add no rows, and must not change the columns' types."""
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def read_csv(path: Path, text_columns: Collection[str] | None) -> pd.DataFrame:
    """One of our own tables, as it was before writing. With no `text_columns`, all are text."""
    table = pd.read_csv(
        path,
        dtype=str if text_columns is None else dict.fromkeys(text_columns, str),
        keep_default_na=False,
        na_values=[""],
    )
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
