"""A file that may be another tracker's, opened once for all the formats that look at it."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Literal

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table
from aquatrack.io.tables.text import check_is_file

Container = Literal["table", "hdf5", "npy", "npz", "pickle"]  # a table is any text, or a workbook
_BY_START: dict[bytes, Container] = {b"\x89HDF": "hdf5", b"\x93NUMPY": "npy"}
_BY_SUFFIX: dict[str, Container] = {".h5": "hdf5", ".hdf5": "hdf5", ".slp": "hdf5", ".npy": "npy", ".npz": "npz"}
_BY_SUFFIX |= {".pickle": "pickle", ".pkl": "pickle"}
TABLE_SUFFIXES = {".txt", ".csv", ".tsv", ".xlsx", ".xls", ".res", ".xml", ".mdf"}
SUFFIXES = {*TABLE_SUFFIXES, *_BY_SUFFIX}


class TrackerFile:
    """Its `container` says how it is stored, and not whose it is."""

    def __init__(self, path: Path) -> None:
        check_is_file(path)
        with path.open("rb") as stream:
            start = stream.read(8)
        if not start and path.suffix.lower() in _BY_SUFFIX:
            raise AquaTrackError(f"{path}: no coordinates found. It is empty.")
        by_start = next((container for mark, container in _BY_START.items() if start.startswith(mark)), None)
        self.path = path
        self.container: Container = by_start or _BY_SUFFIX.get(path.suffix.lower(), "table")

    @cached_property
    def sheet(self) -> Sheet:
        """The rows of a table."""
        return Sheet(self.path)

    def has_heading(self, is_heading: Callable[[list[str]], bool]) -> bool:
        """Whether it is a table, with a row of column keys that satisfies `is_heading`."""
        return self.container == "table" and self.sheet.table(is_heading, heading_only=True) is not None

    def table(self, is_heading: Callable[[list[str]], bool]) -> Table:
        """The table under a heading that it is known to have."""
        table = self.sheet.table(is_heading)
        if table is None:
            raise AquaTrackError(f"{self.path}: the table's heading is incomplete.")
        return table
