"""The detection store: a whole recording's detections on disk, read back by arena and by stretch of frames."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.blobs import no_detections
from aquatrack.detection.hints import Hints
from aquatrack.model.detections import Detections
from aquatrack.preprocess.filters import weighted_median

ROWS_IN_A_WINDOW = 100_000
_PIXELS_IN_A_ROW = 250
_SHORTEST_WINDOW = 400  # frames


@dataclass(frozen=True)
class ScoredDetections:
    """Detections, and how much each is like an animal: from -1 for none, to 1 for a plain one."""

    found: Detections
    score: np.ndarray

    def __len__(self) -> int:
        return len(self.score)

    def only(self, rows: np.ndarray) -> Self:
        """Those that `rows` picks, as indices or as a mask."""
        return type(self)(self.found.only(rows), self.score[rows])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """The parts end to end."""
        found = Detections.joined([no_detections(), *(part.found for part in parts)])
        return cls(found, np.concatenate([np.zeros(0), *(part.score for part in parts)]))


@dataclass(frozen=True)
class Contents:
    """Of one chunk."""

    spans: dict[int, tuple[int, int, int]]  # by arena: its first and last frame, and its rows
    lengths: dict[float, int]  # how many detections that may be animals have each length


def memory_rows(area: np.ndarray) -> np.ndarray:
    """How many rows each detection counts as, by its area: a large animal takes the memory of several small ones."""
    return np.maximum(area // _PIXELS_IN_A_ROW, 1).astype(int)


def store_detections(cache: DiskCache, parts: list[ScoredDetections], hints: Hints) -> Contents:
    """Put each arena's detections into the cache under its number, and return what was stored."""
    chunk = ScoredDetections.joined(parts)
    arena = hints.arena_of(chunk.found)
    order = np.argsort(arena, kind="stable")
    numbers, starts = np.unique(arena[order], return_index=True)
    spans = {}
    for number, rows in zip(numbers.tolist(), np.split(order, starts[1:]), strict=False):
        own = chunk.found.only(rows).compact()
        cache.put(number, ScoredDetections(own, chunk.score[rows]))
        spans[number] = (int(own.frame[0]), int(own.frame[-1]), int(memory_rows(own.area).sum()))
    lengths, counts = np.unique(chunk.found.length[chunk.score > -1].round(2), return_counts=True)
    return Contents(spans, dict(zip(lengths.tolist(), counts.tolist(), strict=True)))


class DetectionStore:
    """The stored detections of the frames with these `numbers`. A stretch is a range of places in that list."""

    def __init__(self, cache: DiskCache, contents: list[Contents], numbers: np.ndarray) -> None:
        self._cache, self.numbers = cache, numbers
        self.arenas = sorted({arena for chunk in contents for arena in chunk.spans})
        self._spans = {
            arena: np.array([chunk.spans[arena] for chunk in contents if arena in chunk.spans]) for arena in self.arenas
        }
        lengths: Counter[float] = Counter()
        for chunk in contents:
            lengths.update(chunk.lengths)
        self.usual_length = weighted_median(list(lengths), list(lengths.values())) if lengths else 1.0

    def rows(self, arena: int) -> int:
        """The arena's number of detections, as `memory_rows` counts them."""
        return int(self._spans[arena][:, 2].sum())

    def windows(self, arena: int) -> list[range]:
        """Stretches that cover the recording, each with few enough of the arena's detections for memory."""
        frames = len(self.numbers)
        count = max(min(-(-self.rows(arena) // ROWS_IN_A_WINDOW), frames // _SHORTEST_WINDOW), 1)
        return [range(frames * index // count, frames * (index + 1) // count) for index in range(count)]

    def within(self, arena: int, stretch: range) -> ScoredDetections:
        """The arena's detections in this stretch."""
        return ScoredDetections.joined(list(self._parts(arena, *self.numbers[[stretch[0], stretch[-1]]])))

    def _parts(self, arena: int, first: int, last: int) -> Iterator[ScoredDetections]:
        starts, ends, _ = self._spans[arena].T
        for index in np.flatnonzero((starts <= last) & (ends >= first)).tolist():
            chunk = self._cache.chunk(arena, index)
            is_within = first <= starts[index] and ends[index] <= last
            yield chunk if is_within else chunk.only((chunk.found.frame >= first) & (chunk.found.frame <= last))
