"""How trouble reaches the user: errors stop a recording, warnings and notes travel with its results."""

import difflib
import errno
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal


class AquaTrackError(Exception):
    """Something that the user can mend. The message names the file, the cause and the remedy."""


class StuckError(AquaTrackError):
    """Work was given up on, and may still be running in this process."""


class AquaTrackWarning(UserWarning):
    """A reason to doubt a result."""


Verdict = Literal["good", "check", "unreliable"]
CLICK_EXAMPLES = "Click up to five animals, and give them as --examples."
MORE_EXAMPLES = "Add what was wrongly followed to the examples, with `no` under `animal`."
DISK_FULL = "the disk is full. Free some space and run again."
_MOST_LISTED = 8
_FEW = 0.05


@dataclass(frozen=True)
class Doubt:
    """A warning that says how bad it is, and the one thing to try next."""

    verdict: Verdict  # the best that the recording can still get
    cause: str
    remedy: str
    weight: float = 1.0  # about the share of the results that it touches; the weightiest is the likeliest cause
    tracks: list[int] = field(default_factory=list)  # if it is about these alone, and goes when they are deleted

    @property
    def text(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


def graded(share: float) -> Verdict:
    """The verdict that is left when about this share of the results may be wrong. Trouble with a few is only said."""
    return "check" if share > _FEW else "good"


@dataclass
class Remarks:
    """Warnings make a recording doubtful; notes only say what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)  # their texts are among the warnings


_collector: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


@contextmanager
def collect_remarks(so_far: Remarks | None = None) -> Iterator[Remarks]:
    remarks = so_far or Remarks()
    token = _collector.set(remarks)
    try:
        yield remarks
    finally:
        _collector.reset(token)


def warn(text: str) -> None:
    remarks = _collector.get()
    if remarks is None:
        warnings.warn(text, AquaTrackWarning, stacklevel=2)
    elif text not in remarks.warnings:
        remarks.warnings.append(text)


def doubt(reason: Doubt) -> None:
    warn(reason.text)
    remarks = _collector.get()
    if remarks is not None and reason not in remarks.doubts:
        remarks.doubts.append(reason)


def repeat(remarks: Remarks) -> None:
    """Say what was collected, now that it is known to matter."""
    for reason in remarks.doubts:
        doubt(reason)
    for text in remarks.warnings:
        warn(text)
    for text in remarks.notes:
        note(text)


def note(text: str) -> None:
    remarks = _collector.get()
    if remarks is not None and text not in remarks.notes:
        remarks.notes.append(text)


def listed(noun: str, names: list[str]) -> str:
    """As "well A1", or "wells A1, A2 and B3". Of a long list, only the start."""
    if len(names) == 1:
        return f"{noun} {names[0]}"
    if len(names) > _MOST_LISTED + 1:
        names = [*names[:_MOST_LISTED], f"{len(names) - _MOST_LISTED} more"]
    return f"{noun}s {', '.join(names[:-1])} and {names[-1]}"


def stretches(numbers: Iterable[int]) -> list[list[int]]:
    """The first and last of each run of consecutive numbers."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


def frames_named(numbers: Iterable[int]) -> str:
    """As "frame 7", or "frames 1-20 and 53"."""
    names = [f"{first}-{last}" if last > first else str(first) for first, last in stretches(numbers)]
    return f"frames {names[0]}" if len(names) == 1 and "-" in names[0] else listed("frame", names)


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.4) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""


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
