"""Folders of numbered pictures, and animated GIFs."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import imageio.v3 as iio
import numpy as np
from PIL import Image

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import read_table
from aquatrack.io.video.clock_names import clock_times
from aquatrack.io.video.file_types import TIFFS, TIMES_FILE, UNFINISHED_FILE, picture_series
from aquatrack.io.video.recording import DamagedFrameError, IndexedRecording, Recording
from aquatrack.io.video.tiff import TiffStack
from aquatrack.model.doubts import note, warn

_DAMAGE = (OSError, ValueError, EOFError, SyntaxError, IndexError)


def _pixels(file: Any, index: int) -> np.ndarray:
    """One picture of a file that imageio has open: grey at its own depth, or else RGB."""
    mode = file.metadata(index=index, exclude_applied=False)["mode"]
    plain = mode in ("1", "L", "RGB", "RGBA", "I", "F") or mode.startswith("I;16")
    return file.read(index=index, mode=None if plain else "RGB")


class PictureFolder(IndexedRecording):
    """A series of still pictures, one for each frame."""

    def __init__(self, path: Path, channel: int | None = None) -> None:
        super().__init__(path, channel)
        series = picture_series(path)
        if not series:
            raise AquaTrackError(f"{path}: the folder holds no numbered pictures.")
        self.files = series[0]
        if len(series) > 1:
            warn("several_series", name=path.name, read=self.files[0].name, unread=series[1][0].name)
        self.expected_frames = len(self.files)
        if (path / TIMES_FILE).exists():
            self._read_times()
        elif (times := clock_times([file.stem for file in self.files])) is not None:
            self._keep_clock(times)
        else:
            self._check_numbering()
        if (path / UNFINISHED_FILE).exists():
            warn("recording_stopped", name=path.name, count=len(self.files))
        if self.files[0].suffix.lower() in TIFFS:
            with TiffStack(self.files[0], channel) as first:
                self._learn(mm_per_px=first.metadata.mm_per_px, pixel_aspect=first.metadata.pixel_aspect)
                self._learn(interval=self.metadata.interval or first.metadata.interval)

    def _read_times(self) -> None:
        table = read_table(self.path / TIMES_FILE, ("file", "time"))
        taken = dict(zip(table.texts("file"), table.numbers("time", required=False), strict=True))
        times = np.array([taken.get(file.name, np.nan) for file in self.files])
        if not (np.diff(times) > 0).all():
            culprit = self.files[int(np.argmin(np.diff(times) > 0)) + 1].name
            raise AquaTrackError(f"{table.path}: the time of {culprit} is missing, or not after the one before.")
        self._set_times(times)
        if np.diff(times).max() > 1.9 * np.median(np.diff(times)):
            note("Some frames were missed in recording; the others keep their true times.")

    def _keep_clock(self, times: np.ndarray) -> None:
        """A clock that is read to the second makes an even beat look uneven."""
        note("The pictures' names were read as the times at which they were taken.")
        steps = np.diff(times)
        beats = np.append(0, np.cumsum(np.maximum(np.rint(steps / np.median(steps)), 1)))
        interval = float(times[-1] / beats[-1])
        if np.abs(times - beats * interval).max() > (interval / 8 if (times % 1).any() else 1):
            self._set_times(times)
        else:
            self._learn(interval=interval)
        if beats[-1] >= len(times):
            self._learn(numbers=beats.astype(int).tolist())
            place = self.files[int(np.argmax(np.diff(beats) > 1))].name
            warn("clock_gap", after=place)

    def _check_numbering(self) -> None:
        fields = zip(*(map(int, re.findall(r"\d+", file.stem)) for file in self.files), strict=True)
        counters = [np.array(values, dtype=float) for values in fields if len(set(values)) > 1]
        if len(counters) != 1:
            warn("several_counters", name=self.path.name, first=self.files[0].name, last=self.files[-1].name)
            return
        steps = np.diff(counters[0])
        if steps.min() == 0:
            twin = self.files[int(steps.argmin())].name
            raise AquaTrackError(f"{self.path}: two pictures have the number of {twin}. Remove one.")
        if steps.max() == steps.min():
            return
        place = self.files[int(np.argmax(steps > steps.min()))].name
        if np.median(steps) == steps.min() and not (steps % steps.min()).any():
            self._learn(numbers=((counters[0] - counters[0][0]) // steps.min()).astype(int).tolist())
            warn("pictures_missing", after=place)
        else:
            note(f"The pictures' numbers rise unevenly (after {place}); they were taken as evenly spaced.")

    def _frame(self, index: int) -> np.ndarray:
        file = self.files[index]
        try:
            if file.suffix.lower() in TIFFS:
                with TiffStack(file, self.channel) as tiff:
                    tiff.colour = self.colour
                    return next(tiff.frames())
            if file.suffix.lower() in (".jpg", ".jpeg") and not (self.channel or self.colour):
                # imageio cannot skip a JPEG's colours, and takes three times as long to arrive at its brightness.
                with Image.open(file) as image:
                    if image.draft("L", image.size) and image.mode == "L":
                        return np.asarray(image)
            with iio.imopen(file.read_bytes(), "r", plugin="pillow") as still:
                return self.grey(_pixels(still, 0))
        except (*_DAMAGE, AquaTrackError) as error:
            raise DamagedFrameError(f"{file.name} cannot be read: {error}") from error


class Gif(Recording):
    """An animated GIF, timed by its delays."""

    def _read(self) -> Iterator[np.ndarray]:
        delays: list[float] = []
        try:
            with self.path.open("rb") as file, iio.imopen(file, "r", plugin="pillow") as gif:
                for frame in gif.iter():
                    pixels = self.grey(frame)
                    delays.append(gif.metadata(index=len(delays)).get("duration", 0) / 1000)
                    yield pixels
        except _DAMAGE as error:
            raise DamagedFrameError(str(error)) from error
        finally:
            self.expected_frames = len(delays)
            if delays and all(delays[:-1]):
                self._set_times(np.cumsum([0, *delays[:-1]]))
