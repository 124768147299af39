"""From a recording to thresholded frames, by our macros or a lab's, on real ImageJ with no screen."""

import json
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.threshold.method import fit_threshold
from aquatrack.errors import AquaTrackError, StuckError
from aquatrack.fiji.engine.jvm import session
from aquatrack.io.tables.text import read_text
from aquatrack.io.video.ome import ome_images
from aquatrack.settings import Settings
from aquatrack.version import bundled

_CALL = "from aquatrack_fiji.headless import process; answer = process(argument)"
# A pixel's clearest value over thirty frames lies about this many deviations beyond its mean.
_EXTREME_OF_NOISE = 2
# A lab's macro is first tried on a few frames of any longer recording, to see whether it crops.
_TRIAL_FRAMES, _WORTH_A_TRIAL = 5, 25


def run_macros(
    surveyed: SurveyedRecording, ending: dict[str, str], scratch: Path
) -> tuple[dict[str, Any], dict[str, object]]:
    """Run the macros, and then `ending` on the thresholded stack. Returns ImageJ's answer, and what was chosen."""
    settings, metadata, path = surveyed.settings, surveyed.recording.metadata, surveyed.recording.path
    imagej, copy = session(settings.fiji), scratch / "frames" / f"{path.stem}.tif"
    copy.parent.mkdir()

    def attempt(file: Path, frames: int, request: dict[str, Any]) -> dict[str, Any]:
        request = request | {
            "load": _macro("Load_Stack.ijm", str(file)),
            "size": [metadata.width, metadata.height, frames],
        }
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
    metadata = surveyed.recording.metadata
    opens = path.is_dir() or path.suffix.lower() in (".tif", ".tiff", ".avi")
    as_it_is = not (settings.channel or ome_images(path) or metadata.part or metadata.later_parts)
    answer: dict[str, Any] = {"unopened": True}
    if opens and as_it_is and not surveyed.recording.is_altered:
        answer = attempt(path, len(metadata.span), preparation | ending)
    if answer.get("unopened"):
        _as_stack((frame for _, frame in surveyed.frames()), len(metadata.span), surveyed.survey.samples[0], copy)
        answer = attempt(copy, len(metadata.span), preparation | ending)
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
    parameters = fit_threshold(surveyed, in_colour=False).parameters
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
