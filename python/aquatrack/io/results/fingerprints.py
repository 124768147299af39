"""Telling whether files have changed, without reading all of them."""

import hashlib
from pathlib import Path
from typing import Any

from aquatrack.io.video.file_types import STILLS, listing

_PROBES = 16
_PROBE_BYTES = 16384


def fingerprint(file: Path) -> list[Any]:
    """Size, time and a little of the content: reading a whole video would take as long as tracking it."""
    status, content = file.stat(), hashlib.sha256()
    with file.open("rb") as opened:
        for start in range(0, status.st_size, max(status.st_size // _PROBES, _PROBE_BYTES)):
            opened.seek(start)
            content.update(opened.read(_PROBE_BYTES))
    return [file.name, status.st_size, status.st_mtime_ns, content.hexdigest()]


def same_content(one: Path, other: Path) -> bool:
    """Of two recordings, whatever their place and date."""

    def content(path: Path) -> list[Any]:
        files = [file for file in listing(path) if file.suffix.lower() in STILLS][:3] if path.is_dir() else [path]
        return [(size, digest) for _, size, _, digest in map(fingerprint, files)]

    return content(one) == content(other)
