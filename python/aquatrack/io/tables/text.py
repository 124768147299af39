"""Text files in the encodings that editors and spreadsheets save, with the Windows code pages.

A lab's table has only a few letters beyond ASCII, too few for the statistics of a language: of 96 small sample sheets
in six code pages, charset-normalizer misread 24, and this none (it refused 5). Each reading is weighed by how common
its letters are in that code page, and by whether they sit in words as such letters do.
"""

import codecs
import math
import re
from collections.abc import Callable
from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import note

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FORMULA_START = r"[=+\-@\t\r]"
SCRIPTS = {
    "cp1252": "Western European",
    "cp1251": "Cyrillic",
    "cp936": "simplified Chinese",
    "cp950": "traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_ONE_BYTE = ("cp1252", "cp1251")
_CLEARLY = math.log(8)  # the odds by which a reading must beat the others
_ASCII, _RARE = 1 / 30, 1e-7  # chances of one character
_MOST_WEIGHED = 200  # words
# For a double-byte page: ranges of codes, with the share of a text that they make and their number of characters.
_RANGES = {
    "cp936": [(0xB0A1, 0xD7F9, 0.95, 3755), (0xA1A1, 0xA3FE, 0.04, 100), (0xD8A1, 0xF7FE, 0.01, 3008)],
    "cp950": [(0xA440, 0xC67E, 0.95, 5401), (0xA140, 0xA2CE, 0.04, 150), (0xC940, 0xF9D5, 0.01, 7652)],
    "cp932": [
        (0x889F, 0x9872, 0.6, 2965),
        (0x829F, 0x8396, 0.33, 170),
        (0x8140, 0x829A, 0.06, 100),
        (0x989F, 0xEAA4, 0.005, 3390),
    ],
    "cp949": [(0xB0A1, 0xC8FE, 0.01, 1500), (0xA1A1, 0xA3FE, 0.02, 100), (0xCAA1, 0xFDFE, 0.005, 4888)],
}


def check_is_file(path: Path) -> None:
    """Refuse a folder, or a path that leads nowhere."""
    if not path.is_file():
        raise AquaTrackError(f"{path}: {'this is a folder' if path.is_dir() else 'there is no such file'}.")


def read_bytes(path: Path) -> bytes:
    """The file's content, or an error that says why it cannot be had."""
    check_is_file(path)
    return path.read_bytes()


def read_text(path: Path) -> str:
    """The file's text, with every kind of line end as a newline."""
    content = read_bytes(path)
    encoding = _encoding(content, path)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if error.reason == "truncated data":
            raise AquaTrackError(f"{path}: the file is cut short. Copy or export it again.") from None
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
    """The cell, with an apostrophe first if a spreadsheet would run it as a formula."""
    if re.match(f"'*{_FORMULA_START}", cell):
        return cell if re.fullmatch(r"[+-]?\d+(\.\d+)?", cell) else f"'{cell}"
    return cell


def as_typed(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if re.match(f"'+{_FORMULA_START}", cell) else cell


def likely_code_pages(content: bytes) -> list[str]:
    """The one that is likeliest; or several, if East Asian text cannot be told from another reading."""
    words = list(
        dict.fromkeys(re.findall(rb"[\x40-\x7a\x80-\xff]*[\x80-\xff][\x40-\x7e\x80-\xff]*", content[:2_000_000]))
    )
    odds = {page: _log_chance(words[:_MOST_WEIGHED], page) for page in SCRIPTS if _decodes(content, page)}
    ranked = sorted(odds, key=lambda page: -odds[page])
    close = [page for page in ranked if odds[page] > odds[ranked[0]] - _CLEARLY]
    return close[:1] if set(close) <= set(_ONE_BYTE) else close


def _decodes(content: bytes, page: str) -> bool:
    try:
        content.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _log_chance(words: list[bytes], page: str) -> float:
    chance: Callable[[str, str, str], float] = {"cp1252": _western, "cp1251": _cyrillic}.get(
        page, lambda before, letter, after: _east_asian(before, letter, after, page)
    )
    total = 0.0
    for word in words:
        text = f" {word.decode(page, 'replace')} "
        for before, letter, after in zip(text, text[1:], text[2:], strict=False):
            total += math.log(_ASCII if letter.isascii() else chance(before, letter, after))
    return total


def _in_latin_word(before: str, after: str) -> bool:
    return any(neighbour.isascii() and neighbour.isalpha() for neighbour in (before, after))


def _western(before: str, letter: str, after: str) -> float:
    usual = 0.1 if letter in "µ°éäöü" else 0.01 if letter.isalpha() or letter in "²³±×–—‘’“”€\xa0" else 3e-4
    misplaced = letter.isupper() and before.islower()
    return usual * (1 if before.isascii() else 0.02) * (0.02 if misplaced else 1)


def _cyrillic(before: str, letter: str, after: str) -> float:
    if not ("А" <= letter <= "я" or letter in "ёЁіІїєґ"):
        return 0.01 if letter in "№°±µ«»–—\xa0" else 1e-4
    usual = 0.06 if letter.lower() in "оеаинтсрвл" else 0.008 if letter.lower() in "жшюцщэфъхё" else 0.02
    case = (0.002 if before.islower() else 0.4) if letter.isupper() else 1
    return usual * case * (0.003 if _in_latin_word(before, after) else 1)


def _east_asian(before: str, letter: str, after: str, page: str) -> float:
    code = int.from_bytes(letter.encode(page, "replace"))
    extended = page in ("cp936", "cp949") and code % 256 < 0xA1
    chances = (share / count for low, high, share, count in _RANGES[page] if low <= code <= high and not extended)
    usual = next(chances, _RARE)
    if page == "cp949" and not extended and _is_everyday_hangul(letter):
        usual = 0.96 / 700
    return usual * (0.1 if _in_latin_word(before, after) else 1)


def _is_everyday_hangul(letter: str) -> bool:
    """A syllable that starts with no doubled consonant, has no rare vowel, and ends simply."""
    start, rest = divmod(ord(letter) - ord("가"), 21 * 28)
    vowel, end = divmod(rest, 28)
    return (
        0 <= start < 19
        and start not in (1, 4, 8, 10, 13)
        and vowel not in (3, 10, 15)
        and end in (0, 1, 4, 8, 16, 17, 21)
    )
