"""Users' text stays text in a spreadsheet."""

import re

_FORMULA_START = r"[=+\-@\t\r]"


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe stops that."""
    if re.match(f"'*{_FORMULA_START}", cell):
        return cell if re.fullmatch(r"[+-]?\d+(\.\d+)?", cell) else f"'{cell}"
    return cell


def as_typed(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if re.match(f"'+{_FORMULA_START}", cell) else cell
