"""Doubts and notes, which travel with a recording's results.

A doubt is a reason not to trust a result: a code, a severity, frames and numbers. Its sentence is in doubts.toml, and
docs/doubts.md explains it. A note only says what was done.
"""

import string
import tomllib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from aquatrack.errors import AquaTrackWarning
from aquatrack.wording import frames_named, listed, stretches

Verdict = Literal["good", "check", "unreliable"]
UNKNOWN_SHARE = 0.499  # the weight of a doubt whose reach is not known: less than one that touches half
_FEW = 0.05  # of the results; trouble with fewer is mentioned, and leaves the verdict good


@dataclass(frozen=True)
class Doubt:
    """One reason not to trust a result."""

    code: str
    severity: Verdict  # the best verdict that the recording can still get
    text: str  # the cause and the one thing to try next, as they were worded when it was raised
    weight: float = UNKNOWN_SHARE  # about the share of the results that it touches; the weightiest gives the advice
    frames: list[list[int]] = field(default_factory=list)  # the first and last frame of each stretch that it is about
    tracks: list[int] = field(default_factory=list)  # if it is about these alone, and goes when they are deleted
    numbers: dict[str, Any] = field(default_factory=dict)  # the figures and names behind it


@dataclass
class Remarks:
    """The doubts and notes that were raised during some part of the work, in order."""

    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)  # the names of the automatic ones that changed something

    @property
    def warnings(self) -> list[str]:
        """The doubts' sentences."""
        return [doubt.text for doubt in self.doubts]


_collector: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


@contextmanager
def collect_remarks(so_far: Remarks | None = None) -> Iterator[Remarks]:
    """Gather the doubts and notes that are raised within the block, and keep them from any outer collection."""
    remarks = so_far or Remarks()
    token = _collector.set(remarks)
    try:
        yield remarks
    finally:
        _collector.reset(token)


def warn(
    code: str,
    severity: Verdict = "check",
    weight: float = UNKNOWN_SHARE,
    *,
    frames: Iterable[int] = (),
    tracks: Iterable[int] = (),
    **numbers: Any,
) -> None:
    """Raise the doubt with this code. Its sentence is filled in with the `frames`, `tracks` and `numbers`."""
    frames, tracks = list(map(int, frames)), list(map(int, tracks))
    text = _Wording().format(sentences()["doubts"][code], frames=frames, tracks=tracks, **numbers)
    raise_doubt(Doubt(code, severity, text, weight, stretches(frames), tracks, numbers))


def raise_doubt(doubt: Doubt) -> None:
    """Add a doubt to the collection, once. With no collection, it becomes a Python warning."""
    remarks = _collector.get()
    if remarks is None:
        warnings.warn(doubt.text, AquaTrackWarning, stacklevel=3)
    elif doubt.text not in remarks.warnings:
        remarks.doubts.append(doubt)


def note(text: str) -> None:
    """Record something that was done, once. It has no effect on the verdict."""
    remarks = _collector.get()
    if remarks is not None and text not in remarks.notes:
        remarks.notes.append(text)


def note_correction(name: str, text: str = "") -> None:
    """Record that the automatic correction with this name was made, with a note if there is a `text`."""
    remarks = _collector.get()
    if remarks is not None and name not in remarks.corrections:
        remarks.corrections.append(name)
    if text:
        note(text)


def note_as_worded(code: str, **numbers: Any) -> None:
    """Record a doubt's sentence as a note, in a case where it does no harm."""
    note(_Wording().format(sentences()["doubts"][code], **numbers))


def repeat(remarks: Remarks) -> None:
    """Raise what was collected elsewhere, such as on another thread."""
    for doubt in remarks.doubts:
        raise_doubt(doubt)
    for text in remarks.notes:
        note(text)
    for name in remarks.corrections:
        note_correction(name)


def graded(share: float) -> Verdict:
    """The severity of a trouble that may touch this share of the results, from 0 to 1."""
    return "check" if share > _FEW else "good"


@cache
def sentences() -> dict[str, dict[str, str]]:
    """The content of doubts.toml."""
    return tomllib.loads(files(__package__).joinpath("doubts.toml").read_text("utf-8"))


class _Wording(string.Formatter):
    """Python's formats, and the few more that doubts.toml lists."""

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split(":", 1):
            case ["frames"]:
                return frames_named(value)
            case ["list", noun]:
                return listed(noun, list(map(str, value))) if value else ""
            case ["remedy"]:
                return sentences()["remedies"][value]
            case ["if", text]:
                return text if value else ""
            case ["unless", text]:
                return "" if value else text
        return format(value, format_spec)
