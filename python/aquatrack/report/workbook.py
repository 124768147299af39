"""results.xlsx: the summary tables in one workbook, with a sheet that explains their columns."""

import re
import tomllib
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from aquatrack.io.tables.csv_files import read_csv, whole_file
from aquatrack.settings import Settings

SHEETS = (
    *("summary", "statistics", "time_course", "periods", "occupancy", "period_occupancy"),
    *("directions", "response", "recordings"),
)
_MOST_CELLS = 2_000_000  # of a sheet; more take minutes to write and to open
_WIDEST = 40  # letters


def write_workbook(out: Path, text_columns: list[str], label_columns: list[str]) -> list[str]:
    """Returns the names of the tables that were too large for it."""
    present = [name for name in SHEETS if (out / f"{name}.csv").exists()]
    too_large, explained = [], []
    with whole_file(out / "results.xlsx") as scratch, scratch.open("wb") as file:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": str(out), "nan_inf_to_errors": True})
        for name in present:
            table = read_csv(out / f"{name}.csv", (*text_columns, *label_columns))
            if table.size > _MOST_CELLS:
                too_large.append(f"{name}.csv")
                continue
            _add_sheet(book, name, table)
            explained += [(name, column, meaning(name, column, label_columns)) for column in table.columns]
        _add_sheet(book, "columns", pd.DataFrame(explained, columns=["sheet", "column", "meaning"]), widest=150)
        book.close()
    return too_large


def _add_sheet(book: Any, name: str, table: pd.DataFrame, widest: int = _WIDEST) -> None:
    """Text is written as text, so that nothing in it is taken for a formula, a date or a link."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    for place, (column, cells) in enumerate(table.items()):
        longest = 10 if cells.dtype.kind in "fiu" else max(map(len, map(str, cells.unique())), default=0)
        sheet.set_column(place, place, min(max(len(column), longest) + 3, widest))
        sheet.write_string(0, place, column, bold)
    for row, cells in enumerate(table.to_numpy(object).tolist(), 1):
        for place, cell in enumerate(cells):
            if isinstance(cell, str | bool):
                if cell != "":
                    sheet.write_string(row, place, str(cell))
            elif cell == cell:
                sheet.write_number(row, place, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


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
