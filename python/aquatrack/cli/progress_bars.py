"""Showing progress in a terminal."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from aquatrack.progress import Listener, TimeLeft

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_BETWEEN_LINES = 30  # seconds


class _Lines(Listener):
    """For a log file: a line as each recording finishes, and now and then about a long one."""

    def stage(self, title: str, recordings: int) -> None:
        self._title, self._total, self._done = title, recordings, 0
        self._said, self._left = time.monotonic(), defaultdict[str, TimeLeft](TimeLeft)

    def step(self, recording: str, title: str, done: int, total: int) -> None:
        text = self._left[recording].described(title, done, total)
        if time.monotonic() - self._said > _BETWEEN_LINES or (done and not total):
            self._said = time.monotonic()
            print(f"{recording}: {text}", file=sys.stderr, flush=True)

    def finished(self, recording: str) -> None:
        self._done += 1
        print(f"{self._title} {self._done}/{self._total}: {recording}", file=sys.stderr, flush=True)


class _Bars(Listener):
    def __init__(self, progress: "Progress") -> None:
        self._progress = progress
        self._recordings: dict[str, tuple[TaskID, TimeLeft]] = {}

    def stage(self, title: str, recordings: int) -> None:
        self._stage = self._progress.add_task(title, total=recordings, visible=recordings > 0, text="")
        self._total, self._done, self._left = recordings, 0, TimeLeft()
        self._left.described("Recordings", 0, recordings)

    def step(self, recording: str, title: str, done: int, total: int) -> None:
        if recording not in self._recordings:
            self._recordings[recording] = self._progress.add_task(f"  {recording}", text=""), TimeLeft()
        task, left = self._recordings[recording]
        self._progress.update(
            task, completed=min(done, total), total=total or 1, text=left.described(title, done, total)
        )

    def finished(self, recording: str) -> None:
        if recording in self._recordings:
            self._progress.remove_task(self._recordings.pop(recording)[0])
        self._done += 1
        self._progress.update(
            self._stage, completed=self._done, text=self._left.described("Recordings", self._done, self._total)
        )


@contextmanager
def progress_display() -> Iterator[Listener]:
    """Shows progress as bars in a terminal, and as plain lines elsewhere."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[text]}", markup=False),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bars:
        yield _Bars(bars)
