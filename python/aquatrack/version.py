"""The program's version, the version of the files that it writes, and a digest of its code."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.4.0"
FORMAT_VERSION = 4
_LIBRARIES = (
    "av",
    "imagecodecs",
    "imageio",
    "numpy",
    "opencv-python-headless",
    "jaxlib",
    "pandas",
    "pillow",
    "polars",
    "roifile",
    "scipy",
    "shapely",
    "tifffile",
)


def bundled(name: str) -> Path:
    """The folder `macros` or `fiji_plugin`: inside the wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    return package / "fiji" / name if (package / "fiji" / name).is_dir() else package.parents[1] / name


@cache
def library_versions() -> dict[str, str]:
    """The version of each installed library on which the numbers depend."""
    from importlib.metadata import distributions

    return {name: found.version for name in _LIBRARIES for found in distributions(name=name)}


@cache
def code_key() -> str:
    """A digest of our code, macros and libraries. Results are reused only under the key that they were made with."""
    digest = hashlib.sha256(repr(library_versions()).encode())
    for folder in (Path(__file__).parent, bundled("fiji_plugin"), bundled("macros")):
        for file in sorted(file for file in folder.rglob("*") if file.suffix in (".py", ".toml", ".ijm", ".npz")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
