"""The rows of an xlsx workbook, as text. They are read only when asked for, as a tracker's may hold millions."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from aquatrack.errors import AquaTrackError


class Workbook:
    """Its sheets, by their `titles`."""

    def __init__(self, path: Path, content: bytes) -> None:
        import openpyxl

        self._path = path
        try:
            workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True, read_only=True)
            self._sheets = {sheet.title: sheet for sheet in workbook.worksheets}
        except Exception as error:  # openpyxl lets zip, XML and key errors through
            raise self._damaged(error) from None
        self.titles = list(self._sheets)
        self._widths = {title: sheet.max_column or 0 for title, sheet in self._sheets.items()}
        for sheet in self._sheets.values():
            sheet.reset_dimensions()  # some programs state too small a size, which would hide cells

    def rows(self, title: str) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row that is not empty."""
        try:
            for number, row in enumerate(self._sheets[title].iter_rows(), 1):
                if any(cells := [_as_shown(cell) for cell in row]):
                    yield number, cells + [""] * (self._widths[title] - len(cells))
        except Exception as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> AquaTrackError:
        return AquaTrackError(f"{self._path}: not an xlsx workbook that can be read ({error}).")


def _as_shown(cell: Any) -> str:
    if isinstance(cell.value, int) and set(cell.number_format) == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return "" if cell.value is None else str(cell.value).strip().removesuffix(" 00:00:00")
