"""AquaTrack: from recordings of small aquatic animals to tracks, tables and a report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aquatrack.errors import AquaTrackError, AquaTrackWarning
from aquatrack.version import VERSION as __version__

if TYPE_CHECKING:
    from aquatrack.api import analyze, evaluate, preview, read_tracks, run, show, track
    from aquatrack.io.results.results import Results
    from aquatrack.settings import Settings

__all__ = [
    "AquaTrackError",
    "AquaTrackWarning",
    "Results",
    "Settings",
    "__version__",
    "analyze",
    "evaluate",
    "preview",
    "read_tracks",
    "run",
    "show",
    "track",
]

_HOMES = {"Settings": "settings", "Results": "io.results.results"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `aquatrack --help` does not wait for pandas and OpenCV.
    if name not in __all__:
        raise AttributeError(f"module 'aquatrack' has no attribute {name!r}")
    return getattr(import_module(f"aquatrack.{_HOMES.get(name, 'api')}"), name)
