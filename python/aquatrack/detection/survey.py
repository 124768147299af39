"""A first look at a recording: single frames for its background, and short runs in which things can be followed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.chunks.workers import Worker
from aquatrack.detection.hints import Click, Hints, on_steadied_frames, without_contradictions
from aquatrack.detection.methods import learns
from aquatrack.detection.trained_model import TrainedModel
from aquatrack.detection.wells import find_wells, with_their_walls
from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Colour, Frames, evenly
from aquatrack.model.doubts import warn
from aquatrack.model.job import Job
from aquatrack.model.regions import Region, arena_numbers, arena_picture, is_ignored
from aquatrack.preprocess.diagnosis import read_frames
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.progress import with_progress
from aquatrack.settings import Settings

_RUNS = 6
# Frames after a run's first. Neighbours show what lasts, even in a time-lapse; the later ones show
# what gets somewhere, even at a high frame rate.
_RUN_STEPS = (0, 1, 2, 3, 5, 9, 17, 33, 65)
_MOST_CLICKED_RUNS = 4


@dataclass(frozen=True)
class Survey:
    """The frames of the first look, by their numbers from 1."""

    frames: dict[int, np.ndarray]
    spread: list[int]  # evenly over the recording
    runs: list[list[int]]
    numbers: range  # of all the frames that are to be tracked
    colour: Colour | None = None  # what the frames show, if not brightness

    @property
    def samples(self) -> list[np.ndarray]:
        """The frames that are spread evenly over the recording."""
        return [self.frames[number] for number in self.spread]

    @property
    def shape(self) -> tuple[int, int]:
        """A frame's rows and columns."""
        rows, columns = self.frames[self.spread[0]].shape[:2]
        return rows, columns

    def in_runs(self) -> Iterator[tuple[int, np.ndarray]]:
        """Every frame of the runs, once and in order."""
        return ((number, self.frames[number]) for number in sorted({number for run in self.runs for number in run}))

    def in_colour(self, recording: PreprocessedRecording, colour: Colour) -> "Survey":
        """The same frames, as a mix of their colours."""
        with recording.seen_as(colour):
            return replace(self, frames=read_frames(recording, self.frames), colour=colour)


def take_survey(
    recording: PreprocessedRecording, samples: dict[int, np.ndarray], clicked: Iterable[int] | None
) -> Survey:
    """Preprocess the `samples`, drop the occluded ones, and read short runs of frames from some of them.

    Runs also start at some `clicked` frames, so that what a person pointed at can be followed. None means no runs.
    """
    numbers, occluded = recording.original.numbers(), recording.log.occlusions
    frames = {number: recording.preprocessed(number, frame) for number, frame in samples.items()}
    spread = [number for number in frames if number not in occluded]
    spread = spread if len(spread) > 1 else list(frames)
    runs = []
    if clicked is not None:
        starts = {spread[index] for index in evenly(len(spread), _RUNS)}
        starts |= set(sorted({number for number in clicked if number in numbers})[:_MOST_CLICKED_RUNS])
        runs = [_run_from(start, numbers) for start in sorted(starts)]
    frames |= read_frames(recording, {number for run in runs for number in run} - frames.keys())
    good = {number for number in frames if number not in occluded}
    runs = [[run[0], *(number for number in run[1:] if number in good)] for run in runs if run[0] in frames]
    kept = sorted({*spread, *(number for run in runs for number in run)})
    return Survey({number: frames[number] for number in kept}, spread, runs, numbers)


def _run_from(start: int, numbers: range) -> list[int]:
    """Near the recording's end, a run goes backward."""
    direction = 1 if start + _RUN_STEPS[-1] in numbers or start - numbers[0] < len(numbers) / 2 else -1
    return [number for step in _RUN_STEPS if (number := start + direction * step) in numbers]


@contextmanager
def one_thread_a_frame() -> Iterator[None]:
    """Keep OpenCV to one thread within the block: waking its own threads costs more than they save."""
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(threads)


@dataclass(frozen=True)
class SurveyedRecording:
    """A recording, a first look at it, and what the user said about it."""

    recording: PreprocessedRecording
    settings: Settings
    survey: Survey
    hints: Hints
    marks: pd.DataFrame
    examples: pd.DataFrame  # all that were clicked in it, whether or not they are among the hints
    arenas: list[Region]
    cache: DiskCache | None = None  # in which detections outlast a stopped run
    workers: list[Worker] = field(default_factory=list)

    def arenas_at(self, clicks: pd.DataFrame) -> np.ndarray:
        """The number of each click's arena, from 1, or 0 outside them."""
        x, y = clicks["x"].to_numpy(), clicks["y"].to_numpy()
        searched = self.hints.arena_at(x, y)
        return np.where(searched > 0, searched, arena_numbers(self.arenas, x, y) if self.arenas else 1)

    def marks_in(self, arena: int) -> pd.DataFrame:
        """The marks in the arena with this number."""
        return self.marks[self.arenas_at(self.marks) == arena].reset_index(drop=True) if len(self.marks) else self.marks

    def frames(self, colour: Colour | None = None) -> Frames:
        """Every frame to track with its number, for a method that must take them in order."""
        with self.recording.seen_as(colour), one_thread_a_frame():
            yield from with_progress("Finding the animals", self.recording.in_order(), len(self.survey.numbers))


def survey_recording(
    recording: PreprocessedRecording, samples: dict[int, np.ndarray], job: Job, model: TrainedModel | None
) -> SurveyedRecording:
    """Take the survey, lay out the arenas, and gather what the user said.

    The recording's own examples guide a method only if there is no `model`, or if that is one that they guided.
    """
    settings, source = job.settings, str(recording.path)
    marks, examples = (on_steadied_frames(clicks, recording) for clicks in (job.marks, job.examples))
    marks = without_contradictions(marks)
    clicks = []
    if len(examples) and (model is None or model.guides) and not settings.model:
        model, clicks = None, [Click(*row) for row in examples[["frame", "x", "y", "animal"]].itertuples(index=False)]
    model = model if model and model.method != "auto" else None
    clicks += [Click(frame, x, y, example=False) for frame, x, y in marks[["frame", "x", "y"]].itertuples(index=False)]
    survey = take_survey(recording, samples, [click.frame for click in clicks] if learns(settings) else None)
    if settings.wells:
        arenas = find_wells(survey.samples, settings.wells, job.setup.arenas, source)
        searched = with_their_walls(arenas)
    else:
        arenas = searched = job.setup.laid_out(settings.grid, recording.metadata)
    numbers = arena_picture(searched, survey.shape, source) if arenas else None
    if job.setup.ignored:
        numbers = _without_ignored(numbers, job.setup.ignored, survey.shape, source)
    shared = job.shared_survey if job.shared_survey and job.shared_survey.shape == survey.shape else None
    hints = Hints(settings.animals, numbers, max(len(arenas), 1), clicks, model, settings.corrects("debris"), shared)
    surveyed = SurveyedRecording(recording, settings, survey, hints, marks, examples, arenas)
    check_clicks(job, surveyed)
    return surveyed


def _without_ignored(
    numbers: np.ndarray | None, ignored: list[Region], shape: tuple[int, int], source: str
) -> np.ndarray:
    """The picture of arenas, with nothing in the regions that are to be ignored."""
    y, x = np.indices(shape, np.float32) + 0.5
    unwanted = is_ignored(ignored, x, y)
    numbers = np.where(unwanted, 0, 1 if numbers is None else numbers).astype(np.int32)
    if not unwanted.any():
        warn("ignored_outside_frame", size=[shape[1], shape[0]])
    elif not numbers.any():
        raise AquaTrackError(f"{source}: the regions to ignore cover everything. Draw them around what is no animal.")
    return numbers


def check_clicks(job: Job, surveyed: SurveyedRecording) -> None:
    """Refuse marks and examples that cannot have been made on this recording."""
    if job.marks.empty and job.examples.empty:
        return
    (rows, columns), marks, hints, arenas = surveyed.survey.shape, job.marks, surveyed.hints, surveyed.arenas
    frames = surveyed.recording.metadata.frames or surveyed.recording.original.length()

    def refuse(clicks: pd.DataFrame, wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            click = clicks[wrong].iloc[0]
            what, kept = (f"mark of track {click['track']}", "marks") if "track" in click else ("example", "examples")
            raise AquaTrackError(
                f"{click['source'] or kept + '.csv'}: the {what} "
                f"in frame {click['frame']} {cause} of {job.source.path.name}."
            )

    for clicks in (marks, job.examples):
        inside = clicks["x"].between(0, columns) & clicks["y"].between(0, rows)
        refuse(clicks, ~inside, f"is outside the {columns} x {rows} px frame")
        refuse(clicks, clicks["frame"] > frames, f"is beyond the {frames} frames")
    if hints.animals and hints.total:
        refuse(marks, marks["track"] > hints.total, f"names a track beyond the {hints.total} animals")
        if arenas:
            found_in = arena_numbers(arenas, marks["x"].to_numpy(), marks["y"].to_numpy())
            strayed = (marks["track"] - 1) // hints.animals + 1 != found_in
            refuse(marks, strayed, "is not in that track's arena (tracks are numbered arena by arena)")
