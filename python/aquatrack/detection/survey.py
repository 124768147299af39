"""A first look at a recording: single frames for its background, and short runs in which things can be followed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Colour, Recording, evenly
from aquatrack.model.doubts import collect_remarks
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.preprocess.lighting import coarse

SAMPLES = 32
_RUNS = 6
# Frames after a run's first. Neighbours show what lasts, even in a time-lapse; the later ones show
# what gets somewhere, even at a high frame rate.
_RUN_STEPS = (0, 1, 2, 3, 5, 9, 17, 33, 65)
_MOST_CLICKED_RUNS = 4
_GOLDEN = (5**0.5 - 1) / 2  # its multiples keep to no beat
_ALIKE = 0.1  # of the largest change between two samples
_FEW = 0.25  # of the samples
_STRETCHES, _STRETCH = 4, 250  # frames


@dataclass(frozen=True)
class Survey:
    """Frames go by their numbers, from 1."""

    frames: dict[int, np.ndarray]
    spread: list[int]  # evenly over the recording
    runs: list[list[int]]
    numbers: range  # of all the frames that are to be tracked
    colour: Colour | None = None  # what the frames show, if not brightness

    @property
    def samples(self) -> list[np.ndarray]:
        return [self.frames[number] for number in self.spread]

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.frames[self.spread[0]].shape
        return rows, columns

    def in_runs(self) -> Iterator[tuple[int, np.ndarray]]:
        """Every frame of the runs, once and in order."""
        return ((number, self.frames[number]) for number in sorted({number for run in self.runs for number in run}))

    def in_colour(self, recording: Recording, colour: Colour) -> "Survey":
        """The same frames, as a mix of their colours."""
        with recording.seen_as(colour):
            return replace(self, frames=read_frames(recording, self.frames), colour=colour)


def take_survey(
    recording: PreprocessedRecording, samples: dict[int, np.ndarray], clicked: Iterable[int] | None
) -> Survey:
    """`samples` are the original's frames. Spoilt ones are left out, as they have nothing to teach.

    Runs also start at some `clicked` frames, so that what a person pointed at can be followed. None means no runs.
    """
    numbers, occluded = recording.numbers(), recording.log.occlusions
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


def take_samples(recording: Recording) -> dict[int, np.ndarray]:
    with collect_remarks():
        samples = read_frames(recording, recording.spread(SAMPLES))
        if len(numbers := recording.numbers()) > 2 * SAMPLES and len(news := _new_among(samples)) < _FEW * len(samples):
            # Something may repeat in step with the key frames. Stretches cost less to decode than scattered frames.
            length = min(_STRETCH, len(numbers) // _STRETCHES)
            places = np.arange(SAMPLES - len(news))
            starts = [number for number in samples if number + length in numbers]
            others = np.take(starts, places % _STRETCHES * len(starts) // _STRETCHES) + places * _GOLDEN % 1 * length
            samples = read_frames(recording, [*news, *others.astype(int).tolist()])
    if len(samples) < 2:
        raise AquaTrackError(f"{recording.path}: only one frame can be read, so there is nothing to track.")
    return samples


def _new_among(samples: dict[int, np.ndarray]) -> list[int]:
    """The numbers of those that do not show the same as an earlier one."""
    numbers, grids = list(samples), np.array([coarse(sample).ravel() for sample in samples.values()])
    changes = [np.abs(grids[:index] - grids[index]).max(axis=1) for index in range(1, len(grids))]
    least = _ALIKE * max((each.max() for each in changes), default=0)
    return numbers[:1] + [number for number, each in zip(numbers[1:], changes, strict=True) if each.min() > least]


def _run_from(start: int, numbers: range) -> list[int]:
    """Near the recording's end, a run goes backward."""
    direction = 1 if start + _RUN_STEPS[-1] in numbers or start - numbers[0] < len(numbers) / 2 else -1
    return [number for step in _RUN_STEPS if (number := start + direction * step) in numbers]


def read_frames(recording: Recording, numbers: Iterable[int]) -> dict[int, np.ndarray]:
    with collect_remarks():  # the full pass will say the same, and better
        return {number: frame.copy() for number, frame in recording.numbered(set(numbers))}
