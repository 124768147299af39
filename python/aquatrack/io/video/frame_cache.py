"""Frames in whatever order a person scrolls to them."""

from collections import OrderedDict

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Frames, IndexedRecording, Recording

_KEPT_BYTES = 400_000_000
_NEAR = 50  # frames; up to this far ahead, reading on is quicker than seeking
_RUN = 2000  # frames that one reading may go on for
_LONGEST_REWIND = 120  # frames


class FrameCache:
    """Gives any frame. A video decodes only forward, so going back reads a stretch at once and keeps it."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        recording.count_frames()
        self.length = recording.metadata.frames
        self._kept: OrderedDict[int, np.ndarray] = OrderedDict()
        self._room = 1  # frames
        self._reading: Frames = iter(())
        self._ahead = range(0)  # the frames that `_reading` has yet to give
        self._asked = 0

    def frame(self, number: int) -> np.ndarray:
        """The frame with this number, from 1."""
        if not 1 <= number <= self.length:
            raise AquaTrackError(f"{self._recording.path}: there is no frame {number}, only {self.length}.")
        if number not in self._kept:
            if number not in self._ahead[:_NEAR]:
                self._start_reading(number)
            self._read_up_to(number)
        self._asked = number
        self._kept.move_to_end(number)
        return self._kept[number]

    def close(self) -> None:
        """Let go of the recording's files."""
        self._reading, self._ahead = iter(()), range(0)
        self._recording.close()

    def _start_reading(self, number: int) -> None:
        going_back = 0 < self._asked - number <= _NEAR and not isinstance(self._recording, IndexedRecording)
        first = max(number - min(self._room // 2, _LONGEST_REWIND), 1) if going_back else number
        self._ahead = range(first, min(first + _RUN, self.length + 1))
        self._reading = self._recording.numbered(set(self._ahead))

    def _read_up_to(self, wanted: int) -> None:
        ahead, self._ahead = self._ahead, range(0)  # in case the reading fails
        for number, frame in self._reading:
            self._kept[number] = frame.copy()
            self._room = max(_KEPT_BYTES // frame.nbytes, 2)
            while len(self._kept) > self._room:
                self._kept.popitem(last=False)
            if number == wanted:
                self._ahead = range(number + 1, ahead.stop)
                return
        raise AquaTrackError(f"{self._recording.path}: frame {wanted} cannot be read. The file may be damaged.")
