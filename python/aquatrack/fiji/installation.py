"""Putting the menu commands and macros into Fiji, and taking them out."""

import hashlib
import json
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from aquatrack.fiji.messages import BRIDGE_VERSION
from aquatrack.model.colours import TRACK_COLOURS
from aquatrack.settings import Settings
from aquatrack.version import VERSION, bundled

_LIBRARY = "jars/Lib/aquatrack_fiji"  # under scripts/, every module would become a menu item
_MENU = "scripts/Plugins/AquaTrack"
_MACROS = "macros/AquaTrack"
INSTALLED = f"{_LIBRARY}/installed.json"


def our_files() -> dict[str, bytes]:
    """Each file's place within Fiji, and its content."""
    plugin = bundled("fiji_plugin")
    places = {_LIBRARY: plugin / "aquatrack_fiji", _MENU: plugin / "menu", _MACROS: bundled("macros")}
    return {
        f"{place}/{file.relative_to(folder).as_posix()}": file.read_bytes()
        for place, folder in places.items()
        for file in sorted(folder.rglob("*"))
        if file.suffix in (".py", ".ijm", ".html")
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def installed(root: Path) -> dict[str, Any] | None:
    try:
        return dict(json.loads((root / INSTALLED).read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return None


def is_current(root: Path) -> bool:
    record, files = installed(root) or {}, our_files()
    return (
        record.get("files") == {place: _digest(content) for place, content in files.items()}
        and record.get("settings") == list(Settings.model_fields)
        and all((root / place).exists() for place in files)
    )


def install(root: Path) -> list[Path]:
    """Returns the copies that were kept of files that the lab had edited."""
    kept = uninstall(root)
    files = our_files()
    for place, content in files.items():
        (root / place).parent.mkdir(parents=True, exist_ok=True)
        (root / place).write_bytes(content)
    (root / INSTALLED).write_text(record_text(files, sys.executable), encoding="utf-8")
    return kept


def record_text(files: dict[str, bytes], python: str | None) -> str:
    """What the plugin knows of the backend. With no `python`, it asks for Set Up."""
    record = {
        "version": VERSION,
        "bridge_version": BRIDGE_VERSION,
        "python": python,
        "settings": list(Settings.model_fields),
        "methods": get_args(Settings.model_fields["method"].annotation),
        "colours": TRACK_COLOURS,
        "files": {place: _digest(content) for place, content in files.items()},
    }
    return json.dumps(record, indent=1)


def uninstall(root: Path) -> list[Path]:
    """Returns the copies that were kept of files that the lab had edited."""
    digests = {place: _digest(content) for place, content in our_files().items()}
    kept = []
    for place, digest in (digests | (installed(root) or {}).get("files", {})).items():
        file = root / place
        if ".." in place or not place.startswith((_LIBRARY, _MENU, _MACROS)) or not file.is_file():
            continue
        if _digest(file.read_bytes()) == digest:
            file.unlink()
        else:
            names = (root / _MACROS / "edited" / f"{file.stem}.{number}{file.suffix}" for number in range(1, 10**6))
            kept.append(next(name for name in names if not name.exists()))
            kept[-1].parent.mkdir(parents=True, exist_ok=True)
            file.rename(kept[-1])
    shutil.rmtree(root / _LIBRARY, ignore_errors=True)  # with its $py.class files, which would hide an update
    for folder in (f"{_MENU}/Macros", _MENU, _MACROS):
        with suppress(OSError):
            (root / folder).rmdir()
    return kept
