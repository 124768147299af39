"""A recording together with what the user said about it: what every method starts from."""

from collections.abc import Callable, Iterator

import numpy as np

from aquatrack.detection.resting import Expected
from aquatrack.frames.recording import Recording
from aquatrack.problems import AquaTrackError, collect_remarks
from aquatrack.settings import Settings

Progress = Callable[[int, int], None]  # frames done, and expected
_SAMPLES = 32


class Footage:
    def __init__(self, recording: Recording, settings: Settings, progress: Progress | None = None) -> None:
        self.recording = recording
        self.settings = settings
        self.facts = recording.facts
        self._progress = progress
        with collect_remarks():  # the full pass will say the same, and better
            self.samples = recording.sample(_SAMPLES)
        if len(self.samples) < 2:
            raise AquaTrackError(
                f"{recording.path}: only one frame can be read, so there is nothing to track."
            )
        self.expected = Expected(settings.animals)

    def frames(self) -> Iterator[np.ndarray]:
        for done, frame in enumerate(self.recording.frames()):
            if self._progress and done % 10 == 0:
                self._progress(done, max(done, self.recording.expected_frames))
            yield frame
