"""Errors that stop the work on a recording, and how they are put to the user."""

import errno

DISK_FULL = "the disk is full. Free some space and run again."


class AquaTrackError(Exception):
    """Something that the user can mend. The message names the file, the cause and the remedy."""


class StuckError(AquaTrackError):
    """Work was given up on, and may still be running in this process."""


class AquaTrackWarning(UserWarning):
    """A reason to doubt a result."""


def explain(error: Exception) -> str:
    """Any exception as a sentence for the user."""
    if isinstance(error, AquaTrackError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or use --jobs 1."
    if not isinstance(error, OSError):
        return f"Unexpected {type(error).__name__}: {error}. Please report this, with the file if you can."
    place = error.filename2 or error.filename
    prefix = f"{place}: " if place else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return prefix + DISK_FULL
    if isinstance(error, PermissionError):
        return f"{prefix}access was refused. Close it if it is open in Excel or elsewhere, and run again."
    return f"{prefix}{error.strerror or error}."
