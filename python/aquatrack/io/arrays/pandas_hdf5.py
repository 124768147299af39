"""A table of numbers that pandas saved as HDF5, under a heading of several rows.

pandas' own reader would run the pickles in which the heading is kept.
"""

import io
from typing import Any

import numpy as np

from aquatrack.io.arrays.files import texts_in, values_of
from aquatrack.io.arrays.pickles import load_data

Heading = tuple[str, ...]  # a column's name in each of the heading's rows


def saved_table(file: Any) -> Any | None:
    """The first group of the open file that is such a table."""
    return next((group for group in file.values() if "pandas_type" in group.attrs), None)


def headings_of(group: Any) -> list[Heading]:
    """Each column's."""
    return [heading for block in _blocks(group) for heading in _block_headings(group, block)]


def counts_rows(group: Any) -> bool:
    """Whether the rows are labelled with whole numbers."""
    if "table" in group:
        return texts_in(group["table"].attrs.get("index_kind", "")) == ["integer"] and group.attrs.get("levels") == 1
    return "axis1" in group and group["axis1"].dtype.kind in "iu"


def rows_and_values(group: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number, and the values by row and column."""
    if "table" in group:
        table = values_of(group["table"])
        rows, blocks = table["index"], [table[block] for block in _blocks(group)]
    else:
        rows, blocks = values_of(group["axis1"]), [values_of(group[f"{block}_values"]) for block in _blocks(group)]
    return rows, np.column_stack(blocks).astype(float, copy=False)


def _blocks(group: Any) -> list[str]:
    """Columns of one type are kept together. pandas has two layouts, which it calls table and fixed."""
    if "table" in group:
        return [name for name in group["table"].dtype.names if name.startswith("values_block")]
    return [f"block{number}" for number in range(len(group)) if f"block{number}_values" in group]


def _block_headings(group: Any, block: str) -> list[Heading]:
    if "table" in group:
        names = load_data(io.BytesIO(group["table"].attrs[f"{block}_kind"]))
        return [tuple(map(str, name)) if isinstance(name, tuple) else (str(name),) for name in names]
    rows: list[list[str]] = []
    while (names := group.get(f"{block}_items_level{len(rows)}")) is not None:
        texts = texts_in(values_of(names))
        rows.append([texts[place] for place in values_of(group[f"{block}_items_label{len(rows)}"])])
    return list(zip(*rows, strict=True))
