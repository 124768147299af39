"""The one pass over all frames, in segments. They are shared among the cores, and a stopped run keeps the finished.

Where segments end depends on the recording alone. Each starts afresh, so it does not matter who does which, or when.
"""

import sys
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import islice, pairwise, takewhile
from typing import Any, Protocol

import numpy as np

from aquatrack.chunks.disk_cache import CHECKPOINT, DiskCache
from aquatrack.chunks.threads import in_threads
from aquatrack.chunks.workers import Worker, in_processes, started_workers
from aquatrack.detection.blobs import no_detections
from aquatrack.detection.methods import about
from aquatrack.detection.survey import SurveyedRecording, one_thread_a_frame
from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Colour, Frames, Recording
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import Doubt, Remarks, collect_remarks, repeat
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.frame_log import FrameLog
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.progress import report_progress
from aquatrack.settings import Settings

FRAMES_IN_A_SEGMENT = 500  # or up to the next key frame
_LEAST_FOR_WORKERS = 3  # segments; fewer would be finished before the workers had started
_PIXELS_AT_ONCE, _FRAMES_AT_ONCE = 6_000_000, 50  # for one thread


class Detector(Protocol):
    """Finds things in frames. What it finds in one must not depend on which others it is given with it."""

    def restart(self) -> bool:
        """Forget the earlier frames. False if it cannot do without them."""
        ...

    def prepare(self, number: int, frame: np.ndarray) -> Any:
        """Do the little work on a frame that must be done in order of frames."""
        ...

    def detect(self, batch: list[Any]) -> Any:
        """Do the rest, for a batch of prepared frames, on any thread."""
        ...


class BlindDetector:
    """Finds nothing, while the frames are still read, counted and studied."""

    def restart(self) -> bool:
        return True

    def prepare(self, number: int, frame: np.ndarray) -> tuple[int, np.ndarray]:
        return number, frame

    def detect(self, batch: list[tuple[int, np.ndarray]]) -> Detections:
        return no_detections()


@dataclass(frozen=True)
class Segment:
    numbers: range
    known: FrameLog  # about those of its frames that were seen before
    transform: Transform  # the camera's, when it was last seen before it


@dataclass(frozen=True)
class Checkpoint:
    """What a segment leaves behind, besides its detections."""

    last: int  # the number of its last frame
    log: FrameLog
    doubts: list[Doubt]
    keeps_to_index: bool
    contents: Any = None  # what the method wants to know of its detections without taking them from the cache


def workers_for(recording: Recording, settings: Settings) -> AbstractContextManager[list[Worker]]:
    """Start the processes that share a long recording's segments. A method that must go in order gets none."""
    in_order = settings.uses_imagej or about(settings.method).tracks_are == "parts of one animal"
    if in_order or recording.expected_frames < _LEAST_FOR_WORKERS * FRAMES_IN_A_SEGMENT:
        return nullcontext([])
    return started_workers("aquatrack.detection.bodies")


def detections_in(detector: Detector, frames: Frames) -> Iterator[Any]:
    """The detector's results for these frames, a batch at a time. There is at least one."""
    return in_threads(detector.detect, _in_batches(detector, frames))


def _in_batches(detector: Detector, frames: Frames) -> Iterator[list[Any]]:
    is_full = True
    while is_full:
        batch, pixels = [], 0
        for number, frame in islice(frames, _FRAMES_AT_ONCE):
            batch.append(detector.prepare(number, frame))
            if (pixels := pixels + frame.size) >= _PIXELS_AT_ONCE:
                break
        is_full = pixels >= _PIXELS_AT_ONCE or len(batch) == _FRAMES_AT_ONCE
        yield batch


def detect_in_all_frames(
    surveyed: SurveyedRecording, detector: Detector, colour: Colour | None, put: Callable[[DiskCache, list[Any]], Any]
) -> tuple[DiskCache, list[Any]]:
    """Run the detector over the whole recording. Returns the cache, and each segment's table of contents.

    `put` stores the results of one segment in the cache, and returns that table.
    """
    recording = surveyed.recording
    if colour and recording.needs_study:
        with collect_remarks():
            for _, checkpoint in _segments_done(
                surveyed, _Work(recording, BlindDetector(), None), None, "Looking for trouble"
            ):
                recording.log.take_in(checkpoint.log)
    cache = surveyed.cache if surveyed.cache and detector.restart() else DiskCache()
    kept = deque(cache.chunks(CHECKPOINT), 1)
    if kept:
        report_progress(f"Going on after frame {kept[0].last}", kept[0].last)
    work = _Work(recording.ready_for(colour), detector, colour)
    for results, checkpoint in _segments_done(surveyed, work, kept[0] if kept else None, "Finding the animals"):
        cache.put(CHECKPOINT, replace(checkpoint, contents=put(cache, results)))
    contents = []
    for checkpoint in cache.chunks(CHECKPOINT):
        recording.log.take_in(checkpoint.log)
        repeat(Remarks(checkpoint.doubts))
        contents.append(checkpoint.contents)
    recording.look_for_flashes()
    for worker in surveyed.workers:  # their memory is needed for what follows
        worker.stop()
    return cache, contents


@dataclass(frozen=True)
class _Work:
    recording: PreprocessedRecording
    detector: Detector
    colour: Colour | None

    def __call__(self, segment: Segment) -> tuple[list[Any], Checkpoint] | None:
        """By seeking. None if that does not give all its frames, or fails; reading in order will then say why."""
        with collect_remarks() as remarks, suppress(Exception):
            results, checkpoint = self.through(segment, self.recording.original.sought(segment.numbers), 0)
            if checkpoint.last == segment.numbers[-1]:
                return results, replace(checkpoint, doubts=remarks.doubts)
        return None

    def through(self, segment: Segment, frames: Frames, last: int) -> tuple[list[Any], Checkpoint]:
        """`frames` are the original's. If there are none, `last` stays the last."""
        preprocessed = self.recording.restarted(segment.known, segment.transform)

        def shown() -> Frames:
            nonlocal last
            for last, frame in frames:
                if frame.shape[:2] != preprocessed.log.shape:
                    raise AquaTrackError(f"{preprocessed.path}: frame {last} differs in size from the first.")
                yield last, preprocessed.shown(last, frame)

        self.detector.restart()
        with preprocessed.seen_as(self.colour), preprocessed.original.seen_as(self.colour), one_thread_a_frame():
            results = list(detections_in(self.detector, shown()))
        return results, Checkpoint(last, preprocessed.log, [], preprocessed.original.keeps_to_index)


def _segments_done(
    surveyed: SurveyedRecording, work: _Work, earlier: Checkpoint | None, title: str
) -> Iterator[tuple[list[Any], Checkpoint]]:
    """In order. The last is always read on to the file's end, which shows how long it is and whether it is whole."""
    original, numbers = surveyed.recording.original, surveyed.survey.numbers
    starts = original.seekable_starts(FRAMES_IN_A_SEGMENT)
    segments = _segments(starts or list(numbers[::FRAMES_IN_A_SEGMENT]), surveyed.recording.log)
    done = earlier.last if earlier else numbers[0] - 1
    original.keeps_to_index = not earlier or earlier.keeps_to_index

    def told(frames: Frames) -> Frames:
        for number, frame in frames:
            if number % 10 == 0:
                report_progress(title, number - numbers[0], max(number - numbers[0], len(numbers)))
            yield number, frame

    report_progress(title, done + 1 - numbers[0], len(numbers))
    if starts and original.keeps_to_index and work.detector.restart():
        sought = [segment for segment in segments[:-1] if segment.numbers.start > done]
        with closing(in_processes(work, sought, surveyed.workers)) as outcomes:
            for results, checkpoint in takewhile(bool, outcomes):
                report_progress(title, (done := checkpoint.last) + 1 - numbers[0], len(numbers))
                yield results, checkpoint
    frames = told(original.in_order(done))
    for segment in [each for each in segments[:-1] if each.numbers.start > done] + segments[-1:]:
        with collect_remarks() as remarks:
            results, checkpoint = work.through(segment, islice(frames, len(segment.numbers)), done)
        done = checkpoint.last
        repeat(remarks)
        yield results, replace(checkpoint, doubts=remarks.doubts)


def _segments(starts: list[int], log: FrameLog) -> list[Segment]:
    """The last has no end, as a file may hold more frames than it says."""
    seen, segments = sorted(log.brightness.keys() - log.unrecognised), []
    known = sorted(log.brightness)
    for start, stop in pairwise([*starts, sys.maxsize]):
        before = bisect_left(seen, start)
        own = log.of(known[bisect_left(known, start) : bisect_left(known, stop)])
        segments.append(
            Segment(range(start, stop), own, log.transforms.get(seen[before - 1], STILL) if before else STILL)
        )
    return segments
