"""Errors that stop the work on a recording, and how they are put to the user."""

import errno
import platform
import tempfile
import time
import traceback
from pathlib import Path

from aquatrack.version import VERSION, code_key, library_versions

TEMPORARY = "aquatrack-"  # how the names of our temporary folders begin


class AquaTrackError(Exception):
    """Something that the user can mend. The message names the file, the cause and the remedy."""


class StuckError(AquaTrackError):
    """Work was given up on, and may still be running in this process."""


class AquaTrackWarning(UserWarning):
    """A reason to doubt a result."""


def explain(error: Exception, results: Path | None = None) -> str:
    """Any exception as a sentence for the user. An unexpected one is also written to the log in `results`."""
    if isinstance(error, AquaTrackError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or use --jobs 1."
    if not isinstance(error, OSError):
        request = log_error("".join(traceback.format_exception(error)), results)
        return f"Unexpected {type(error).__name__}: {error}. {request}"
    place = error.filename2 or error.filename
    prefix = f"{place}: " if place else ""
    if is_disk_full(error):
        return f"{prefix}the disk is full. Free some space and run again."
    if isinstance(error, PermissionError):
        return f"{prefix}access was refused. Close it if it is open in Excel or elsewhere, and run again."
    return f"{prefix}{error.strerror or error}."


def is_disk_full(error: Exception) -> bool:
    """Whether the error comes from a full disk or an exhausted quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def log_error(details: str, results: Path | None) -> str:
    """Add the details and all versions to errors.log, and return a sentence that asks for that file.

    With no folder of `results`, or one that is about to be deleted, the log is among the system's temporary files.
    """
    temporary = Path(tempfile.gettempdir()).resolve()
    lasts = results and results.is_dir() and not (results.parent == temporary and results.name.startswith(TEMPORARY))
    log = results / "errors.log" if results and lasts else temporary / f"{TEMPORARY}errors.log"
    libraries = ", ".join(f"{name} {version}" for name, version in library_versions().items())
    program = f"AquaTrack {VERSION} ({code_key()[:12]}), Python {platform.python_version()}, {platform.platform()}"
    try:
        with log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')}\n{program}\n{libraries}\n{details}\n")
    except OSError:
        return f"Please report this. {log} could not be written, so here is all of it:\n{program}\n{details}"
    return f"Please report this, with {log}."
