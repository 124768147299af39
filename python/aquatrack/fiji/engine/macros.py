"""From a recording to thresholded frames, by our macros or a lab's, on real ImageJ with no screen."""

import json
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tifffile

from aquatrack.detection.footage import Found, SurveyedRecording
from aquatrack.detection.survey import take_samples, take_survey
from aquatrack.detection.threshold.method import fit
from aquatrack.errors import AquaTrackError, StuckError
from aquatrack.fiji.engine.jvm import session
from aquatrack.fiji.location import bundled
from aquatrack.io.tables.text import read_text
from aquatrack.io.trackers.registry import read_coordinates
from aquatrack.io.video.ome import ome_images
from aquatrack.io.video.recording import IndexedRecording, Recording
from aquatrack.model.tracks import Tracks
from aquatrack.preprocess.frames import PreprocessedRecording, Preprocessing
from aquatrack.settings import Settings

_CALL = "from aquatrack_fiji.headless import process; answer = process(argument)"
# A pixel's clearest value over thirty frames lies about this many deviations beyond its mean.
_EXTREME_OF_NOISE = 2
# A lab's macro is first tried on a few frames of any longer recording, to see whether it crops.
_TRIAL_FRAMES, _WORTH_A_TRIAL = 5, 25


def run_macros(
    surveyed: SurveyedRecording, ending: dict[str, str], scratch: Path
) -> tuple[dict[str, Any], dict[str, object]]:
    """`ending` says what becomes of the thresholded stack. Returns ImageJ's answer, and what was chosen."""
    settings, facts, path = surveyed.settings, surveyed.recording.facts, surveyed.recording.path
    imagej, copy = session(settings.fiji), scratch / "frames" / f"{path.stem}.tif"
    copy.parent.mkdir()

    def attempt(file: Path, frames: int, request: dict[str, Any]) -> dict[str, Any]:
        request = request | {"load": _macro("Load_Stack.ijm", str(file)), "size": [facts.width, facts.height, frames]}
        try:
            answer = dict(json.loads(imagej.evaluate(_CALL, json.dumps(request), settings.macro_timeout)))
        except StuckError as error:
            raise StuckError(f"{path}: {error}") from None
        if "error" in answer and not (answer.get("unopened") and file == path):
            raise AquaTrackError(f"{path}: {answer['error']}")
        return answer

    if settings.macro and len(surveyed.survey.numbers) > _WORTH_A_TRIAL:
        few = surveyed.survey.samples[:_TRIAL_FRAMES]
        attempt(_as_stack(few, len(few), few[0], copy), len(few), _own_macro(settings) | {"trial": True})
    preparation, chosen = (_own_macro(settings), {}) if settings.macro else _preparation(surveyed)
    deque(surveyed.frames(), maxlen=0)  # only now is it sure how many there are, and whether any is steadied
    opens = path.is_dir() or path.suffix.lower() in (".tif", ".tiff", ".avi")
    as_it_is = not (settings.channel or ome_images(path) or facts.part or facts.later_parts)
    answer: dict[str, Any] = {"unopened": True}
    if opens and as_it_is and not surveyed.recording.is_altered:
        answer = attempt(path, len(facts.span), preparation | ending)
    if answer.get("unopened"):
        _as_stack((frame for _, frame in surveyed.frames()), len(facts.span), surveyed.survey.samples[0], copy)
        answer = attempt(copy, len(facts.span), preparation | ending)
    return answer, chosen | {"engine": imagej.description} | ({"macro": settings.macro.name} if settings.macro else {})


def _macro(name: str, argument: str) -> dict[str, str]:
    return {"name": name, "code": read_text(bundled("macros") / name), "argument": argument}


def _method(settings: Settings) -> str:
    return f"method={settings.threshold_method or 'Otsu'}"


def _own_macro(settings: Settings) -> dict[str, Any]:
    assert settings.macro
    own = {"name": settings.macro.name, "code": read_text(settings.macro), "argument": ""}
    method = (
        _method(settings) if settings.threshold is None else _fixed(settings.threshold, settings.polarity == "dark")
    )
    threshold = _macro("Threshold_Stack.ijm", f"animals={settings.polarity} {method}")
    return {"own_macro": True, "prepare": own, "threshold": threshold}


def _to_eight_bits(surveyed: SurveyedRecording) -> float:
    """The factor by which Prepare Stack scales the grey levels."""
    if surveyed.survey.samples[0].dtype == np.uint8:
        return 1
    ranges = np.array([(frame.min(), frame.max()) for _, frame in surveyed.frames()], dtype=float)
    return 255 / (float(np.ptp(ranges)) or 1)


def _preparation(surveyed: SurveyedRecording) -> tuple[dict[str, Any], dict[str, object]]:
    """Our macros' options, chosen as the Python engine would choose its own, and a record of them."""
    settings, to_eight_bits = surveyed.settings, _to_eight_bits(surveyed)
    parameters = fit(surveyed, in_colour=False).parameters
    animals = f"animals={'dark' if parameters.dark else 'bright'}"
    if not parameters.backgrounds:
        removal = "none"
        level = (
            parameters.threshold - (0 if to_eight_bits == 1 else min(s.min() for s in surveyed.survey.samples))
        ) * to_eight_bits
    else:
        removal = f"rolling radius={min(surveyed.survey.shape) // 8}" if parameters.resting else "empty"
        removal += " deflicker"
        level = (parameters.threshold + _EXTREME_OF_NOISE * parameters.noise) * to_eight_bits
        level = 255 - level if parameters.dark else level
    preparing = f"{animals} blur={parameters.blur} background={removal}"
    thresholding = f"{animals} {_method(settings) if settings.threshold_method else _fixed(level, parameters.dark)}"
    macros = {
        "own_macro": False,
        "prepare": _macro("Prepare_Stack.ijm", preparing),
        "threshold": _macro("Threshold_Stack.ijm", thresholding),
    }
    return macros, {"prepare_stack": preparing, "threshold_stack": thresholding}


def _fixed(level: float, dark: bool) -> str:
    return f"upper={np.floor(level):g}" if dark else f"lower={np.ceil(level):g}"


def _as_stack(frames: Iterable[np.ndarray], count: int, first: np.ndarray, path: Path) -> Path:
    """What ImageJ cannot open is decoded for it."""
    planes, shape = map(np.ascontiguousarray, frames), (count, *first.shape)
    tifffile.imwrite(path, planes, shape=shape, dtype=first.dtype, imagej=True, truncate=True, metadata={"axes": "TYX"})
    return path


class MacroMasks(IndexedRecording):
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
def masked(surveyed: SurveyedRecording) -> Iterator[tuple[SurveyedRecording, dict[str, object]]]:
    """The footage with the macro's masks for its frames, and a record of who made them."""
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        file = Path(scratch, "masks")
        _, chosen = run_macros(surveyed, {"masks": str(file)}, Path(scratch))
        masks = MacroMasks(file, surveyed.recording)
        preprocessed = PreprocessedRecording(masks, Preprocessing(), surveyed.survey.shape)
        survey = take_survey(preprocessed, take_samples(masks), [click.frame for click in surveyed.hints.clicks])
        as_masks = {"method": "threshold", "background": "none", "threshold": 127, "polarity": "bright"}
        settings = surveyed.settings.overridden(as_masks)
        yield replace(surveyed, recording=preprocessed, survey=survey, settings=settings, cache=None), chosen


def track_in_fiji(surveyed: SurveyedRecording) -> Found:
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        answer, chosen = run_macros(surveyed, {"export": _export_options(surveyed), "output": scratch}, Path(scratch))
        names = {"min_area": "minsize", "max_area": "maxsize", "max_step": "maxvelocity"}
        chosen |= {ours: answer[theirs] for ours, theirs in names.items()}
        if not answer["tracks"]:
            return Found(Tracks.of(pd.DataFrame(columns=["frame", "track", "x", "y"], dtype=int)), chosen)
        tracks = read_coordinates(Path(answer["raw"]))[0]
    return Found(Tracks.sorted([tracks.assign(frame=tracks["frame"] + surveyed.recording.facts.span[0] - 1)]), chosen)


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
