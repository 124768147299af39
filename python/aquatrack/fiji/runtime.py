"""A Python with the backend in it that runs from any folder: conda-forge's interpreter, and PyPI's wheels."""

import compileall
import json
import os
import py_compile
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

from aquatrack.errors import AquaTrackError

_PYTHON = "{}.{}".format(*sys.version_info)  # the builder's own version, so that it can compile for it
_OLDEST_MACOS = "13.0"
_UNUSED = ("include", "share", "man", "conda-meta", "compiler_compat", "libs", "Scripts", "Library/include")
_UNUSED_FILES = ("*.a", "*.lib", "*.pdb")


@dataclass(frozen=True)
class Platform:
    """A system, by the names that the two package clients have for it."""

    conda: str
    wheels: str

    @property
    def is_macos(self) -> bool:
        return self.conda.startswith("osx")


PLATFORMS = {
    "windows": Platform("win-64", "x86_64-pc-windows-msvc"),
    "macos": Platform("osx-arm64", "aarch64-apple-darwin"),
    "macos-intel": Platform("osx-64", "x86_64-apple-darwin"),
    "linux": Platform("linux-64", "x86_64-manylinux_2_28"),
}


def build_runtime(platform: Platform, wheel: Path, folder: Path) -> Path:
    """Make `folder`, and return the interpreter in it."""
    if not (micromamba := shutil.which("micromamba")):
        raise AquaTrackError("A zip with its own Python is built with micromamba, which is not on the PATH.")
    if platform.is_macos and sys.platform != "darwin":
        print("Built on another system, this zip's programs lose their signatures, and macOS may refuse them.")
    create = [micromamba, "create", "--yes", "--quiet", "--always-copy", "--prefix", str(folder)]
    _run([*create, "--platform", platform.conda, "--override-channels", "-c", "conda-forge", f"python={_PYTHON}"])
    on_windows = platform.conda.startswith("win")
    python = folder / ("python.exe" if on_windows else f"bin/python{_PYTHON}")
    library = folder / ("Lib" if on_windows else f"lib/python{_PYTHON}")
    index = _keep_conda_licences(folder)
    for packages in list(folder.glob("**/site-packages")):  # pip and setuptools, of no use here
        shutil.rmtree(packages, ignore_errors=True)
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--only-binary", ":all:", "--link-mode", "copy"]
    packages = library / "site-packages"
    _run([*install, "--target", str(packages), "--python-platform", platform.wheels, f"{wheel}[rig]"])
    for found in sorted(distributions(path=[str(packages)]), key=lambda found: found.name.lower()):
        index.append(f"{found.name} {found.version}: see its .dist-info folder in {packages.relative_to(folder)}")
    (folder / "licences" / "index.txt").write_text("\n".join(index) + "\n", "utf-8")
    _trim(folder, python, library)
    # Unpacking changes the files' times, by which Python would otherwise take these for stale.
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    compileall.compile_dir(library, quiet=2, force=True, workers=0, stripdir=str(folder), invalidation_mode=unchecked)
    return python


def _run(command: list[str]) -> None:
    settings = os.environ | {"MACOSX_DEPLOYMENT_TARGET": _OLDEST_MACOS, "CONDA_OVERRIDE_OSX": _OLDEST_MACOS}
    done = subprocess.run(command, env=settings, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise AquaTrackError(f"`{' '.join(command)}` failed. It said: {(done.stdout + done.stderr).strip()[-1500:]}")


def _keep_conda_licences(folder: Path) -> list[str]:
    """An environment has none of them, but the packages that it was made from do. Returns a line for each."""
    lines = []
    (folder / "licences").mkdir()
    for file in sorted((folder / "conda-meta").glob("*.json")):
        package = json.loads(file.read_text("utf-8"))
        texts = Path(package["extracted_package_dir"], "info", "licenses")
        if texts.is_dir():
            shutil.copytree(texts, folder / "licences" / package["name"])
        lines.append(f"{package['name']} {package['version']}, from conda-forge: {package.get('license', '')}")
    return lines


def _trim(folder: Path, python: Path, library: Path) -> None:
    """What only a compiler, a terminal or a library's own tests need."""
    unused = [folder / name for name in _UNUSED] + [library / name for name in ("test", "idlelib", "site-packages/bin")]
    unused += [*library.rglob("tests"), *library.rglob("internal_test_util"), *library.rglob("__pycache__")]
    unused += [file for pattern in _UNUSED_FILES for file in folder.rglob(pattern)]
    unused += [file for file in folder.glob("bin/*") if file != python]
    unused += [link for link in folder.glob("lib/*") if link.is_symlink() and (link.is_dir() or link.suffix == ".so")]
    unused += [*folder.glob("lib/libpython*"), *folder.glob("lib/terminfo")]  # the interpreter has its own copy
    for path in unused:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
