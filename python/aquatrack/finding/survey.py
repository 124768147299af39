"""A first look at a recording: single frames for its background, and short runs in which things can be followed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from aquatrack.frames.recording import Colour, Recording, evenly
from aquatrack.problems import AquaTrackError, collect_remarks

SAMPLES = 32
_RUNS = 6
# Frames after a run's first. Neighbours show what lasts, even in a time-lapse; the later ones show
# what gets somewhere, even at a high frame rate.
_RUN_STEPS = (0, 1, 2, 3, 5, 9, 17, 33, 65)
_MOST_CLICKED_RUNS = 4


@dataclass(frozen=True)
class Survey:
    """Frames go by their numbers, from 1."""

    frames: dict[int, np.ndarray]
    spread: list[int]  # evenly over the recording
    runs: list[list[int]]
    length: int  # of the recording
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
            return replace(self, frames=_read(recording, self.frames), colour=colour)


def take_survey(recording: Recording, clicked: Iterable[int] = (), with_runs: bool = True) -> Survey:
    """Runs also start at some of the `clicked` frames, so that what a person pointed at can be followed."""
    with collect_remarks():
        length, spread = recording.length(), recording.spread(SAMPLES)
    runs = []
    if with_runs:
        starts = {spread[index] for index in evenly(len(spread), _RUNS)}
        starts |= set(sorted({number for number in clicked if number <= length})[:_MOST_CLICKED_RUNS])
        runs = [_run_from(start, length) for start in sorted(starts)]
    frames = _read(recording, [*spread, *(number for run in runs for number in run)])
    spread = [number for number in spread if number in frames]
    if len(spread) < 2:
        raise AquaTrackError(f"{recording.path}: only one frame can be read, so there is nothing to track.")
    runs = [[number for number in run if number in frames] for run in runs if run[0] in frames]
    return Survey(frames, spread, runs, length)


def _run_from(start: int, length: int) -> list[int]:
    """Near the recording's end, a run goes backward."""
    direction = 1 if start + _RUN_STEPS[-1] <= length or start <= length / 2 else -1
    return [number for step in _RUN_STEPS if 1 <= (number := start + direction * step) <= length]


def _read(recording: Recording, numbers: Iterable[int]) -> dict[int, np.ndarray]:
    with collect_remarks():  # the full pass will say the same, and better
        return {number: frame.copy() for number, frame in recording.numbered(set(numbers))}
