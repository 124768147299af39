"""The zip that is unpacked into Fiji: the plugin, and the wheel from which Set Up installs the backend."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from aquatrack.fiji.installation import INSTALLED, our_files, record_text
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.version import VERSION

_WHEELS = "lib/aquatrack"  # an update site may carry anything under lib


def build_zip(checkout: Path, folder: Path) -> Path:
    """Laid out as an update site is, with every file under its place in Fiji."""
    files = our_files()
    files[INSTALLED] = record_text(files, python=None).encode()
    with tempfile.TemporaryDirectory() as built:
        command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", built]
        subprocess.run(command, cwd=checkout, check=True, capture_output=True)
        files |= {f"{_WHEELS}/{wheel.name}": wheel.read_bytes() for wheel in Path(built).glob("*.whl")}
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"AquaTrack-{VERSION}-fiji.zip"
    with whole_file(target) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        for place, content in files.items():
            archive.writestr(place, content)
    return target


if __name__ == "__main__":
    print(f"Unpack this into Fiji's folder: {build_zip(Path.cwd(), Path.cwd() / 'dist')}")
