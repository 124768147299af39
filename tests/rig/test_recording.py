"""A video stands in for the camera, and a thread on a pseudo-terminal for the board."""

import os
import select
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.progress import Listener
from aquatrack.rig import session as recording
from aquatrack.rig.camera import Camera
from aquatrack.rig.protocol import read_protocol
from scenes.wells import wells

PROTOCOL = """
camera = "video.avi"
port = "{port}"
interval = 0.1
crop = [0, 0, 140, 140]
{more}
[[period]]
name = "dark"
duration = 1
[[period]]
name = "light"
duration = {light}
lamps = {{ 4 = 50 }}
[settings]
mm_per_px = 0.5
"""


class Board(threading.Thread):
    def __init__(self):
        super().__init__(daemon=True)
        self.end, self.other_end = os.openpty()
        self.port, self.heard, self.deaf_after, self.running = os.ttyname(self.other_end), [], None, True

    def run(self):
        pending = b""
        while self.running:
            if select.select([self.end], [], [], 0.05)[0]:
                *lines, pending = (pending + os.read(self.end, 100)).split(b"\n")
                for line in lines:
                    self.heard.append(line.decode())  # first, since the answer lets the test go on
                    if self.deaf_after not in ("", *self.heard[:-1]):
                        os.write(self.end, b"OK " + line + b"\r\n")


@pytest.fixture
def board():
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    board = Board()
    board.start()
    yield board
    board.running = False
    board.join()
    os.close(board.end), os.close(board.other_end)


@pytest.fixture
def protocol(board, write, tmp_path):
    # The larva starts at 1.5 s, and has gone 10 mm after another 3.6 frames.
    wells(0, [5.5] * 4, [15] * 4, frames=40).save(tmp_path / "video.avi", fps=10, quality=2)
    return lambda light=2, more="": write("p.toml", PROTOCOL.format(port=board.port, light=light, more=more))


def test_from_protocol_to_reaction_time(cli, protocol, board, tmp_path):
    cli("record", protocol(more="trials = 2\nrest = 0.5"), "-o", tmp_path / "trials")
    assert [line for line in board.heard if line != "PING"] == ["HELLO", *["SET 4 128", "SET 4 0"] * 2, "OFF"]
    assert list(pd.read_csv(tmp_path / "trials" / "trial_1" / "frame_times.csv")["time"]) == pytest.approx(
        np.arange(30) / 10
    )
    cli("run", tmp_path / "trials", "-o", tmp_path / "out")
    summary = aquatrack.Results(tmp_path / "out").summary
    assert list(summary["trial"]) == [1, 2] and list(summary["reaction_time"]) == pytest.approx([0.9, 0.9], abs=0.1)
    assert "would be overwritten" in cli("record", protocol(), "-o", tmp_path / "trials", status=2)


def test_a_board_that_never_answers(protocol, board, tmp_path, monkeypatch):
    monkeypatch.setattr("aquatrack.rig.lamps._ANSWER_SECONDS", 0.1)
    board.deaf_after = ""
    with pytest.raises(AquaTrackError, match="does not answer"):
        recording.record(read_protocol(protocol()), tmp_path / "trials", Listener())
    assert not (tmp_path / "trials").exists()


def kept(folder):
    row = aquatrack.run(folder).recordings.iloc[0]
    assert row["message"].startswith("Incomplete")
    return row["frames"]


def test_a_board_that_falls_silent(cli, protocol, board, tmp_path):
    board.deaf_after = "SET 4 128"
    assert "stopped answering" in cli("record", protocol(), "-o", tmp_path / "trials", status=2)
    assert board.heard[-1] == "OFF" and kept(tmp_path / "trials") >= 10


def test_a_camera_that_stops(cli, protocol, board, tmp_path):
    assert "the video has ended" in cli("record", protocol(light=60), "-o", tmp_path / "trials", status=2)
    assert board.heard[-1] == "OFF" and kept(tmp_path / "trials") == 40


def test_a_camera_that_skips_and_then_hangs(protocol, board, tmp_path, monkeypatch, remarks):
    played = Camera._played

    def faulty(self, start, stopping):
        for index, shot in zip(range(20), played(self, start, stopping), strict=False):
            if index not in (5, 6):
                yield shot
        stopping.wait()

    monkeypatch.setattr(Camera, "_played", faulty)
    with pytest.raises(AquaTrackError, match="no frame has come"):
        recording.record(read_protocol(protocol(60, "camera_timeout = 1")), tmp_path / "trials", Listener())
    assert "missed frames 6 to 7" in (tmp_path / "trials" / "record.log").read_text() and board.heard[-1] == "OFF"
    assert list(aquatrack.track(tmp_path / "trials")["time"][4:6]) == pytest.approx([0.4, 0.7])


@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_an_interrupt(protocol, board, tmp_path, blow):
    command = [sys.executable, "-m", "aquatrack", "record", protocol(light=60), "-o", tmp_path / "trials"]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while not (tmp_path / "trials" / "trial_1" / "0000020.png").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(getattr(signal, blow))
    assert (board.heard[-1] == "OFF") == (blow == "SIGINT") and kept(tmp_path / "trials") >= 20


def test_dry_run_and_snapshot_with_a_live_source(cli, write, tmp_path):
    path = write("p.toml", 'camera = "lavfi:testsrc=size=200x100,realtime"\ninterval = 0.5\nduration = 60\ntrials = 3')
    assert "end of 3 x 120 frames" in (output := cli("record", path, "--dry-run")) and "9 MB for 200 x 100" in output
    cli("record", path, "--snapshot", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("interval = 1\nduration = 9\ntrails = 2", "Did you mean 'trials'"),
        ("interval = 1\n[[period]]\nname = 'a'\nduration = 9\nlamps = {1 = 50}", "give the board's port"),
        ("interval = 1\nport = 'none'\n[[period]]\nname = 'a'\nduration = 9\nlamps = {1 = 500}", "period 1 lamps"),
    ],
)
def test_bad_protocols(write, text, cause):
    with pytest.raises(AquaTrackError, match=cause):
        read_protocol(write("p.toml", text))


def test_the_sketch_compiles_for_a_nano(samples, tmp_path):
    avr = Path("/usr/share/arduino/hardware/arduino/avr")
    if not (shutil.which("avr-g++") and avr.exists()):
        pytest.skip("needs Debian's gcc-avr, avr-libc and arduino-core-avr")
    core = avr / "cores" / "arduino"
    flags = [
        "-mmcu=atmega328p",
        "-DF_CPU=16000000L",
        "-DDECIMAL_DIG=9",
        "-Os",
        "-ffunction-sections",
        "-Wl,--gc-sections",
    ]
    flags += [
        "-std=gnu++11",
        "-fno-exceptions",
        "-fno-threadsafe-statics",
        f"-I{core}",
        f"-I{avr}/variants/eightanaloginputs",
    ]
    parts = "main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp abi.cpp new.cpp"
    parts += " wiring.c wiring_analog.c wiring_digital.c hooks.c"
    sketch = ["-x", "c++", samples.parent / "arduino" / "aquatrack_lamps" / "aquatrack_lamps.ino"]
    objects = ["-c", "-include", "Arduino.h", *sketch, "-o", tmp_path / "sketch.o"]
    subprocess.run(["avr-g++", *flags, *objects], check=True)
    sources = [core / part for part in parts.split()]
    subprocess.run(["avr-gcc", *flags, "-w", tmp_path / "sketch.o", *sources, "-o", tmp_path / "a.elf"], check=True)
    program = int(subprocess.check_output(["avr-size", tmp_path / "a.elf"]).split()[6])
    assert 2000 < program < 30720
