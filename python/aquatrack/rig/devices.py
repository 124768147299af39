"""Live cameras, through OpenCV or FFmpeg. Each is opened at once, and its frames may then be read on any thread.

macOS asks for the permission to film only from a program's main thread, and Windows may take a minute to open one.
"""

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import av
import cv2
import numpy as np

from aquatrack.errors import AquaTrackError

Shot = tuple[float, np.ndarray]  # the clock's time, and the frame
clock = time.perf_counter
# FFmpeg's driver for macOS insists on one of the camera's own rates, and few have its default of 29.97.
_USUAL_RATES = (30, 25, 60, 15, 24, 20, 29.97)
_OPENING = 60  # seconds for a stream's address to answer


def open_device(source: str, rate: float | None, stopping: threading.Event) -> Iterator[Shot]:
    """The frames of the camera with this index or name, each with its time."""
    try:
        return _by_index(int(source), rate) if source.isdigit() else _frames_of(_by_name(source, rate), stopping)
    except (av.FFmpegError, OSError, ValueError, cv2.error) as error:
        raise AquaTrackError(f"Camera {source}: it cannot be read ({error}).{_hint()}") from None


def _hint() -> str:
    return " Allow it under Privacy & Security > Camera, and try again." if sys.platform == "darwin" else ""


def _by_index(index: int, rate: float | None) -> Iterator[Shot]:
    os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")  # what makes Windows so slow to open one
    capture = cv2.VideoCapture(index)
    if not capture.isOpened():
        raise AquaTrackError(f"Camera {index}: it gives no frames. Is it plugged in, and free?{_hint()}")
    if rate:
        capture.set(cv2.CAP_PROP_FPS, rate)

    def shots() -> Iterator[Shot]:
        try:
            while capture.grab():
                taken, (arrived, frame) = clock(), capture.retrieve()
                if arrived:
                    yield taken, cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) if frame.ndim == 3 else frame
        finally:
            capture.release()

    return shots()


def _by_name(source: str, rate: float | None) -> Any:
    name, driver = _device(source)
    *others, last = _USUAL_RATES if driver == "avfoundation" and not rate else (rate,)

    def opened(rate: float | None) -> Any:
        options = {"framerate": f"{rate:g}"} if rate else {}
        return av.open(name, format=driver, options=options, timeout=(_OPENING, None))

    for other in others:
        try:
            return opened(other)
        except av.FFmpegError:
            continue
    return opened(last)


def _frames_of(container: Any, stopping: threading.Event) -> Iterator[Shot]:
    with container:
        while not stopping.is_set():
            try:
                for picture in container.decode(video=0):
                    yield clock(), picture.to_ndarray(format="gray")
                return
            except av.FFmpegError as error:
                if error.errno != errno.EAGAIN:
                    raise
                time.sleep(0.002)  # the next frame is not there yet


def _device(source: str) -> tuple[str, str | None]:
    """FFmpeg's name for it, and the driver."""
    if "://" in source:
        return source, None
    kind, _, name = source.partition(":")
    if name and kind in av.formats_available:
        return name, kind
    if sys.platform == "win32":
        return f"video={source}", "dshow"
    return source, "avfoundation" if sys.platform == "darwin" else "v4l2"
