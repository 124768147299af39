"""When two names that people typed are the same name."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path


def composed(name: str) -> str:
    """The name with each accent and its letter as one character, as keyboards type them. macOS stores the two apart."""
    return unicodedata.normalize("NFC", name)


def arena_key(name: str) -> str:
    """A form of an arena's name in which A01, a1 and A 1 are equal."""
    key = composed(name).casefold()
    return re.sub(r"^([a-z]{1,2})[ _-]?0*(?=\d+$)", r"\1", key)


def spelling_among(listed: Iterable[str], name: str, path: Path) -> str | None:
    """How a user's table names a recording: by its name or its file's, in any letter case. One with folders wins."""
    folders = path.parent.parts[1:]
    ends = ["/".join([*folders[first:], last]) for first in range(len(folders)) for last in (path.name, path.stem)]
    own = [name] * (name != path.stem)  # such as that of one position on the stage
    plain = {entry: entry.replace("\\", "/").casefold() for entry in listed}
    for wanted in (*own, *ends, name, path.name, path.stem):
        key = composed(wanted).casefold()
        if alike := [entry for entry in plain if plain[entry] == key]:
            return wanted if wanted in alike else alike[0]
    return None
