"""What a recording session leaves on disk. It is readable at every moment, so a crash loses a frame at most."""

import datetime
import queue
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TextIO

import cv2
import numpy as np
import pandas as pd
import tomli_w

from aquatrack.io.tables.csv_files import csv_text, whole_file
from aquatrack.io.video.file_types import TIMES_FILE, UNFINISHED_FILE
from aquatrack.rig.protocol import LampPeriod, Protocol

_WAITING_BYTES = 300_000_000


def encoded(frame: np.ndarray) -> bytes:
    """The frame as a PNG."""
    return bytes(cv2.imencode(".png", frame, (cv2.IMWRITE_PNG_COMPRESSION, 1))[1])


class Session:
    """The files that `aquatrack run` picks up beside the trials, and a log.

    They stay open and only grow. Excel can then show them but not lock them, which would end the session.
    """

    def __init__(self, protocol: Protocol, folder: Path) -> None:
        self._protocol, self.folder = protocol, folder
        folder.mkdir(parents=True, exist_ok=True)
        settings = protocol.settings | {"schedule": "schedule.csv", "samples": "samples.csv"}
        (folder / "aquatrack.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
        as_run = tomli_w.dumps(protocol.model_dump(mode="json", exclude_none=True))
        (folder / "protocol_as_run.toml").write_text(as_run, encoding="utf-8")
        self._encoding = "utf-8" if as_run.isascii() else "utf-8-sig"  # Excel needs the mark
        self._files: dict[str, TextIO] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files.values():
            with suppress(OSError):  # every line was flushed, or its failure reported
                file.close()

    def log(self, text: str) -> None:
        """Add a line to record.log."""
        self._append("record.log", f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S} {text}\n")

    def add_trial(self, name: str, number: int) -> None:
        """Add a row to samples.csv."""
        started = f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S}"
        self._add_row("samples.csv", {"recording": name, "trial": number, "started": started} | self._protocol.groups)

    def add_period(self, name: str, period: LampPeriod, start: float) -> None:
        """Add a row to the schedule, at the time that the board confirmed it. It ends where the next starts."""
        row = {"recording": name, "name": period.name, "start": round(start, 4), "light": period.light}
        self._add_row("schedule.csv", row | {"stimulus": "yes" if period.stimulus else "no"})

    def _add_row(self, name: str, row: dict[str, Any]) -> None:
        self._append(name, csv_text(pd.DataFrame([row]), header=name not in self._files))

    def _append(self, name: str, text: str) -> None:
        if name not in self._files:
            self._files[name] = (self.folder / name).open("w", encoding=self._encoding, newline="")
        self._files[name].write(text)
        self._files[name].flush()


class TrialWriter:
    """Saves frames on a thread of its own, so that a slow disk does not delay the lamps."""

    def __init__(self, folder: Path, frame_bytes: int) -> None:
        self._folder = folder
        self._waiting: queue.Queue[tuple[int, float, np.ndarray] | None] = queue.Queue(
            _WAITING_BYTES // frame_bytes + 2
        )
        self._error: OSError | None = None
        self._thread = threading.Thread(target=self._save_all, daemon=True)

    def __enter__(self) -> Self:
        self._folder.mkdir()
        (self._folder / UNFINISHED_FILE).write_text("This trial did not run to its end.\n")
        self._times = (self._folder / TIMES_FILE).open("w", encoding="ascii")  # kept open, like the session's files
        self._thread.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._waiting.put(None)
        self._thread.join()
        with suppress(OSError):
            self._times.close()
        if failure is None and self._error:
            raise self._error
        if failure is None:
            (self._folder / UNFINISHED_FILE).unlink()

    def add(self, number: int, seconds: float, frame: np.ndarray) -> bool:
        """Queue a frame. Returns False if the disk has fallen too far behind to take it."""
        if self._error:
            raise self._error
        if self._waiting.full():
            return False
        self._waiting.put((number, seconds, frame))
        return True

    def _save_all(self) -> None:
        for number, seconds, frame in iter(self._waiting.get, None):
            if self._error:
                continue
            try:
                # The time goes first, so that no picture is ever without one.
                self._times.write("file,time\n" * (self._times.tell() == 0) + f"{number:07d}.png,{seconds:.6f}\n")
                self._times.flush()
                with whole_file(self._folder / f"{number:07d}.png") as scratch:
                    scratch.write_bytes(encoded(frame))
            except OSError as error:
                self._error = error
