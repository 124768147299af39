"""Running a protocol. Every time is reckoned from the start, so delays do not add up."""

import datetime
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np

from aquatrack.errors import AquaTrackError, explain
from aquatrack.io.tables.csv_files import safe_name, whole_file
from aquatrack.model.doubts import warn
from aquatrack.progress import Listener
from aquatrack.rig.camera import Camera
from aquatrack.rig.devices import clock
from aquatrack.rig.lamps import Lamps
from aquatrack.rig.protocol import Protocol
from aquatrack.rig.trial_files import Session, TrialWriter, encoded

_LEAD = 0.3  # seconds in which a trial is made ready
_SESSION_FILES = ("aquatrack.toml", "schedule.csv", "samples.csv", "record.log")
_MOST_LISTED = 20


def trial_names(protocol: Protocol) -> list[str]:
    return [safe_name(f"{protocol.name}_{n:0{len(str(protocol.trials))}d}") for n in range(1, protocol.trials + 1)]


def cropped(frame: np.ndarray, protocol: Protocol) -> np.ndarray:
    left, top, width, height = protocol.crop or (0, 0, *frame.shape[::-1])
    if left + width > frame.shape[1] or top + height > frame.shape[0]:
        raise AquaTrackError(
            f"The crop {protocol.crop} does not fit in the {frame.shape[1]} x {frame.shape[0]} px frame."
        )
    return frame[top : top + height, left : left + width]


def _camera_of(protocol: Protocol) -> Camera:
    return Camera(protocol.camera, protocol.camera_timeout, protocol.camera_rate)


def snapshot(protocol: Protocol, path: Path) -> None:
    """Save the whole frame under the first period's lamps, with the crop drawn on it."""
    with _camera_of(protocol) as camera, Lamps(protocol.port) as lamps:
        lamps.set(protocol.timetable()[0][1].lit)
        settled = clock() + 1  # for the camera's exposure
        while clock() < settled:
            camera.idle()
        camera.rewind(clock())
        frame = cv2.cvtColor(camera.picture(), cv2.COLOR_GRAY2BGR)
    if protocol.crop:
        cv2.rectangle(frame, protocol.crop, (0, 200, 255), 2)
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as scratch:
        scratch.write_bytes(encoded(frame))


def _space(protocol: Protocol, frame: np.ndarray, folder: Path) -> tuple[float, float]:
    """Bytes needed at most, and free."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    return protocol.trials * protocol.frames * (frame.nbytes + 4096), shutil.disk_usage(existing).free


def dry_run(protocol: Protocol, folder: Path) -> Iterator[str]:
    """Lines that say what would be done, and when."""
    start = protocol.first_start(datetime.datetime.now())
    for number, name in enumerate(trial_names(protocol)[:_MOST_LISTED]):
        for offset, period in protocol.timetable():
            when = start + datetime.timedelta(seconds=number * (protocol.length + protocol.rest) + offset)
            lamps = period.light or "lamps off"
            yield f"{when:%Y-%m-%d %H:%M:%S}  {name}  {period.name} for {period.duration:g} s: {lamps}"
    end = start + datetime.timedelta(seconds=protocol.trials * (protocol.length + protocol.rest) - protocol.rest)
    yield f"{end:%Y-%m-%d %H:%M:%S}  end of {protocol.trials} x {protocol.frames} frames; lamps off"
    try:
        with _camera_of(protocol) as camera:
            frame = camera.picture()
    except AquaTrackError as error:
        warn("camera_not_opened", error=str(error))
        frame = np.zeros(protocol.crop[:1:-1] if protocol.crop else (1080, 1920), np.uint8)
    else:
        frame = cropped(frame, protocol)
    needed, free = _space(protocol, frame, folder)
    rows, columns = frame.shape
    yield f"Disk: at most {needed / 1e6:,.0f} MB for {columns} x {rows} px; {free / 1e6:,.0f} MB are free."


def record(protocol: Protocol, folder: Path, listener: Listener) -> list[str]:
    """Film every trial into `folder`. Returns a line about each."""
    names = trial_names(protocol)
    if taken := [name for name in (*names, *_SESSION_FILES) if (folder / name).exists()]:
        raise AquaTrackError(f"{folder / taken[0]}: this would be overwritten. Record into a new folder.")
    start = protocol.first_start(datetime.datetime.now()).timestamp()
    # The camera comes first: the board gives up if it hears nothing for as long as a camera may take to start.
    with _camera_of(protocol) as camera, Lamps(protocol.port) as lamps, ExitStack() as files:
        frame = cropped(camera.picture(), protocol)
        needed, free = _space(protocol, frame, folder)
        if free < needed * len(encoded(frame)) / frame.nbytes:
            raise AquaTrackError(
                f"{folder}: up to {needed / 1e6:,.0f} MB are needed, but {free / 1e6:,.0f} MB are free."
            )
        session, report = files.enter_context(Session(protocol, folder)), []
        listener.stage("Recording", len(names))
        try:
            while time.time() < start - _LEAD:
                camera.idle()
                lamps.keep_alive()
            first = clock() + _LEAD
            for number, name in enumerate(names):
                begins = first + number * (protocol.length + protocol.rest)
                while clock() < begins - _LEAD:
                    camera.idle()
                    lamps.keep_alive()
                with TrialWriter(folder / name, frame.nbytes) as writer:
                    session.add_trial(name, number + 1)
                    saved = _Trial(protocol, name, begins, session, lamps, writer, listener).run(camera)
                    lamps.set({})
                report.append(f"{name}: {saved} of {protocol.frames} frames")
                session.log(report[-1])
                listener.finished(name)
        except BaseException as error:
            session.log(f"stopped: {explain(error) if isinstance(error, Exception) else 'interrupted'}")
            raise
    return report


class _Trial:
    def __init__(
        self,
        protocol: Protocol,
        name: str,
        begins: float,
        session: Session,
        lamps: Lamps,
        writer: TrialWriter,
        listener: Listener,
    ) -> None:
        self._protocol, self._name, self._begins = protocol, name, begins
        self._session, self._lamps, self._writer, self._listener = session, lamps, writer, listener
        self._slot = self._saved = 0
        self._origin = begins  # time 0, which is that of the first frame once there is one
        self._previous = -np.inf

    def run(self, camera: Camera) -> int:
        protocol, pending = self._protocol, self._protocol.timetable()
        camera.rewind(self._begins)
        while (now := clock() - self._begins) < protocol.length or self._slot < protocol.frames:
            if pending and now >= pending[0][0]:
                offset, period = pending.pop(0)
                self._lamps.set(period.lit)
                self._session.add_period(self._name, period, max(clock() - self._origin, 0) if offset else 0)
                self._session.log(f"{self._name}: {period.name}, {period.light or 'lamps off'}")
            self._lamps.keep_alive()
            wait = min(0.05, (pending[0][0] if pending else protocol.length) - now)
            if self._slot >= protocol.frames:
                camera.idle(max(wait, 0))
            elif shot := camera.next(wait):
                self._offer(*shot)
            elif now >= protocol.length:
                self._miss(protocol.frames)
        return self._saved

    def _offer(self, taken: float, frame: np.ndarray) -> None:
        """Keep the frame if it is the first since one fell due."""
        protocol = self._protocol
        # A camera that runs at just the wanted rate must not lose a frame for being a moment early.
        early = min(protocol.interval / 4, (taken - self._previous) / 2)
        self._previous = taken
        if taken < self._begins + self._slot * protocol.interval - early * bool(self._slot):
            return
        self._miss(min(int((taken - self._begins) / protocol.interval + 1e-6), protocol.frames))
        if self._slot < protocol.frames:
            self._origin = self._origin if self._saved else taken
            if self._writer.add(self._slot + 1, taken - self._origin, cropped(frame, protocol)):
                self._slot, self._saved = self._slot + 1, self._saved + 1
            self._listener.step(self._name, "Filming", self._slot, protocol.frames)

    def _miss(self, until: int) -> None:
        if until > self._slot:
            self._session.log(f"{self._name}: missed frames {self._slot + 1} to {until}")
            warn("frames_missed", name=self._name)
            self._slot = until
