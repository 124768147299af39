"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import re
from pathlib import Path

from aquatrack.problems import AquaTrackError, note

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise AquaTrackError(f"{path}: {'this is a folder' if path.is_dir() else 'there is no such file'}.")
    return path.read_bytes()


def read_text(path: Path) -> str:
    """The file's text, with every kind of line end as a newline."""
    content = read_bytes(path)
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        raise AquaTrackError(f"{path}: this is not readable text. Save it again as CSV UTF-8.") from None
    if "\0" in text:
        raise AquaTrackError(f"{path}: this is not a text file. Save it as CSV UTF-8, or a table as xlsx.")
    if encoding.startswith("cp"):
        script = "Cyrillic" if encoding == "cp1251" else "Western European"
        note(f"{path.name} was read as Windows {script} text. If names look wrong, save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # A Cyrillic word is made of high bytes alone; an accent sits among ASCII letters.
        words = re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", content)
        cyrillic = sum(len(word) for word in words if len(word) > 1 and min(word) >= 0xC0)
        return "cp1251" if cyrillic > sum(map(len, words)) / 2 else "cp1252"
    return "utf-8"
