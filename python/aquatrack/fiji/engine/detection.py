"""`--macro` and `--engine fiji`: ImageJ finds the animals, and either we or wrMTrck's rules link them."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.detection.choice import Detected, IdentifiedPoints, choose_method
from aquatrack.detection.survey import SurveyedRecording, take_survey
from aquatrack.fiji.engine.macros import run_macros
from aquatrack.io.trackers.registry import read_coordinates
from aquatrack.io.video.recording import IndexedRecording, Recording
from aquatrack.model.doubts import warn
from aquatrack.model.tracks import Tracks
from aquatrack.preprocess.diagnosis import take_samples
from aquatrack.preprocess.frames import PreprocessedRecording, Preprocessing


class MacroMasks(IndexedRecording):
    """A byte for each pixel of the frames to track, 255 on an animal. It has the original's name and numbers."""

    def __init__(self, file: Path, original: Recording) -> None:
        super().__init__(original.path, None)
        self._file, self.metadata, self.expected_frames = file, original.metadata, original.metadata.frames

    def _frame(self, index: int) -> np.ndarray:
        shape, span = (self.metadata.height or 0, self.metadata.width or 0), self.metadata.span
        if index + 1 not in span:
            return np.zeros(shape, np.uint8)
        size = shape[0] * shape[1]
        return np.fromfile(self._file, np.uint8, size, offset=size * span.index(index + 1)).reshape(shape)


def detect_with_imagej(surveyed: SurveyedRecording) -> Detected:
    """The tracks of Export Coordinates with `--engine fiji`, and otherwise the bodies in the masks of a macro."""
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        return (_tracks if surveyed.settings.engine == "fiji" else _bodies)(surveyed, Path(scratch))


def _bodies(surveyed: SurveyedRecording, scratch: Path) -> Detected:
    _, chosen = run_macros(surveyed, {"masks": str(scratch / "masks")}, scratch)
    masks = MacroMasks(scratch / "masks", surveyed.recording.original)
    preprocessed = PreprocessedRecording(masks, Preprocessing(), surveyed.survey.shape)
    survey = take_survey(preprocessed, take_samples(masks), [click.frame for click in surveyed.hints.clicks])
    as_masks = {"method": "threshold", "background": "none", "threshold": 127, "polarity": "bright"}
    settings = surveyed.settings.overridden(as_masks)
    masked = replace(surveyed, recording=preprocessed, survey=survey, settings=settings, cache=None)
    detected = choose_method(masked).detect()
    sizes = {name: value for name, value in detected.parameters.items() if name.endswith("_area")}
    return replace(detected, parameters={"method": "threshold"} | chosen | sizes)


def _tracks(surveyed: SurveyedRecording, scratch: Path) -> IdentifiedPoints:
    if len(surveyed.marks):
        warn("marks_unused")
    answer, chosen = run_macros(surveyed, {"export": _export_options(surveyed), "output": str(scratch)}, scratch)
    names = {"min_area": "minsize", "max_area": "maxsize", "max_step": "maxvelocity"}
    chosen |= {ours: answer[theirs] for ours, theirs in names.items()}
    if not answer["tracks"]:
        return IdentifiedPoints(chosen, Tracks.of(pd.DataFrame(columns=["frame", "track", "x", "y"], dtype=int)))
    tracks, before = read_coordinates(Path(answer["raw"])).positions, surveyed.recording.metadata.span[0] - 1
    return IdentifiedPoints(chosen, Tracks.sorted([tracks.assign(frame=tracks["frame"] + before)]))


def _export_options(surveyed: SurveyedRecording) -> str:
    settings = surveyed.settings
    given = {
        "minsize": settings.min_area,
        "maxsize": settings.max_area,
        "maxvelocity": settings.max_step,
        "maxareachange": settings.max_area_change,
        "mintracklength": settings.min_track_length,
    }
    return " ".join(f"{key}={value}" for key, value in given.items() if value is not None) + " rawdata=6"
