"""Where Fiji is installed."""

import os
import shutil
from pathlib import Path

from aquatrack.errors import AquaTrackError

_NAMES = ("Fiji", "Fiji.app", "fiji")


def fiji_root(path: Path) -> Path | None:
    """The folder that holds `jars`, given it, its launcher, the app within it or the folder around it."""
    path = path.expanduser().resolve()
    around = [path, *(path / name for name in _NAMES)]
    if path.is_file() or path.suffix == ".app":
        around += path.parents[:4]
    return next((folder for folder in around if any(folder.glob("jars/ij-1*.jar"))), None)


def find_fiji(given: Path | None = None) -> Path | None:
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
