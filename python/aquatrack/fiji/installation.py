"""Finding Fiji, putting the menu commands and macros into it, and taking them out."""

import hashlib
import json
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.messages import BRIDGE_VERSION
from aquatrack.model.colours import TRACK_COLOURS
from aquatrack.settings import Settings
from aquatrack.version import VERSION, bundled

# Fiji's updater takes any file from lib, but only jars from jars. Under scripts, every module would be a menu item.
OWN_FOLDER = "lib/aquatrack"
_LIBRARY = f"{OWN_FOLDER}/aquatrack_fiji"
_EARLIER_LIBRARY = "jars/Lib/aquatrack_fiji"
_FINDS_THE_LIBRARY = f"""import sys

from ij import IJ

sys.path.insert(0, IJ.getDirectory("imagej") + "{OWN_FOLDER}")
""".encode()
_MENU = "scripts/Plugins/AquaTrack"
_MACROS = "macros/AquaTrack"
INSTALLED = f"{_LIBRARY}/installed.json"
_NAMES = ("Fiji", "Fiji.app", "fiji")


def our_files() -> dict[str, bytes]:
    """Each file's place within Fiji, and its content."""
    plugin = bundled("fiji_plugin")
    places = {_LIBRARY: plugin / "aquatrack_fiji", _MENU: plugin / "menu", _MACROS: bundled("macros")}
    return {
        f"{place}/{file.relative_to(folder).as_posix()}": _FINDS_THE_LIBRARY * (place == _MENU) + file.read_bytes()
        for place, folder in places.items()
        for file in sorted(folder.rglob("*"))
        if file.suffix in (".py", ".ijm", ".html")
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def installed(root: Path) -> dict[str, Any] | None:
    """What was recorded when AquaTrack was installed into this Fiji, or None."""
    for place in (INSTALLED, f"{_EARLIER_LIBRARY}/installed.json"):
        with suppress(FileNotFoundError, ValueError, TypeError):
            return dict(json.loads((root / place).read_text(encoding="utf-8")))
    return None


def is_current(root: Path) -> bool:
    """Whether the files that are installed are those of this version."""
    record, files = installed(root) or {}, our_files()
    return (
        record.get("files") == {place: _digest(content) for place, content in files.items()}
        and record.get("settings") == list(Settings.model_fields)
        and all((root / place).exists() for place in files)
    )


def install(root: Path) -> list[Path]:
    """Put the plugin and macros into Fiji. Returns the copies that were kept of files that the lab had edited."""
    kept = uninstall(root)
    files = our_files()
    for place, content in files.items():
        (root / place).parent.mkdir(parents=True, exist_ok=True)
        (root / place).write_bytes(content)
    (root / INSTALLED).write_text(record_text(files, sys.executable), encoding="utf-8")
    return kept


def record_text(files: dict[str, bytes], python: str | None) -> str:
    """What the plugin knows of the backend. `python` may be named from Fiji's folder. With none, it asks for Set Up."""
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
    """Take our files out of Fiji. Returns the copies that were kept of those that the lab had edited."""
    digests = {place: _digest(content) for place, content in our_files().items()}
    kept = []
    for place, digest in (digests | (installed(root) or {}).get("files", {})).items():
        file = root / place
        if ".." in place or not place.startswith((_LIBRARY, _EARLIER_LIBRARY, _MENU, _MACROS)) or not file.is_file():
            continue
        if _digest(file.read_bytes()) == digest:
            file.unlink()
        else:
            names = (root / _MACROS / "edited" / f"{file.stem}.{number}{file.suffix}" for number in range(1, 10**6))
            kept.append(next(name for name in names if not name.exists()))
            kept[-1].parent.mkdir(parents=True, exist_ok=True)
            file.rename(kept[-1])
    for library in (_LIBRARY, _EARLIER_LIBRARY):
        shutil.rmtree(root / library, ignore_errors=True)  # with its $py.class files, which would hide an update
    for folder in (f"{_MENU}/Macros", _MENU, _MACROS, OWN_FOLDER):
        with suppress(OSError):
            (root / folder).rmdir()
    return kept


def fiji_root(path: Path) -> Path | None:
    """The folder that holds `jars`, given it, its launcher, the app within it or the folder around it."""
    path = path.expanduser().resolve()
    around = [path, *(path / name for name in _NAMES)]
    if path.is_file() or path.suffix == ".app":
        around += path.parents[:4]
    return next((folder for folder in around if any(folder.glob("jars/ij-1*.jar"))), None)


def find_fiji(given: Path | None = None) -> Path | None:
    """Fiji's folder: the given one, that in FIJI_PATH, or one in a usual place."""
    named = given or (Path(os.environ["FIJI_PATH"]) if os.environ.get("FIJI_PATH") else None)
    if named:
        if root := fiji_root(named):
            return root
        raise AquaTrackError(f"{named}: this is not a Fiji folder (it has no jars/ij-*.jar).")
    home = Path.home()
    places = [home / name for name in ("", "Applications", "Desktop", "Downloads", "Documents", "OneDrive/Desktop")]
    places += [Path("/Applications"), Path("/opt"), Path("/usr/local"), Path("C:/"), Path("D:/")]
    places += [Path(os.environ[name]) for name in ("ProgramFiles", "LOCALAPPDATA") if name in os.environ]
    for place in places:
        try:
            # Unzipping often adds a folder such as fiji-win64 around it.
            for folder in sorted(place.glob("[Ff]iji*")):
                if folder.is_dir() and (root := fiji_root(folder)):
                    return root
        except OSError:
            continue
    launchers = filter(None, map(shutil.which, ("fiji", "ImageJ-linux64")))
    return next(filter(None, (fiji_root(Path(launcher)) for launcher in launchers)), None)
