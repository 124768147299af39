"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import re
from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.code_pages import SCRIPTS, likely_code_pages
from aquatrack.model.doubts import note

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FORMULA_START = r"[=+\-@\t\r]"


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise AquaTrackError(f"{path}: {'this is a folder' if path.is_dir() else 'there is no such file'}.")
    return path.read_bytes()


def read_text(path: Path) -> str:
    """The file's text, with every kind of line end as a newline."""
    content = read_bytes(path)
    encoding = _encoding(content, path)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        raise AquaTrackError(f"{path}: this is not readable text. Save it again as CSV UTF-8.") from None
    if "\0" in text:
        raise AquaTrackError(f"{path}: this is not a text file. Save it as CSV UTF-8, or a table as xlsx.")
    if script := SCRIPTS.get(encoding):
        note(f"{path.name} was read as Windows {script} text. If names look wrong, save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(content: bytes, path: Path) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        pages = (b"\0" not in content and likely_code_pages(content)) or ["cp1252"]
        if len(pages) > 1:
            scripts = " or ".join(SCRIPTS[page] for page in pages)
            raise AquaTrackError(
                f"{path}: its few special characters could be {scripts}, and would be misread. Save it as CSV UTF-8."
            ) from None
        return pages[0]
    return "utf-8"


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe stops that."""
    if re.match(f"'*{_FORMULA_START}", cell):
        return cell if re.fullmatch(r"[+-]?\d+(\.\d+)?", cell) else f"'{cell}"
    return cell


def as_typed(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if re.match(f"'+{_FORMULA_START}", cell) else cell
