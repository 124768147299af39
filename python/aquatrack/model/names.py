"""When two names that people typed are the same name."""

import re
import unicodedata


def composed(name: str) -> str:
    """The name with each accent and its letter as one character, as keyboards type them. macOS stores the two apart."""
    return unicodedata.normalize("NFC", name)


def arena_key(name: str) -> str:
    """A form of an arena's name in which A01, a1 and A 1 are equal."""
    key = composed(name).casefold()
    return re.sub(r"^([a-z]{1,2})[ _-]?0*(?=\d+$)", r"\1", key)
