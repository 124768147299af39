"""A recording together with what the user said about it: what every method starts from."""

from collections.abc import Callable, Iterator, Sequence

import cv2
import numpy as np
import pandas as pd

from aquatrack.arenas import arena_numbers, arena_picture, lay_out
from aquatrack.detection.resting import Expected
from aquatrack.formats.marks import no_marks
from aquatrack.frames.recording import Recording
from aquatrack.problems import AquaTrackError, collect_remarks
from aquatrack.regions import Region
from aquatrack.settings import Settings

Progress = Callable[[int, int], None]  # frames done, and expected
_SAMPLES = 32
_WORTH_THREADS = 2_000_000  # pixels; on a smaller frame, waking OpenCV's threads costs more than they save


class Footage:
    def __init__(
        self,
        recording: Recording,
        settings: Settings,
        progress: Progress | None = None,
        marks: pd.DataFrame | None = None,
        arenas: Sequence[Region] = (),
    ) -> None:
        self.marks = no_marks() if marks is None else marks
        self.tables: dict[str, pd.DataFrame] = {"marks": self.marks} if len(self.marks) else {}
        self.silhouettes: dict[int, Callable[[], Iterator[np.ndarray]]] = {}
        self.wanted: set[int] = set()  # the only tracks to report; none means all
        self.recording = recording
        self.settings = settings
        self.facts = recording.facts
        self._progress = progress
        with collect_remarks():  # the full pass will say the same, and better
            self.samples = recording.sample(_SAMPLES)
        if len(self.samples) < 2:
            raise AquaTrackError(f"{recording.path}: only one frame can be read, so there is nothing to track.")
        rows, columns = self.facts.height, self.facts.width = self.samples[0].shape
        self.arenas = lay_out(list(arenas), settings.grid, self.facts)
        numbers = arena_picture(self.arenas, (rows, columns), str(recording.path)) if self.arenas else None
        self._refuse_marks(
            ~(self.marks["x"].between(0, columns) & self.marks["y"].between(0, rows)),
            f"is outside the {columns} x {rows} px frame",
        )
        self.expected = Expected(settings.animals, numbers, list(zip(self.marks["x"], self.marks["y"], strict=True)))
        if count := (settings.animals or 0) * self.expected.arena_count:
            self._refuse_marks(self.marks["track"] > count, f"names a track beyond the {count} animals")

            if self.arenas:
                found_in = arena_numbers(self.arenas, self.marks["x"].to_numpy(), self.marks["y"].to_numpy())
                strayed = (self.marks["track"] - 1) // settings.animals + 1 != found_in
                self._refuse_marks(strayed, "is not in that track's arena (tracks are numbered arena by arena)")

    def _refuse_marks(self, wrong: pd.Series, cause: str) -> None:
        if wrong.any():
            mark = self.marks[wrong].iloc[0]
            raise AquaTrackError(
                f"{mark['source'] or 'marks.csv'}: the mark of track {mark['track']} "
                f"in frame {mark['frame']} {cause} of {self.recording.path.name}."
            )

    def frames(self) -> Iterator[np.ndarray]:
        threads = cv2.getNumThreads()
        if self.samples[0].size < _WORTH_THREADS:
            cv2.setNumThreads(1)
        try:
            for done, frame in enumerate(self.recording.frames()):
                if self._progress and done % 10 == 0:
                    self._progress(done, max(done, self.recording.expected_frames))
                yield frame
        finally:
            cv2.setNumThreads(threads)
        self._refuse_marks(self.marks["frame"] > self.facts.frames, f"is beyond the {self.facts.frames} frames")
