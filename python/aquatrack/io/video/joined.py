"""One recording that a camera has cut into several files."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Frames, Recording


class JoinedRecording(Recording):
    """Several files as one. Frames and times run on from each to the next, a frame's interval apart."""

    def __init__(self, parts: list[Recording]) -> None:
        super().__init__(parts[0].path, parts[0].channel)
        self._parts = parts
        for part in parts:
            part.examine()
            _check_alike(parts[0], part)
        self._before = [0, *accumulate(part.metadata.frames for part in parts)]
        first = parts[0].metadata
        self.expected_frames = self._before[-1]
        self._learn(frames=self._before[-1], later_parts=[part.metadata.source for part in parts[1:]])
        self._learn(mm_per_px=first.mm_per_px, pixel_aspect=first.pixel_aspect)
        if all(part.metadata.has_rate() for part in parts):
            clocks = [part.metadata.frame_times() for part in parts]
            ends = [0, *accumulate(times[-1] + (first.interval or 0) for times in clocks)]
            self._set_times(np.concatenate([times + end for times, end in zip(clocks, ends, strict=False)]))

    def _read(self) -> Iterator[np.ndarray]:
        return self._read_after(0)

    def _read_after(self, done: int) -> Iterator[np.ndarray]:
        for part, before in zip(self._parts, self._before, strict=False):
            expected = part.metadata.frames
            part.keeps_to_index = self.keeps_to_index
            with part.seen_as(self.colour):
                for frame in part.frames(min(max(done - before, 0), expected)):
                    self.keeps_to_index = part.keeps_to_index
                    yield frame
            if part.metadata.frames != expected:
                raise AquaTrackError(
                    f"{part.path}: only {part.metadata.frames} of {expected} frames can be read, so the times of a "
                    "joined recording would be wrong. Copy it again, or track the files without --join."
                )

    def seekable_starts(self, apart: int) -> list[int]:
        own, numbers = [part.seekable_starts(apart) for part in self._parts], self.numbers()
        starts = [before + start for before, each in zip(self._before, own, strict=False) for start in each]
        return [numbers[0], *(start for start in starts if start in numbers[1:])] if all(own) else []

    def sought(self, wanted: Sequence[int]) -> Frames:
        for part, before, last in zip(self._parts, self._before, self._before[1:], strict=False):
            own, count = [number - before for number in wanted if before < number <= last], 0
            with part.seen_as(self.colour):
                for count, (number, frame) in enumerate(part.sought(own) if own else (), 1):  # noqa: B007
                    yield before + number, frame
            if count < len(own):
                return

    def numbered(self, wanted: set[int]) -> Frames:
        for part, before, last in zip(self._parts, self._before, self._before[1:], strict=False):
            with part.seen_as(self.colour):
                for number, frame in part.numbered({number - before for number in wanted if before < number <= last}):
                    yield before + number, frame

    def close(self) -> None:
        for part in self._parts:
            part.close()


def _check_alike(first: Recording, part: Recording) -> None:
    one, other = first.metadata, part.metadata
    if (one.width, one.height) != (other.width, other.height):
        difference = f"it is {other.width} x {other.height} px, not {one.width} x {one.height}"
    elif not np.isclose(
        one.interval or 0, other.interval or 0, rtol=0.15 if one.times or other.times else 0.02, atol=0
    ):
        difference = "their frame rates differ"
    elif one.mm_per_px != other.mm_per_px:
        difference = "their scales differ"
    else:
        return
    raise AquaTrackError(f"{part.path}: this cannot be joined to {first.path.name}, as {difference}.")
