"""How trouble reaches the user: errors stop a recording, warnings and notes travel with its results."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal

from aquatrack.errors import AquaTrackWarning

Verdict = Literal["good", "check", "unreliable"]
CLICK_EXAMPLES = "Click up to five animals, and give them as --examples."
MORE_EXAMPLES = "Add what was wrongly followed to the examples, with `no` under `animal`."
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
