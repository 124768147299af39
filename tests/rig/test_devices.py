"""Cameras that behave as those of Windows and macOS are known to. None is real."""

import errno
import threading

import av
import numpy as np
import pytest

from aquatrack.rig import camera as cameras
from aquatrack.rig import devices
from aquatrack.rig.camera import Camera


def test_a_slow_camera_is_opened_on_the_main_thread_and_its_opening_is_no_silence(monkeypatch):
    now, threads = [0.0], []

    class Capture:
        def __init__(self, index):
            threads.append(threading.current_thread())
            now[0] += 60

        isOpened = grab = release = lambda self: True

        def retrieve(self):
            return True, np.zeros((4, 6, 3), np.uint8)

    monkeypatch.setattr(devices.cv2, "VideoCapture", Capture)
    monkeypatch.setattr(cameras, "clock", lambda: now[0])
    with Camera("0", timeout=5) as camera:
        assert camera.picture().shape == (4, 6) and threads == [threading.main_thread()]


@pytest.mark.parametrize(("rate", "asked"), [(None, ["30", "25"]), (25, ["25"])])
def test_a_macs_camera_gets_a_rate_and_is_asked_again(monkeypatch, rate, asked):
    rates = []

    class Device:
        def __init__(self, name, format, options, timeout):
            rates.append(options["framerate"])
            if rates[-1] != "25":
                raise av.FFmpegError(errno.EIO, "Input/output error")

        __enter__ = __exit__ = lambda self, *_: None

        def decode(self, video):
            yield av.VideoFrame(6, 4, "gray")
            raise av.FFmpegError(errno.EAGAIN, "Resource temporarily unavailable")

    monkeypatch.setattr(devices.av, "open", Device)
    monkeypatch.setattr(devices, "_device", lambda source: (source, "avfoundation"))
    with Camera("FaceTime HD Camera", 600, rate) as camera:
        assert [camera.picture().shape for _ in range(3)] == [(4, 6)] * 3 and rates == asked
