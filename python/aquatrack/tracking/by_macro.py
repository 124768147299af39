"""A lab's macro finds the animals, and our own linking follows them."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from aquatrack.disturbances.calmed import CalmedRecording, Remedies
from aquatrack.finding.footage import Footage
from aquatrack.finding.survey import take_samples, take_survey
from aquatrack.frames.recording import IndexedRecording, Recording
from aquatrack.tracking.macros import run_macros


class Masks(IndexedRecording):
    """A byte for each pixel of the frames to track, 255 on an animal. It has the original's name and numbers."""

    def __init__(self, file: Path, original: Recording) -> None:
        super().__init__(original.path, None)
        self._file, self.facts, self.expected_frames = file, original.facts, original.facts.frames

    def _frame(self, index: int) -> np.ndarray:
        shape, span = (self.facts.height or 0, self.facts.width or 0), self.facts.span
        if index + 1 not in span:
            return np.zeros(shape, np.uint8)
        size = shape[0] * shape[1]
        return np.fromfile(self._file, np.uint8, size, offset=size * span.index(index + 1)).reshape(shape)


@contextmanager
def masked(footage: Footage) -> Iterator[tuple[Footage, dict[str, object]]]:
    """The footage with the macro's masks for its frames, and a record of who made them."""
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        file = Path(scratch, "masks")
        _, chosen = run_macros(footage, {"masks": str(file)}, Path(scratch))
        masks = Masks(file, footage.recording)
        calmed = CalmedRecording(masks, Remedies(), footage.survey.shape)
        survey = take_survey(calmed, take_samples(masks), [click.frame for click in footage.hints.clicks])
        as_masks = {"method": "threshold", "background": "none", "threshold": 127, "polarity": "bright"}
        settings = footage.settings.overridden(as_masks)
        yield replace(footage, recording=calmed, survey=survey, settings=settings, shelf=None), chosen
