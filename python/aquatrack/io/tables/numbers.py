"""Numbers as spreadsheets write them. What could mean two things is refused, not guessed."""

import re
from collections.abc import Sequence

import numpy as np

_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none", "-", "?", "inf", "-inf"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2}|e-\d{3})?", re.ASCII | re.IGNORECASE)
_SPACED = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f'’]\d{3})+([.,]\d*)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class NumberError(ValueError):
    """The cell at `index` is no number, or could be two."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def parse_numbers(cells: Sequence[str], delimiter: str) -> np.ndarray:
    """Floats, with NaN for missing values. The cells together decide what a comma or a point means."""
    joined = "".join(cells)
    if not re.search(r"[^\d.+\-]", joined, re.ASCII) and delimiter != ";":
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass  # the slow way finds the cell to blame
    tidy = [_without_spaces(cell.replace("\u2212", "-")) for cell in cells]
    decimal = _decimal_mark(tidy, delimiter)
    grouping = "," if decimal == "." else "."
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(tidy):
        if cell.lower() in _MISSING:
            continue
        whole, mark, fraction = cell.partition(decimal)
        if _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        if grouping in whole or not _PLAIN.fullmatch(plain := whole + ("." if mark else "") + fraction):
            mixed = _PLAIN.fullmatch(cell.replace(",", "."))
            hint = "; the column mixes decimal points and commas" if mixed else ""
            raise NumberError(index, f"is '{cells[index][:40]}', which is not a number{hint}")
        values[index] = float(plain)
    return values


def _without_spaces(cell: str) -> str:
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def _decimal_mark(cells: list[str], delimiter: str) -> str:
    marked = [(index, cell) for index, cell in enumerate(cells) if "," in cell or "." in cell]
    for _, cell in marked:
        last = max(".,", key=cell.rfind)
        if cell.count(last) == 1 and not _GROUPED[last].fullmatch(cell):
            return last
    if not marked:
        return "."
    # Every marked cell looks like 1,234 or 1.234. Grouping never marks small numbers, and a
    # program that writes three decimals marks them all.
    index, cell = marked[0]
    mark = max(".,", key=cell.rfind)
    all_marked = len(marked) == sum(other.lower() not in _MISSING for other in cells)
    usual = {",": ".", ";": ",", "\t": "."}.get(delimiter, ".")
    if mark == usual or (all_marked and delimiter != "," and len(marked) > 2):
        return mark
    raise NumberError(
        index, f"is '{cell}', which could be a decimal or thousands. Save it without thousands separators"
    )
