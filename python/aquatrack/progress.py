"""Telling how far the work on a recording has come, from wherever it is done."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Progress = Callable[[str, int, int], None]  # the stage, how much of it is done, and how much there is (0 if unknown)
Item = TypeVar("Item")
_STEPS = 200  # of a bar
_told: ContextVar[Progress | None] = ContextVar("progress", default=None)
_TO_JUDGE_BY = 2  # seconds


@contextmanager
def progress_to(progress: Progress | None) -> Iterator[None]:
    """Send the progress of the work within the block to this function."""
    token = _told.set(progress)
    try:
        yield
    finally:
        _told.reset(token)


def report_progress(stage: str, done: int = 0, total: int = 0) -> None:
    """Say how much of a stage is done. `total` is 0 where it is not known."""
    if progress := _told.get():
        progress(stage, done, total)


def with_progress(
    stage: str, items: Iterable[Item], total: int, size: Callable[[Item], int] = lambda _: 1
) -> Iterator[Item]:
    """The items, each of which counts as done when the next is asked for."""
    report_progress(stage, done := 0, total)
    for item in items:
        before, done = done, done + size(item)
        yield item
        if done * _STEPS // (total or 1) > before * _STEPS // (total or 1):
            report_progress(stage, done, max(done, total))


class Listener:
    """Is told of a batch's progress, and ignores it. A subclass may be called from several threads."""

    def stage(self, title: str, recordings: int) -> None:
        """A stage begins for this many recordings."""

    def step(self, recording: str, title: str, done: int, total: int) -> None:
        """The work on one recording has come this far. `total` is 0 where it is not known."""

    def finished(self, recording: str) -> None:
        """One recording has finished the stage."""


class TimeLeft:
    """Estimates the time left from the pace of the present step, which may have begun part of the way through."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._title, self._since, self._from = "", 0.0, 0

    def described(self, title: str, done: int, total: int) -> str:
        """The progress in words, such as "Linking, 40%, about 3 min left"."""
        now = self._clock()
        if title != self._title:
            self._title, self._since, self._from = title, now, done
        if not total:
            return title
        text, elapsed = f"{title}, {100 * done // total}%", now - self._since
        if elapsed < _TO_JUDGE_BY or done <= self._from:
            return text
        left = elapsed * (total - done) / (done - self._from)
        return f"{text}, about {f'{left / 60:.0f} min' if left > 90 else f'{left:.0f} s'} left"
