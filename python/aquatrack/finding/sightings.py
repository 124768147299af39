"""A whole recording's detections, on disk, to be taken down for one arena and one stretch of frames."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from aquatrack.detection.blobs import weighted_median
from aquatrack.detection.detections import Detections
from aquatrack.detection.labelling import no_detections
from aquatrack.finding.hints import Hints
from aquatrack.pieces.shelf import Shelf

ROWS_IN_A_WINDOW = 100_000
_PIXELS_IN_A_ROW = 250
_SHORTEST_WINDOW = 400  # frames


@dataclass(frozen=True)
class Rated:
    """Detections, and how much each is like an animal: from -1 for none, to 1 for a plain one."""

    found: Detections
    worth: np.ndarray

    def __len__(self) -> int:
        return len(self.worth)

    def only(self, rows: np.ndarray) -> Self:
        return type(self)(self.found.only(rows), self.worth[rows])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        found = Detections.joined([no_detections(), *(part.found for part in parts)])
        return cls(found, np.concatenate([np.zeros(0), *(part.worth for part in parts)]))


@dataclass(frozen=True)
class Contents:
    """Of one piece."""

    spans: dict[int, tuple[int, int, int]]  # by arena: its first and last frame, and its rows
    lengths: dict[float, int]  # how many detections that may be animals have each length


def rows_worth(area: np.ndarray) -> np.ndarray:
    """A large animal takes the memory of several small ones, and so counts as several rows."""
    return np.maximum(area // _PIXELS_IN_A_ROW, 1).astype(int)


def shelve(shelf: Shelf, parts: list[Rated], hints: Hints) -> Contents:
    """Each arena's share goes under its number."""
    piece = Rated.joined(parts)
    arena = hints.arena_of(piece.found)
    order = np.argsort(arena, kind="stable")
    numbers, starts = np.unique(arena[order], return_index=True)
    spans = {}
    for number, rows in zip(numbers.tolist(), np.split(order, starts[1:]), strict=False):
        own = piece.found.only(rows).compact()
        shelf.put(number, Rated(own, piece.worth[rows]))
        spans[number] = (int(own.frame[0]), int(own.frame[-1]), int(rows_worth(own.area).sum()))
    lengths, counts = np.unique(piece.found.length[piece.worth > -1].round(2), return_counts=True)
    return Contents(spans, dict(zip(lengths.tolist(), counts.tolist(), strict=True)))


class Sightings:
    """`numbers` are those of the frames that were looked at. A stretch of them is a range of places in that list."""

    def __init__(self, shelf: Shelf, contents: list[Contents], numbers: np.ndarray) -> None:
        self._shelf, self.numbers = shelf, numbers
        self.arenas = sorted({arena for piece in contents for arena in piece.spans})
        self._spans = {
            arena: np.array([piece.spans[arena] for piece in contents if arena in piece.spans]) for arena in self.arenas
        }
        lengths: Counter[float] = Counter()
        for piece in contents:
            lengths.update(piece.lengths)
        self.usual_length = weighted_median(list(lengths), list(lengths.values())) if lengths else 1.0

    def rows(self, arena: int) -> int:
        return int(self._spans[arena][:, 2].sum())

    def windows(self, arena: int) -> list[range]:
        """Stretches that cover the recording, each with few enough of the arena's detections for memory."""
        frames = len(self.numbers)
        count = max(min(-(-self.rows(arena) // ROWS_IN_A_WINDOW), frames // _SHORTEST_WINDOW), 1)
        return [range(frames * index // count, frames * (index + 1) // count) for index in range(count)]

    def within(self, arena: int, stretch: range) -> Rated:
        return Rated.joined(list(self._parts(arena, *self.numbers[[stretch[0], stretch[-1]]])))

    def _parts(self, arena: int, first: int, last: int) -> Iterator[Rated]:
        starts, ends, _ = self._spans[arena].T
        for index in np.flatnonzero((starts <= last) & (ends >= first)).tolist():
            piece = self._shelf.piece(arena, index)
            is_within = first <= starts[index] and ends[index] <= last
            yield piece if is_within else piece.only((piece.found.frame >= first) & (piece.found.frame <= last))
