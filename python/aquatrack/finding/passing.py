"""The one pass over all frames. Reading and detecting overlap, and a stopped run goes on where it was."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

import numpy as np

from aquatrack.disturbances.calmed import Bookmark
from aquatrack.disturbances.log import Log
from aquatrack.finding.footage import Footage
from aquatrack.frames.recording import Colour, Frames
from aquatrack.pieces.shelf import Shelf
from aquatrack.pieces.threads import in_threads
from aquatrack.problems import Remarks, collect_remarks, repeat
from aquatrack.progress import tell

CHECKPOINT = -1  # a key on the shelf
FRAMES_IN_A_PIECE = 500
_ROWS_IN_A_PIECE = 50_000
_PIXELS_AT_ONCE, _FRAMES_AT_ONCE = 6_000_000, 50  # for one thread


class Detector(Protocol):
    """What it finds in a frame must not depend on which frames it is given together."""

    @property
    def state(self) -> Any:
        """All that it remembers of earlier frames, as arrays and plain values. None if that cannot be kept."""
        ...

    def restore(self, state: Any) -> None: ...

    def look(self, number: int, frame: np.ndarray) -> Any:
        """The little that must be done in order of frames."""
        ...

    def detect(self, looks: list[Any]) -> Any:
        """The rest, on any thread. The result has a length, which is its number of rows."""
        ...


@dataclass(frozen=True)
class Checkpoint:
    """Follows each piece on the shelf."""

    bookmark: Bookmark
    log: Log  # of this piece's frames
    detector: Any
    warnings: list[str]
    contents: Any  # what the method wants to know of the piece without taking it down


def detections_in(detector: Detector, frames: Frames) -> Iterator[Any]:
    """What is in these frames, a few at a time. There is at least one result."""
    return in_threads(detector.detect, (looks for looks, _ in _looked_at(detector, frames)))


def pass_through(
    footage: Footage, detector: Detector, colour: Colour | None, put: Callable[[Shelf, list[Any]], Any]
) -> tuple[Shelf, list[Any]]:
    """`put` shelves some results of the detector as a piece, and returns its contents. Returns those of all."""
    recording = footage.recording
    shelf = footage.shelf if footage.shelf and detector.state is not None else Shelf()
    contents, last = [], None
    for last in shelf.pieces(CHECKPOINT):
        contents.append(last.contents)
        if not colour:  # then the whole recording is first studied in grey, which fills the log
            recording.log.take_in(last.log)
    if last:
        detector.restore(last.detector)
        tell(f"Going on after frame {last.bookmark.number}")

    def detected(batch: tuple[list[Any], list[int], Bookmark, Any]) -> tuple[Any, ...]:
        return detector.detect(batch[0]), *batch[1:]

    with collect_remarks(Remarks(list(last.warnings) if last else [])) as remarks:
        looked_at = _looked_at(detector, footage.frames(colour, last.bookmark if last else None))
        batches = ((looks, numbers, recording.bookmark, detector.state) for looks, numbers in looked_at)
        for results, numbers, bookmark, state in _gathered(in_threads(detected, batches)):
            contents.append(put(shelf, results))
            if numbers:
                shelf.put(
                    CHECKPOINT, Checkpoint(bookmark, recording.log.of(numbers), state, remarks.warnings, contents[-1])
                )
    repeat(remarks)
    return shelf, contents


def _looked_at(detector: Detector, frames: Frames) -> Iterator[tuple[list[Any], list[int]]]:
    """Looks and their frames' numbers. The last batch may be empty."""
    while True:
        looks, numbers, pixels = [], [], 0
        for number, frame in islice(frames, _FRAMES_AT_ONCE):
            looks.append(detector.look(number, frame))
            numbers.append(number)
            if (pixels := pixels + frame.size) >= _PIXELS_AT_ONCE:
                break
        yield looks, numbers
        if pixels < _PIXELS_AT_ONCE and len(numbers) < _FRAMES_AT_ONCE:
            return


def _gathered(batches: Iterator[tuple[Any, ...]]) -> Iterator[tuple[list[Any], list[int], Bookmark, Any]]:
    """Into pieces, each with the bookmark and the state after its last frame."""
    results, numbers, rows = [], list[int](), 0
    for result, more, *after in batches:
        results.append(result)
        numbers, rows = numbers + more, rows + len(result)
        if len(numbers) >= FRAMES_IN_A_PIECE or rows >= _ROWS_IN_A_PIECE:
            yield results, numbers, after[0], after[1]
            results, numbers, rows = [], [], 0
    if results:
        yield results, numbers, after[0], after[1]
