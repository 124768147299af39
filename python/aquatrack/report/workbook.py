"""results.xlsx: the summary tables in one workbook, with a sheet that explains their columns."""

import math
import re
import tomllib
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
from openpyxl.styles import DEFAULT_FONT, Font
from openpyxl.utils import get_column_letter

from aquatrack.io.tables.csv_files import read_csv, whole_file
from aquatrack.settings import Settings

SHEETS = (
    *("summary", "models", "statistics", "time_course", "periods", "occupancy", "period_occupancy"),
    *("stimuli", "transitions", "directions", "response", "recordings"),
)
_MOST_CELLS = 2_000_000  # of a sheet; more take minutes to write and to open
_WIDEST = 40  # letters


def write_workbook(out: Path, text_columns: list[str], label_columns: list[str]) -> list[str]:
    """Write it, and return the names of the tables that were too large for it."""
    present = [name for name in SHEETS if (out / f"{name}.csv").exists()]
    too_large, explained = [], []
    book = openpyxl.Workbook(write_only=True)
    for name in present:
        table = read_csv(out / f"{name}.csv", (*text_columns, *label_columns))
        if table.size > _MOST_CELLS:
            too_large.append(f"{name}.csv")
            continue
        _add_sheet(book, name, table)
        explained += [(name, column, meaning(name, column, label_columns)) for column in table.columns]
    _add_sheet(book, "columns", pd.DataFrame(explained, columns=["sheet", "column", "meaning"]), widest=150)
    with whole_file(out / "results.xlsx") as scratch:
        book.save(scratch)
    return too_large


def _add_sheet(book: Any, name: str, table: pd.DataFrame, widest: int = _WIDEST) -> None:
    sheet = book.create_sheet(name)

    def as_cell(value: Any, font: Font | None = None) -> Any:
        """Text is written as text, so that nothing in it is taken for a formula or an error."""
        if not isinstance(value, str | bool):
            return value if math.isfinite(value) else None
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("?", str(value)))
        cell.data_type = "s"
        if font:
            cell.font = font
        return cell if value != "" else None

    for place, (column, cells) in enumerate(table.items(), 1):
        longest = 10 if cells.dtype.kind in "fiu" else max(map(len, map(str, cells.unique())), default=0)
        sheet.column_dimensions[get_column_letter(place)].width = min(max(len(column), longest) + 3, widest)
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    sheet.append([as_cell(column, Font(DEFAULT_FONT.name, DEFAULT_FONT.size, bold=True)) for column in table.columns])
    for row in table.to_numpy(object).tolist():
        sheet.append(list(map(as_cell, row)))


def meaning(sheet: str, column: str, label_columns: list[str]) -> str:
    """A sheet's own entry in columns.toml comes before a common one, and a name before a pattern."""
    if column in label_columns and column not in ("recording", "arena"):
        return "From your sample sheet."
    entries = _glossary()["common"] | _glossary().get(sheet, {})
    name = re.sub("_measured$", "", column)
    setting = Settings.model_fields.get(name)
    by_pattern = (text for pattern, text in entries.items() if fnmatchcase(name, pattern))
    return entries.get(name) or next(by_pattern, "") or (f"As used. {setting.description}" if setting else "")


@cache
def _glossary() -> dict[str, dict[str, str]]:
    return tomllib.loads(files("aquatrack.report").joinpath("columns.toml").read_text("utf-8"))
