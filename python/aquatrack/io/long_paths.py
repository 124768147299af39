"""Paths past the 259 characters that Windows allows, unless an administrator has lifted that limit."""

import os
from pathlib import Path

_LONGEST = 247  # of a folder, which must leave room for a short name in it
_PREFIX, _NETWORK_PREFIX = "\\\\?\\", "\\\\?\\UNC\\"


def reachable(path: Path, room: int = 0) -> Path:
    """An absolute path, in the form that has no limit if it needs that to take `room` more characters."""
    return Path(unlimited(str(path))) if os.name == "nt" and len(str(path)) + room > _LONGEST else path


def unlimited(path: str) -> str:
    """An absolute Windows path in that form."""
    if path.startswith(_PREFIX):
        return path
    return _NETWORK_PREFIX + path[2:] if path.startswith("\\\\") else _PREFIX + path


def as_usually_written(text: str) -> str:
    """The text with any such paths as a user knows them, and as Java takes them."""
    return text.replace(_NETWORK_PREFIX, "\\\\").replace(_PREFIX, "")
