"""What is missing, and how to mend it."""

import importlib
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from aquatrack.fiji.installation import find_fiji, installed, is_current
from aquatrack.version import VERSION

_LIBRARIES = (
    "numpy",
    "pandas",
    "scipy",
    "cv2",
    "av",
    "tifffile",
    "imagecodecs",
    "shapely",
    "roifile",
    "matplotlib",
)


@dataclass(frozen=True)
class Finding:
    """The state of one thing that AquaTrack needs."""

    subject: str
    state: str
    remedy: str = ""
    broken: bool = False  # as opposed to an optional part that is absent


def examine(path: Path | None) -> Iterator[Finding]:
    """Check Python, the libraries, Java and the Fiji at `path`."""
    yield Finding("AquaTrack", f"{VERSION}, on Python {sys.version.split()[0]} at {sys.executable}")
    yield _libraries()
    yield _java()
    root = find_fiji(path)
    if root is None:
        yield Finding("Fiji", "not found", "Only the menus need it. Name its folder: aquatrack doctor PATH")
        return
    yield Finding("Fiji", str(root))
    if not any(root.glob("jars/jython*2.7*.jar")):
        yield Finding("Jython", "missing from this Fiji", "In Fiji, run Help > Update.", broken=True)
    yield _plugin(root)


def _libraries() -> Finding:
    for name in _LIBRARIES:
        try:
            importlib.import_module(name)
        except Exception as error:  # a broken binary raises more than ImportError
            return Finding("Libraries", f"{name} does not load ({error})", "Install AquaTrack again.", broken=True)
    return Finding("Libraries", "all load")


def _java() -> Finding:
    java = shutil.which("java")
    if java is None:
        return Finding(
            "Java", "not on the PATH", "Only --macro and --engine fiji need it, and download one on first use."
        )
    lines = subprocess.run([java, "-version"], capture_output=True, text=True, errors="replace").stderr.splitlines()
    version = next((line for line in lines if "version" in line), java)
    if '"1.' in version:
        return Finding("Java", version, "--engine fiji needs 11 or later, and downloads one on first use.")
    return Finding("Java", version)


def _plugin(root: Path) -> Finding:
    mend = f'Run: aquatrack install-fiji "{root}"'
    record = installed(root)
    if record is None:
        return Finding("Plugin", "not installed", mend)
    if not (python := record.get("python")):
        return Finding("Plugin", "unpacked, but not set up", "In Fiji, run Plugins > AquaTrack > Set Up.")
    try:
        works = subprocess.run([root / python, "-P", "-c", "import aquatrack.cli"], capture_output=True).returncode == 0
    except OSError:
        works = False
    if not works:
        return Finding("Plugin", f"calls {python}, which cannot run AquaTrack", mend, broken=True)
    if not is_current(root):
        return Finding("Plugin", "out of date or incomplete", mend, broken=True)
    return Finding("Plugin", f"installed, and calls {python}")
