"""When two names that people typed are the same name."""

import re
import unicodedata


def composed(name: str) -> str:
    """macOS stores an accent apart from its letter, and keyboards type the two as one."""
    return unicodedata.normalize("NFC", name)


def arena_key(name: str) -> str:
    """A01, a1 and A 1 are one well."""
    key = composed(name).casefold()
    return re.sub(r"^([a-z]{1,2})[ _-]?0*(?=\d+$)", r"\1", key)
