"""The one reader behind every table that people give us: CSV in its dialects, and xlsx."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.numbers import NumberError, parse_numbers
from aquatrack.io.tables.text import read_bytes, read_text
from aquatrack.io.tables.workbook import Workbook
from aquatrack.model.doubts import note, warn
from aquatrack.model.names import composed
from aquatrack.model.units import is_unit, millimetres_in, seconds_in

_TITLE_ROWS = 60  # how far down the heading may be
_COMPARED_LINES = 8  # that show what a whole line is like
_PIECE = 50_000  # characters
Row = tuple[int, list[str]]  # the line's number and its cells

_NO_SIZE = re.compile(
    r"|[-–#%°]|n[or]?\.?|id|index|count|frames?|deg(rees?)?|rad(ians?)?|a\.?u\.?|1/s|hz|fps|[uµμmnc]?[mlg]|px", re.I
)
_TOTALS = re.compile(
    r"(grand |sub)?totals?e?|sum(me|a)?|somme|gesamt|mean|average|avg|median|mittelwert|moyenne|media|s\.?[de]\.?m?\.?|"
    r"std\.? ?(dev|err(or)?)?\.?|stdev|min(imum)?|max(imum)?|count|n|"
    r"итого|всего|сумма|среднее|[合总總][计計]|平均值?|합계|평균",
    re.I,
)
_CLOCK = re.compile(r"(?:(\d+):)?([0-5]?\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_MOST_TOTALS = 8  # rows


def without_brackets(units: list[str]) -> list[str]:
    """Some programs write `(cm)` or `[cm]` for cm."""
    return [unit.strip("()[] ") for unit in units]


def units_in(row: list[str]) -> list[str] | None:
    """The row's cells without brackets, if it holds nothing but units."""
    units = without_brackets(row)
    plain = [re.sub(r"\^?[2²]$", "", part) for unit in units for part in unit.split("/")]
    measures = list(map(is_unit, plain))
    known = all(
        measure or _NO_SIZE.fullmatch(unit) or unit == "1" for measure, unit in zip(measures, plain, strict=True)
    )
    return units if known and any(measures) and "1" not in units else None


def rows_of_totals(rows: list[Row]) -> int:
    """How many rows at the foot sum up the others. A zone that is merely called Total is none."""
    count = 0
    while count < min(_MOST_TOTALS, len(rows) - 1) and _sums_up(rows[-1 - count][1], rows[: -1 - count]):
        count += 1
    return count


def _sums_up(cells: list[str], rows: list[Row]) -> bool:
    first = rows[0][1]
    cells = cells + [""] * (len(first) - len(cells))
    pairs = list(zip(cells, first, strict=False))
    above = next((above for cell, above in pairs if _TOTALS.fullmatch(re.sub(r" ?\(.*\)|[:： ]+$", "", cell))), None)
    if above is None:
        return False
    out_of_place = not above or re.fullmatch(r"[-+\d.,]+", above) or re.search(r"\.\w{3,4}\b", above)
    has_blanks = cells[0].lower().startswith(("total", "sum")) and any(a and not c for c, a in pairs)
    return bool(out_of_place) or has_blanks or _holds_sums(cells, [cells for _, cells in rows])


def _holds_sums(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether each of its numbers is the sum of its column, or each is the mean."""
    texts = pd.DataFrame([cells, *rows])
    numbers = texts.apply(lambda column: pd.to_numeric(column.str.replace(",", "."), errors="coerce")).dropna(axis=1)
    own, others = numbers.iloc[0], numbers.iloc[1:]
    return len(rows) > 1 and len(own) > 1 and any(np.allclose(own, others.agg(how), 1e-3) for how in ("sum", "mean"))


def column_key(heading: str) -> str:
    """A heading in its plainest form, so that `X Start`, `x-start` and `x_start` are one column."""
    return re.sub(r"[\s_\-]+", "_", heading.strip().lstrip("#").strip().lower())


@dataclass(frozen=True)
class Table:
    """A table from a user. Cells stay text until a column is asked for, so that names such as 001 or NA survive."""

    path: Path
    headings: list[str]
    rows: list[Row]
    delimiter: str
    units: dict[str, str] = field(default_factory=dict)  # by key, from a row under the heading
    above: list[str] = field(default_factory=list)  # the cells of the row over the heading

    @property
    def keys(self) -> list[str]:
        """Each column's key."""
        return [column_key(heading) for heading in self.headings]

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column."""
        keys = self.keys
        return next((name for name in names if name in keys), None)

    def texts(self, key: str) -> list[str]:
        """A column's cells."""
        first, *again = (self._cells(column) for column, other in enumerate(self.keys) if other == key)
        if any(cells != first for cells in again):
            raise AquaTrackError(f"{self.path}: there are two columns named '{key}', which differ. Remove one.")
        return first if "".join(first).isascii() else list(map(composed, first))

    def _cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def without_repeats(self) -> "Table":
        """A column that only repeats an earlier one of its name loses its heading."""
        keys = self.keys
        repeats = {at for at, key in enumerate(keys) if keys.index(key) < at}
        repeats = {at for at in repeats if self._cells(at) == self._cells(keys.index(keys[at]))}
        # In x, y, x, y the second animal may keep level with the first, and is still another.
        pairs = ({at, at + 1} for at in range(1, len(keys) - 1) if keys[at : at + 2] == ["x", "y"])
        repeats -= {at for pair in pairs if not pair <= repeats for at in pair}
        return replace(self, headings=["" if at in repeats else heading for at, heading in enumerate(self.headings)])

    def numbers_at(self, column: int) -> np.ndarray:
        """A column of numbers by its place, as its heading may not be the only one. Empty cells are NaN."""
        try:
            return parse_numbers(self._cells(column), self.delimiter)
        except NumberError as error:
            raise self.error(error.index, f"{self.headings[column]} {error}") from None

    def numbers(self, key: str, required: bool = True) -> np.ndarray:
        """A column of numbers, with NaN for empty cells unless they are `required`. Times are in seconds."""
        unit = self.units.get(key, "")
        if millimetres_in(unit) and re.fullmatch(r"[xy](_start|_end)?", key):
            raise AquaTrackError(f"{self.path}: {key} is in {unit}, but must be in pixels.")
        try:
            values = parse_numbers(self.texts(key), self.delimiter)
        except NumberError as error:
            raise self.error(error.index, f"{key} {error}") from None
        if required and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), f"{key} is empty. Fill it in or remove the row")
        return values * (seconds_in(unit) or 1)

    def is_clock(self, key: str) -> bool:
        """Whether the column holds times as hours:minutes:seconds."""
        return ":" in "".join(self.texts(key))

    def clock_seconds(self, key: str) -> np.ndarray:
        """Such a column in seconds, with NaN for empty cells. Minutes:seconds will do where those have a fraction."""
        seconds = np.full(len(self.rows), np.nan)
        for row, cell in enumerate(self.texts(key)):
            if clock := _CLOCK.fullmatch(cell):
                seconds[row] = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
            if cell and not (clock and (clock[1] or not clock[3].isdecimal())):
                raise self.error(row, f"{key} is '{cell}'. Write all times as seconds, or all as hours:minutes:seconds")
        return seconds

    def whole_numbers(self, key: str) -> np.ndarray:
        """A column of integers."""
        values = self.numbers(key)
        wrong = (values != np.round(values)) | (np.abs(values) > 2**53)
        if wrong.any():
            raise self.error(int(wrong.argmax()), f"{key} is {values[wrong][0]:g}, not a whole number")
        return values.astype(np.int64)

    def with_units_in_headings(self, *keys: str) -> "Table":
        """As `x (mm)`, for a reader that takes these columns as they are."""
        moved = {key: unit for key in keys if (unit := self.units.get(key)) and is_unit(unit)}
        headings = [
            f"{key} ({moved[key]})" if key in moved else old for key, old in zip(self.keys, self.headings, strict=True)
        ]
        return replace(self, headings=headings, units={})

    def error(self, row: int, cause: str) -> AquaTrackError:
        """An error that names the file and this row's line."""
        return AquaTrackError(f"{self.path}, line {self.rows[row][0]}: {cause}.")


class _Heading(NamedTuple):
    reading: int  # which of a sheet's readings has it
    delimiter: str
    above: list[str]
    cells: list[str]
    below: Iterator[Row]


class Sheet:
    """A file's rows, under each delimiter that it might have."""

    def __init__(self, path: Path) -> None:
        self.path = path
        content = read_bytes(path)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise AquaTrackError(f"{path}: this is an old Excel workbook. Save it as xlsx or CSV.")
        self._workbook = Workbook(path, content) if content.startswith(b"PK\3\4") else None
        self.text = "" if self._workbook is not None else read_text(path)

    def readings(self) -> Iterator[tuple[str, Iterator[Row]]]:
        """Each delimiter, with the rows that it gives."""
        if self._workbook is not None:
            yield from (("\t", self._workbook.rows(title)) for title in self._workbook.titles)
            return
        for delimiter in "\t;,| ":
            if delimiter in self.text[:100_000] or delimiter == ",":
                yield delimiter, self._rows(delimiter)

    def _rows(self, delimiter: str) -> Iterator[Row]:
        reader = csv.reader(_lines(self.text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if any(stripped := [cell.strip() for cell in cells]):
                    yield reader.line_num, stripped
        except csv.Error as error:
            raise AquaTrackError(f"{self.path}, line {reader.line_num}: not a table ({error}).") from None

    def table(self, is_heading: Callable[[list[str]], bool], heading_only: bool = False) -> Table | None:
        """The table under the first row whose column keys satisfy `is_heading`."""
        found = []
        for number, (delimiter, rows) in enumerate(self.readings()):
            above: list[str] = []
            for _, cells in islice(rows, _TITLE_ROWS):
                if is_heading([column_key(cell) for cell in cells]):
                    found.append(_Heading(number, delimiter, above, cells, rows))
                    break
                above = cells
        if not found:
            return None
        if self._workbook is None:
            best = max([one for one in found if one.delimiter != " "] or found, key=lambda one: len(one.cells))
        else:
            best = found[0]
            if not heading_only:
                self._name_sheets([self._workbook.titles[one.reading] for one in found], len(self._workbook.titles))
        _, delimiter, above, headings, rows = best
        # Tables pasted one below another repeat their heading.
        body = [] if heading_only else [row for row in rows if row[1] != headings]
        units = units_in(body[0][1]) if body else None
        body = body[bool(units) :]
        if totals := rows_of_totals(body):
            note(f"{self.path.name}: the totals from line {body[-totals][0]} on were left out.")
        by_key = dict(zip(map(column_key, headings), units or (), strict=False))
        return Table(self.path, headings, body[: len(body) - totals], delimiter, by_key, above)

    def _name_sheets(self, titles: list[str], count: int) -> None:
        """Those that have the heading, out of `count`."""
        if len(titles) > 1:
            warn("sheets_unread", name=self.path.name, read=titles[0], unread=titles[1:])
        elif count > 1:
            note(f"{self.path.name}: the sheet '{titles[0]}' was read.")

    def row_numbers(self, table: Table) -> np.ndarray:
        """Frame numbers from 1, where each row is a frame. So is a row of empty cells: no animal was seen."""
        lines = [line for line, _ in table.rows]
        return np.arange(len(lines)) + 1 + np.searchsorted(self._empty_rows(table), lines)

    def _empty_rows(self, table: Table) -> list[int]:
        """The lines among the table's that have cells, all of them empty."""
        if not table.rows:
            return []
        among = range(table.rows[0][0], table.rows[-1][0])
        if self._workbook is not None:
            return sorted(set(among) - {line for line, _ in table.rows})
        reader = csv.reader(_lines(self.text), delimiter=table.delimiter)
        blank = (reader.line_num for cells in reader if len(cells) > 1 and not "".join(cells).strip())
        return [line for line in blank if line in among]

    def drop_cut_line(self) -> bool:
        """Drop the last line if it has no end and is shorter than the others. Say whether it was dropped."""
        if self.text.endswith("\n"):
            return False
        *above, last = self.text.rsplit("\n", _COMPARED_LINES + 1)[1:] or [""]
        delimiter = next((each for each in "\t;," if above and each in above[-1]), None)
        if len(above) < _COMPARED_LINES or delimiter is None or not all(delimiter in line for line in above):
            return False
        if is_cut := all(_breaks_off(last.split(delimiter), line.split(delimiter)) for line in above):
            self.text = self.text.removesuffix(last)
        return is_cut

    def first_line(self) -> str:
        """The start of the file, to quote in an error."""
        first = next(next(self.readings(), ("", iter(())))[1], None)
        return ", ".join(first[1])[:80] if first else ""


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, so that a look at the heading does not copy a large file."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _breaks_off(cells: list[str], whole: list[str]) -> bool:
    """Whether a line has fewer cells than a whole one, or its last cell alone is empty or lacks its decimals."""
    if len(cells) != len(whole):
        return len(cells) < len(whole)
    return _extent(cells[-1]) < _extent(whole[-1]) and _extent(cells[-2]) >= _extent(whole[-2])


def _extent(cell: str) -> tuple[bool, bool]:
    return bool(cell), bool(re.search(r"[.,]\d", cell))


def check_widths(table: Table) -> Table:
    """Refuse rows that are wider than the heading: their cells would land in the wrong columns."""
    width = max(index for index, heading in enumerate(table.headings) if heading) + 1
    for index, (_, cells) in enumerate(table.rows):
        if any(cells[max(width, len(table.headings)) :]):
            raise table.error(
                index,
                f"there are {len(cells)} cells under {width} headings. "
                "Put quotes around text or decimals that hold the separator",
            )
    return table


def read_table(
    path: Path, columns: Sequence[str], meaning: Callable[[str], str] = str, may_be_empty: bool = False
) -> Table:
    """The table in `path`, which must have these columns. `meaning` gives the column that a key stands for."""
    sheet = Sheet(path)
    table = sheet.table(lambda keys: set(columns) <= set(map(meaning, keys)))
    if table is None:
        found = f"it begins '{sheet.first_line()}'" if sheet.first_line() else "it is empty"
        raise AquaTrackError(f"{path}: expected a heading with {', '.join(columns)}, but {found}.")
    if not table.rows and not may_be_empty:
        raise AquaTrackError(f"{path}: the table has a heading but no rows.")
    return check_widths(table)
