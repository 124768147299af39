"""Reaching a video's frames by their numbers, without decoding all that comes before."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice
from typing import Any

import av

_CHECKED = 8  # opening frames that must come out of the decoder as the packets promise


@dataclass(frozen=True)
class FrameIndex:
    stamps: list[int]  # each frame's time stamp, in the order of showing
    keys: list[int]  # the numbers, from 1, of the frames at which decoding can start

    def key_before(self, number: int) -> int:
        return self.keys[bisect_right(self.keys, number) - 1]

    def after(self, container: Any, stream: Any, number: int) -> Iterator[Any]:
        """All the frames after this one. `decoded` must be able to reach the next."""
        container.seek(self.stamps[self.key_before(number + 1) - 1], stream=stream)
        return dropwhile(lambda frame: frame.pts <= self.stamps[number - 1], container.decode(stream))

    def decoded(self, container: Any, stream: Any, wanted: Sequence[int]) -> Iterator[tuple[int, Any]]:
        """The wanted frames in order. It stops early if the file does not keep to its index."""
        frames: Iterator[Any] = container.decode(stream)
        reached = 0
        try:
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
