"""The zips that are unpacked into Fiji: a small one for Set Up, and one for each system that brings its own Python."""

import argparse
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.installation import INSTALLED, OWN_FOLDER, our_files, record_text
from aquatrack.fiji.runtime import PLATFORMS, build_runtime
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.version import VERSION, bundled, code_key


def build_zip(checkout: Path, folder: Path, platform: str | None = None) -> Path:
    """Every file is under its place in Fiji. With no `platform` it is also an update site's content."""
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"AquaTrack-{VERSION}-{platform or 'fiji'}.zip"
    with tempfile.TemporaryDirectory(dir=folder) as name, whole_file(target) as scratch:
        work, files, python = Path(name), our_files(), None
        wheel = _wheel(checkout, work)
        # A folder for each build, so that unpacking over an earlier one cannot mix two versions of a library.
        runtime = work / "fiji" / f"aquatrack-python-{VERSION}-{code_key()[:6]}"
        if platform:
            python = build_runtime(PLATFORMS[platform], wheel, runtime).relative_to(runtime.parent).as_posix()
        files[INSTALLED] = record_text(files, python).encode()
        files |= {f"{OWN_FOLDER}/{file.name}": file.read_bytes() for file in (wheel, checkout / "LICENSE")}
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
            for place, content in files.items():
                archive.writestr(place, content)
            for file in sorted(file for file in runtime.rglob("*") if file.is_file()):  # a link becomes a copy
                archive.write(file, file.relative_to(runtime.parent))
        if platform and PLATFORMS[platform].is_macos:
            _wrap_for_finder(scratch, work)
    return target


def _wheel(checkout: Path, folder: Path) -> Path:
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", str(folder)]
    subprocess.run(command, cwd=checkout, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def _wrap_for_finder(archive: Path, work: Path) -> None:
    """Finder replaces a folder where others merge, and marks what it unpacks as unsafe to run.

    So this zip holds one folder for Fiji's `plugins`, with a command in it that unpacks the rest.
    """
    contents = archive.replace(work / "contents.zip")
    with zipfile.ZipFile(archive, "w") as outer:
        outer.write(contents, "AquaTrack/contents.zip")
        outer.write(bundled("fiji_plugin") / "macos" / "Finish_Installing.py", "AquaTrack/Finish_Installing.py")


def main() -> None:
    """For `python start.py zip`."""
    parser = argparse.ArgumentParser("python start.py zip", description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, help="Bring a Python for this system. It needs micromamba.")
    try:
        print(f"The zip for Fiji: {build_zip(Path.cwd(), Path.cwd() / 'dist', parser.parse_args().platform)}")
    except AquaTrackError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
