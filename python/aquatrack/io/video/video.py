"""Video files, through FFmpeg."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path
from typing import Any

import av
import numpy as np

from aquatrack.chunks.threads import cores
from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import DamagedFrameError, Frames, Recording
from aquatrack.io.video.time_stamps import capture_rate, rising_stamps
from aquatrack.model.doubts import note, warn

_LUMA_FIRST = {"gray", "nv12", "nv21"} | {f"yuv{j}{kind}p" for j in ("", "j") for kind in (420, 422, 444)}
_TIMELESS = ("mjpeg", "mpjpeg", "image2")  # pictures end to end, for which FFmpeg makes up 25 a second
# Streams with no container. FFmpeg gives them the rate that it is told, unless their own header states one.
_BARE = ("h264", "hevc", "m4v", "mpegvideo", "obu", "vc1", "h263")
_NO_RATE = 997
_IF_BARE = {"framerate": str(_NO_RATE)}
# Containers round their duration and may trim a frame or two; more than that is missing.
_SLACK_FRAMES = 2
_FEW_KEYS = 5  # times farther apart than was asked for
# Before version 19, PyAV refuses a file whose comments are not UTF-8 unless it is told otherwise.
_LENIENT: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
_CHECKED = 8  # opening frames that must come out of the decoder as the packets promise


@dataclass(frozen=True)
class FrameIndex:
    stamps: list[int]  # each frame's time stamp, in the order of showing
    keys: list[int]  # the numbers, from 1, of the frames at which decoding can start

    def key_before(self, number: int) -> int:
        return self.keys[bisect_right(self.keys, number) - 1]

    def after(self, container: Any, stream: Any, number: int) -> Iterator[Any]:
        """All the frames after this one. `decoded` must be able to reach the next."""
        next(self.decoded(container, stream, [1]), None)  # for its palette, if it has one
        container.seek(self.stamps[self.key_before(number + 1) - 1], stream=stream)
        return dropwhile(lambda frame: frame.pts <= self.stamps[number - 1], container.decode(stream))

    def decoded(self, container: Any, stream: Any, wanted: Sequence[int]) -> Iterator[tuple[int, Any]]:
        """The wanted frames in order. It stops early if the file does not keep to its index."""
        frames: Iterator[Any] = container.decode(stream)
        reached = 0
        try:
            if stream.codec_context.pix_fmt == "pal8" and wanted and wanted[0] > 1:
                next(frames, None)  # for its palette
            for number in wanted:
                if (key := self.key_before(number)) > reached + 1:
                    container.seek(self.stamps[key - 1], stream=stream)
                    frames = container.decode(stream)
                stamp = self.stamps[number - 1]
                frame = next((frame for frame in frames if frame.pts is None or frame.pts >= stamp), None)
                if frame is None or frame.pts != stamp:
                    return
                reached = number
                yield number, frame
        except av.FFmpegError:
            return


def read_index(container: Any, stream: Any) -> FrameIndex | None:
    """From the packets, which are not decoded. None if their stamps cannot be trusted to number the frames."""
    try:
        packets = [
            (packet.pts, packet.is_keyframe)
            for packet in container.demux(stream)
            if packet.size and not packet.is_discard
        ]
        distinct = {stamp for stamp, _ in packets}
        if not packets or None in distinct or len(distinct) < len(packets):
            return None
        packets.sort()
        stamps = [stamp for stamp, _ in packets]
        container.seek(stamps[0], stream=stream)
        if [frame.pts for frame in islice(container.decode(stream), _CHECKED)] != stamps[:_CHECKED]:
            return None
    except av.FFmpegError:
        return None
    return FrameIndex(stamps, [number for number, (_, key) in enumerate(packets, 1) if key or number == 1])


class Video(Recording):
    """A video file's first video stream."""

    def __init__(self, path: Path, channel: int | None = None) -> None:
        super().__init__(path, channel)
        with self._open() as (container, stream):
            self._rate = float(stream.guessed_rate or stream.average_rate or 0)
            self._tick = float(stream.time_base or 0)
            if container.format.name in _TIMELESS or container.format.name.endswith("_pipe"):
                self._rate = self._tick = 0
            elif container.format.name in _BARE:
                stated = float(stream.codec_context.framerate or 0)
                self._rate, self._tick = 0 if stated == _NO_RATE else stated, 0
            filmed = capture_rate({**container.metadata, **stream.metadata}, self._rate)
            self._slowed = filmed / self._rate if filmed else 1.0
            self._seconds = float(stream.duration or 0) * self._tick or (container.duration or 0) / 1e6
            # A stream without a length of its own borrows the file's, which may be the sound's.
            self._length_known = bool(stream.frames) or len(container.streams) == 1
            self.expected_frames = stream.frames or round(self._seconds * self._rate)
            self._aspect = float(stream.sample_aspect_ratio or 1)
        self._learn(pixel_aspect=1 / self._aspect, interval=1 / self._rate / self._slowed if self._rate else None)
        self._orientation: np.ndarray | None = None

    @contextmanager
    def _open(self) -> Iterator[tuple[Any, Any]]:
        try:
            # The prefix keeps a name such as "12:30 trial.avi" from being read as a network address.
            container = av.open(address := f"file:{self.path.resolve()}", **_LENIENT)
            if container.format.name in _BARE:  # only these take the option, and PyAV warns of one that is not used
                container.close()
                container = av.open(address, container_options=_IF_BARE, **_LENIENT)
        except av.FFmpegError as error:
            raise AquaTrackError(
                f"{self.path}: not a video that can be read ({error.strerror}). Check that it plays."
            ) from None
        with container:
            if not container.streams.video or container.streams.video[0].codec_context is None:
                raise AquaTrackError(f"{self.path}: the file holds no picture stream that can be decoded.")
            stream = container.streams.video[0]
            # A palette comes with the first frame alone, and would not reach a second thread.
            stream.thread_type = "SLICE" if stream.codec_context.pix_fmt == "pal8" else "AUTO"
            stream.thread_count = min(cores() + (cores() > 1), 16)  # as FFmpeg would choose, but of this work's share
            yield container, stream

    def _read(self) -> Iterator[np.ndarray]:
        return self._decoded(0)

    def _read_after(self, done: int) -> Iterator[np.ndarray]:
        index = self._index if self.keeps_to_index else None
        if index and done <= len(index.stamps):
            with self._open() as (container, stream):
                can_seek = any(index.decoded(container, stream, [min(done + 1, len(index.stamps))]))
            if can_seek:
                return self._decoded(done)
        return super()._read_after(done)

    def _decoded(self, done: int) -> Iterator[np.ndarray]:
        """The frames after the first `done`, which needs the index."""
        index: Any = vars(self).get("_index")  # only if it has been read already
        stamps = array("d", (stamp for stamp in index.stamps[:done] for _ in range(2)) if done else ())
        damage = ""
        with self._open() as (container, stream):
            try:
                for frame in index.after(container, stream, done) if done else container.decode(stream):
                    count = len(stamps) // 2
                    self.keeps_to_index &= bool(index) and index.stamps[count : count + 1] == [frame.pts]
                    stamps.extend(np.nan if stamp is None else stamp for stamp in (frame.pts, frame.dts))
                    yield self._pixels(frame)
            except av.FFmpegError as error:
                damage = str(error.strerror)
        self._keep_times(np.reshape(stamps, (count := len(stamps) // 2, 2)))
        played = self.metadata.times[-1] * self._slowed * self._rate + 1 if self.metadata.times else count
        if not damage and self._length_known and max(played, count) + _SLACK_FRAMES < self._promised():
            if self._is_whole_avi():
                note(f"The header promises {self.expected_frames} frames, but the file is whole with {count}.")
            else:
                damage = f"its header promises {self.expected_frames}"
        if damage:
            raise DamagedFrameError(damage)

    def _is_whole_avi(self) -> bool:
        with self.path.open("rb") as file:
            start = file.read(8)
        return start[:4] == b"RIFF" and int.from_bytes(start[4:], "little") + 8 == self.path.stat().st_size

    def _promised(self) -> float:
        # A clip trimmed without re-encoding counts hidden frames, so its duration is believed instead.
        if self.path.suffix.lower() == ".avi" or not self._seconds:
            return self.expected_frames
        return min(self.expected_frames, self._seconds * self._rate)

    def _keep_times(self, stamps: np.ndarray) -> None:
        """`stamps` are each frame's for showing and for decoding."""
        if len(stamps) < 2 or not self._tick:
            return
        shown, decoded = stamps.T
        if (rising := rising_stamps(shown, decoded, self.path.name)) is None:
            warn("no_time_stamps", name=self.path.name)
            return
        times = (rising - rising[0]) * self._tick
        if self._rate:
            # Matroska rounds times to milliseconds, which would put a ripple into every speed.
            on_grid = np.round(times * self._rate) / self._rate
            if np.abs(on_grid - times).max() <= self._tick and (np.diff(on_grid) > 0).all():
                times = on_grid
        self._set_times(times / self._slowed)
        if self.metadata.times:
            note("The frames are unevenly spaced in time, or some were dropped.")

    def _pixels(self, frame: Any) -> np.ndarray:
        if frame.is_corrupt:
            warn("damaged_frames", name=self.path.name)
        if self.channel or (self.colour and len(frame.format.components) >= 3):
            pixels = self.grey(frame.to_ndarray(format="rgb24"))
        elif frame.format.name in _LUMA_FIRST:
            plane = frame.planes[0]
            rows = np.frombuffer(plane, np.uint8, frame.height * plane.line_size)
            pixels = rows.reshape(frame.height, -1)[:, : frame.width]
        else:
            deep = frame.format.components[0].bits > 8
            pixels = frame.to_ndarray(format="gray16le" if deep else "gray")
        return self._as_shown(pixels, frame)

    def _as_shown(self, pixels: np.ndarray, frame: Any) -> np.ndarray:
        """Turned and mirrored as a player would."""
        if self._orientation is None:
            matrix = frame.side_data.get("DISPLAYMATRIX")
            self._orientation = (
                np.eye(2) if matrix is None else np.frombuffer(bytes(matrix), np.int32).reshape(3, 3)[:2, :2]
            )
        (x_to_x, x_to_y), (y_to_x, y_to_y) = self._orientation.tolist()
        if abs(x_to_y) > abs(x_to_x):
            self._learn(pixel_aspect=self._aspect)
            return np.ascontiguousarray(pixels.swapaxes(0, 1)[:: 1 if x_to_y > 0 else -1, :: 1 if y_to_x > 0 else -1])
        if x_to_x < 0 or y_to_y < 0:
            return np.ascontiguousarray(pixels[:: 1 if y_to_y > 0 else -1, :: 1 if x_to_x > 0 else -1])
        return pixels

    @cached_property
    def _index(self) -> FrameIndex | None:
        with self._open() as (container, stream):
            return read_index(container, stream) if self._tick else None

    def length(self) -> int:
        return len(self._index.stamps) if self._index else super().length()

    def count_frames(self) -> None:
        super().count_frames()
        if self._index:
            self._keep_times(np.array([self._index.stamps] * 2, float).T)

    def spread(self, count: int) -> list[int]:
        """Key frames, which need no others decoded, where there are enough of them."""
        if self._index and len(numbers := self.numbers()) > 10 * count:
            keys = sorted({max(self._index.key_before(number), numbers[0]) for number in super().spread(count)})
            if len(keys) >= 0.6 * count:
                return keys
        return super().spread(count)

    def seekable_starts(self, apart: int) -> list[int]:
        if not self._index:
            return []
        numbers = self.numbers()
        starts = [numbers[0]]
        for key in self._index.keys:
            if starts[-1] + apart <= key <= numbers[-1]:
                starts.append(key)
        return starts if np.diff([*starts, numbers[-1]]).max() < _FEW_KEYS * apart else []

    def sought(self, wanted: Sequence[int]) -> Frames:
        if self._index:
            with self._open() as (container, stream):
                shape = None
                for number, frame in self._index.decoded(container, stream, wanted):
                    pixels = self._pixels(frame)
                    if pixels.shape != (shape := shape or pixels.shape):
                        return
                    yield number, pixels

    def numbered(self, wanted: set[int]) -> Frames:
        left = {number for number in wanted if not self._index or number <= self.length()}
        for number, pixels in self.sought(sorted(left)):
            left.remove(number)
            yield number, pixels
        yield from super().numbered(left)  # whatever could not be reached by seeking
