"""Cameras. A thread reads every frame as it comes, so none waits in the camera's buffer to go stale."""

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

import av
import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.rig.devices import Shot, clock, open_device

_WAITING = 16  # frames; if more pile up, the new ones are dropped
_WARMING_UP = 6  # timeouts that the first frame may take


class Camera:
    """A camera: an index, a device's name or address, or a video file that stands in for one."""

    def __init__(self, source: str, timeout: float, rate: float | None = None) -> None:
        self.source, self._timeout, self._rate = source, timeout, rate
        self._is_file = not source.isdigit() and Path(source).is_file()
        self._shots: queue.Queue[Shot | str] = queue.Queue(_WAITING)
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        self._start(clock())
        if not self._is_file:
            self._last = clock() + (_WARMING_UP - 1) * self._timeout
            try:
                self.picture()
            except BaseException:
                self.__exit__()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join(2)

    def _start(self, at: float) -> None:
        self._shots, self._stopping, self._last = queue.Queue(_WAITING), threading.Event(), at
        stopping = self._stopping
        source = self._played(at, stopping) if self._is_file else open_device(self.source, self._rate, stopping)
        self._thread = threading.Thread(target=self._read, args=(source, self._shots, stopping), daemon=True)
        self._thread.start()

    def rewind(self, at: float) -> None:
        """A stand-in plays from its beginning at this time. A real camera just goes on."""
        if self._is_file:
            self.__exit__()
            self._start(at)

    def idle(self, wait: float = 0.05) -> None:
        """Between trials: drop what comes, but notice a real camera that stops."""
        if self._is_file:
            time.sleep(wait)
        else:
            self.next(wait)

    def next(self, wait: float) -> Shot | None:
        """The next frame with its time, or None if none comes within `wait` seconds."""
        try:
            shot = self._shots.get(timeout=max(wait, 0))
        except queue.Empty:
            if clock() - self._last < self._timeout:
                return None
            shot = f"no frame has come for {self._timeout:g} s"
        if isinstance(shot, str):
            raise AquaTrackError(f"Camera {self.source}: {shot}.")
        self._last = clock()
        return shot

    def picture(self) -> np.ndarray:
        """Wait for the next frame."""
        while (shot := self.next(0.1)) is None:
            pass
        return shot[1]

    def _read(self, source: Iterator[Shot], shots: "queue.Queue[Shot | str]", stopping: threading.Event) -> None:
        try:
            for shot in source:
                if stopping.is_set():
                    return
                with suppress(queue.Full):
                    shots.put_nowait(shot)
            ending = "the video has ended" if self._is_file else "it gives no frames. Is it plugged in, and free?"
        except Exception as error:  # drivers fail in their own ways
            ending = f"it cannot be read ({error})"
        while not stopping.is_set():
            with suppress(queue.Full):
                return shots.put(ending.rstrip("."), timeout=0.1)

    def _played(self, start: float, stopping: threading.Event) -> Iterator[Shot]:
        with av.open(f"file:{self.source}") as container:
            first, rate = None, float(container.streams.video[0].guessed_rate or 25)
            for index, frame in enumerate(container.decode(video=0)):
                seconds = index / rate if frame.time is None else frame.time
                first = seconds if first is None else first
                pixels = frame.to_ndarray(format="gray")
                stopping.wait(max(start + seconds - first - clock(), 0))
                yield start + seconds - first, pixels
        stopping.wait(1 / rate)  # the last frame has its length too
