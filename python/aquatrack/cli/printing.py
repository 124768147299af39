"""Progress, and the closing summary."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from aquatrack.batch.listener import Listener, TimeLeft
from aquatrack.batch.results import Results

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_MOST_DOUBTS = 8
_BETWEEN_LINES = 30  # seconds


class _Lines(Listener):
    """For a log file: a line as each recording finishes, and now and then about a long one."""

    def stage(self, title: str, recordings: int) -> None:
        self._title, self._total, self._done = title, recordings, 0
        self._said, self._left = time.monotonic(), defaultdict[str, TimeLeft](TimeLeft)

    def step(self, recording: str, title: str, done: int, total: int) -> None:
        text = self._left[recording].described(title, done, total)
        if time.monotonic() - self._said > _BETWEEN_LINES or title.startswith("Going on"):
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
        self._progress.update(task, completed=done, total=total or 1, text=left.described(title, done, total))

    def finished(self, recording: str) -> None:
        if recording in self._recordings:
            self._progress.remove_task(self._recordings.pop(recording)[0])
        self._done += 1
        self._progress.update(
            self._stage, completed=self._done, text=self._left.described("Recordings", self._done, self._total)
        )


@contextmanager
def progress_display() -> Iterator[Listener]:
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


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def summary_lines(results: Results) -> Iterator[str]:
    rows = results.recordings
    done = rows[rows["status"] == "ok"]
    units = " and ".join(sorted(set(done["length_unit"] + "/" + done["time_unit"])))
    tracks = counted(int(done["tracks"].sum()), "track")
    yield f"Finished {len(done)} of {counted(len(rows), 'recording')}: {tracks}, in {units}."
    if results.reused:
        yield f"Tracks were kept for {counted(results.reused, 'unchanged recording')}."
    yield from (f"Note: {text}" for text in results.notes)
    yield from (f"Check: {text}" for text in results.warnings)
    verdicts = done["verdict"].value_counts()
    yield "Verdict: " + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.sort_index().items()) + "."
    doubtful = done[done["verdict"] != "good"].sort_values("verdict", ascending=False, kind="stable")
    for name, verdict, advice in doubtful[["recording", "verdict", "advice"]].head(_MOST_DOUBTS).to_numpy():
        yield f"{verdict.capitalize()} {name}: {advice}"
    if len(doubtful) > _MOST_DOUBTS:
        yield f"Check {len(doubtful) - _MOST_DOUBTS} more: see recordings.csv."
    yield from (f"Failed: {message}" for message in rows.loc[rows["status"] == "failed", "message"])
    yield f"Report: {results.report}" if results.report.exists() else f"Tracks: {results.folder}"
