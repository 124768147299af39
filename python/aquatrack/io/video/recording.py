"""What every kind of recording offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn
from aquatrack.model.metadata import Metadata

Colour = tuple[float, float, float]  # weights of red, green and blue
UNMIXED: Colour = (0, 0, 0)  # a frame that has colours keeps them, as a third axis
Frames = Iterator[tuple[int, np.ndarray]]  # each with its number from 1


class DamagedFrameError(Exception):
    """Raised by a reader at the first frame that it cannot read."""


class Recording(ABC):
    """A source of frames: 2-D uint8, uint16 or float32 arrays, bright where Fiji shows them bright."""

    def __init__(self, path: Path, channel: int | None) -> None:
        self.path = path
        self.channel = channel
        self.colour: Colour | None = None  # if set, frames show this mix of their colours, not brightness
        self.metadata = Metadata(source=str(path.resolve()))
        self.expected_frames = 0  # the header's word, good only for a progress bar
        self.keeps_to_index = True  # the frames so far came as the file's index says, so seeking finds the same

    @abstractmethod
    def _read(self) -> Iterator[np.ndarray]: ...

    def _read_after(self, done: int) -> Iterator[np.ndarray]:
        return islice(self._read(), done, None)

    def frames(self, done: int = 0) -> Iterator[np.ndarray]:
        """Every readable frame after the first `done`. After the last, `metadata` has their number and times."""
        count = done
        try:
            for frame in self._read_after(done) if done else self._read():
                if count == 0 or self.metadata.height is None:
                    self.learn_size(frame)
                elif frame.shape[:2] != (self.metadata.height, self.metadata.width):
                    raise AquaTrackError(f"{self.path}: frame {count + 1} differs in size from the first.")
                count += 1
                yield frame
        except DamagedFrameError as damage:
            if count == 0:
                raise AquaTrackError(f"{self.path}: no frame can be read ({damage}).") from None
            warn("file_cut_short", frames=[count], name=self.path.name, damage=str(damage))
        if count == 0:
            raise AquaTrackError(f"{self.path}: the file holds no frames.")
        self._learn(frames=count)

    def length(self) -> int:
        """The number of frames, found as quickly as the format allows."""
        return self.metadata.frames or sum(1 for _ in self.frames())

    def count_frames(self) -> None:
        """Put the number of frames and their times into `metadata`, before any are tracked."""
        self._learn(frames=self.length())

    def learn_size(self, frame: np.ndarray) -> None:
        """Put the width and height of one of its frames into `metadata`."""
        self._learn(height=frame.shape[0], width=frame.shape[1])

    def examine(self) -> Metadata:
        """The metadata with the frames' number, times and size, which takes a look into the file."""
        self.count_frames()
        for _, first in self.numbered({1}):
            self.learn_size(first)
        return self.metadata

    def keep_to(self, part: list[int] | None, frames: int) -> None:
        """From now on, give only this first to last frame. `frames` is the number in the whole file."""
        self._learn(part=part, frames=frames)

    def _learn(self, **known: Any) -> None:
        self.metadata = replace(self.metadata, **known)

    def numbers(self) -> range:
        """The numbers of the frames to track: all, unless `metadata` names a part."""
        return self.metadata.span if self.metadata.part else range(1, self.length() + 1)

    def in_order(self, after: int = 0) -> Frames:
        """The frames to track, after the one with this number."""
        if self.metadata.part:
            return self.numbered({number for number in self.numbers() if number > after})
        return enumerate(self.frames(after), after + 1)

    def seekable_starts(self, apart: int) -> list[int]:
        """Frames to track, from the first and about this far apart, from which `sought` is quick. It may have none."""
        return []

    def sought(self, wanted: Sequence[int]) -> Frames:
        """These frames in order, up to the first that cannot be reached by seeking."""
        return iter(())

    def spread(self, count: int) -> list[int]:
        """The numbers of up to `count` frames, spread over those to track and quick to reach."""
        numbers = self.numbers()
        return [numbers[index] for index in evenly(len(numbers), count)]

    def sample(self, count: int) -> list[np.ndarray]:
        """Up to `count` frames spread over the whole recording, in order."""
        return [frame.copy() for _, frame in self.numbered(set(self.spread(count)))]

    def numbered(self, wanted: set[int]) -> Frames:
        """Those of these frames that can be read, in order, each with its number from 1."""
        numbered = zip(range(1, max(wanted, default=0) + 1), self.frames(), strict=False)
        return ((number, frame) for number, frame in numbered if number in wanted)

    @contextmanager
    def seen_as(self, colour: Colour | None) -> Iterator[None]:
        """Read frames as this mix of colours for a while. A grey recording is not affected."""
        before, self.colour = self.colour, colour
        try:
            yield
        finally:
            self.colour = before

    def close(self) -> None:  # noqa: B027 - most readers hold nothing open between passes
        """Let go of its files."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def grey(self, pixels: np.ndarray) -> np.ndarray:
        """One channel, in a type that OpenCV works on."""
        if pixels.dtype == bool:
            pixels = pixels.astype(np.uint8) * 255
        elif pixels.dtype.kind == "u" and pixels.dtype.itemsize <= 2:
            pixels = pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
        else:
            # ImageJ marks a cleared background in a 32-bit image as NaN.
            pixels = np.nan_to_num(pixels.astype(np.float32), posinf=0, neginf=0)
        if pixels.ndim == 2:
            return pixels
        if self.channel and self.channel > pixels.shape[2]:
            raise AquaTrackError(f"{self.path}: there is no channel {self.channel}, only {pixels.shape[2]}.")
        if self.colour == UNMIXED and pixels.shape[2] >= 3:
            return pixels[..., :3]
        if self.colour and pixels.shape[2] >= 3:
            middle = 0 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max // 2
            # A difference of colours can be below zero, so it is counted from mid grey.
            offset = middle * (1 - sum(self.colour))
            return cv2.transform(np.ascontiguousarray(pixels[..., :3]), np.array([[*self.colour, offset]]))
        if self.channel or pixels.shape[2] < 3:
            return np.ascontiguousarray(pixels[..., (self.channel or 1) - 1])
        return cv2.cvtColor(np.ascontiguousarray(pixels[..., :3]), cv2.COLOR_RGB2GRAY)

    def _set_times(self, times: np.ndarray) -> None:
        """Keep a plain interval where the frames are even, and every time where they are not."""
        steps = np.diff(times)
        if len(steps):
            even = np.allclose(steps, steps[0], rtol=1e-6, atol=0)
            self._learn(interval=float(np.median(steps)), times=None if even else (times - times[0]).tolist())


class IndexedRecording(Recording):
    """A recording in which any frame can be read directly."""

    @abstractmethod
    def _frame(self, index: int) -> np.ndarray: ...

    def _read(self) -> Iterator[np.ndarray]:
        return self._read_after(0)

    def _read_after(self, done: int) -> Iterator[np.ndarray]:
        return map(self._frame, range(done, self.expected_frames))

    def length(self) -> int:
        try:
            self._frame(self.expected_frames - 1)
        except DamagedFrameError:
            return super().length()
        return self.expected_frames

    def seekable_starts(self, apart: int) -> list[int]:
        return list(self.numbers()[::apart])

    def sought(self, wanted: Sequence[int]) -> Frames:
        return self.numbered(set(wanted))

    def numbered(self, wanted: set[int]) -> Frames:
        shape = None
        for number in sorted(number for number in wanted if number <= self.expected_frames):
            try:
                frame = self._frame(number - 1)
            except DamagedFrameError:
                return  # a full pass stops here too, and says why
            if frame.shape != (shape := shape or frame.shape):
                raise AquaTrackError(f"{self.path}: frame {number} differs in size from the first.")
            yield number, frame


def evenly(total: int, count: int) -> np.ndarray:
    """Up to `count` evenly spaced indices below `total`."""
    return np.unique(np.linspace(0, total - 1, min(count, total)).round().astype(int))


def display_range(frame: np.ndarray) -> tuple[float, float]:
    """The grey levels to show as black and as white."""
    low, high = np.percentile(frame[::3, ::3], [0.05, 99.95])
    return (low, high) if high > low else (float(frame.min()), float(frame.max()))


def for_display(frame: np.ndarray, levels: tuple[float, float] | None = None) -> np.ndarray:
    """A frame stretched to 8 bits."""
    low, high = levels or display_range(frame)
    return np.clip((frame - np.float32(low)) * (255 / ((high - low) or 1)), 0, 255).astype(np.uint8)
