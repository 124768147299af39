"""From a recording to thresholded frames, by our macros or a lab's, on real ImageJ with no screen."""

import json
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from aquatrack.fiji.jvm import session
from aquatrack.fiji.locating import bundled
from aquatrack.finding.footage import Footage
from aquatrack.formats.text import read_text
from aquatrack.frames.ome import ome_images
from aquatrack.methods.threshold.method import fit
from aquatrack.problems import AquaTrackError, StuckError
from aquatrack.settings import Settings

_CALL = "from aquatrack_fiji.headless import process; answer = process(argument)"
# A pixel's clearest value over thirty frames lies about this many deviations beyond its mean.
_EXTREME_OF_NOISE = 2
# A lab's macro is first tried on a few frames of any longer recording, to see whether it crops.
_TRIAL_FRAMES, _WORTH_A_TRIAL = 5, 25


def run_macros(footage: Footage, ending: dict[str, str], scratch: Path) -> tuple[dict[str, Any], dict[str, object]]:
    """`ending` says what becomes of the thresholded stack. Returns ImageJ's answer, and what was chosen."""
    settings, facts, path = footage.settings, footage.recording.facts, footage.recording.path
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

    if settings.macro and len(footage.survey.numbers) > _WORTH_A_TRIAL:
        few = footage.survey.samples[:_TRIAL_FRAMES]
        attempt(_as_stack(few, len(few), few[0], copy), len(few), _own_macro(settings) | {"trial": True})
    preparation, chosen = (_own_macro(settings), {}) if settings.macro else _preparation(footage)
    deque(footage.frames(), maxlen=0)  # only now is it sure how many there are, and whether any is steadied
    opens = path.is_dir() or path.suffix.lower() in (".tif", ".tiff", ".avi")
    as_it_is = not (settings.channel or ome_images(path) or facts.part or facts.later_parts)
    answer: dict[str, Any] = {"unopened": True}
    if opens and as_it_is and not footage.recording.is_altered:
        answer = attempt(path, len(facts.span), preparation | ending)
    if answer.get("unopened"):
        _as_stack((frame for _, frame in footage.frames()), len(facts.span), footage.survey.samples[0], copy)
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


def _to_eight_bits(footage: Footage) -> float:
    """The factor by which Prepare Stack scales the grey levels."""
    if footage.survey.samples[0].dtype == np.uint8:
        return 1
    ranges = np.array([(frame.min(), frame.max()) for _, frame in footage.frames()], dtype=float)
    return 255 / (float(np.ptp(ranges)) or 1)


def _preparation(footage: Footage) -> tuple[dict[str, Any], dict[str, object]]:
    """Our macros' options, chosen as the Python engine would choose its own, and a record of them."""
    settings, to_eight_bits = footage.settings, _to_eight_bits(footage)
    recipe = fit(footage, in_colour=False).recipe
    animals = f"animals={'dark' if recipe.dark else 'bright'}"
    if not recipe.backdrops:
        removal = "none"
        level = (
            recipe.threshold - (0 if to_eight_bits == 1 else min(s.min() for s in footage.survey.samples))
        ) * to_eight_bits
    else:
        removal = f"rolling radius={min(footage.survey.shape) // 8}" if recipe.resting else "empty"
        removal += " deflicker"
        level = (recipe.threshold + _EXTREME_OF_NOISE * recipe.noise) * to_eight_bits
        level = 255 - level if recipe.dark else level
    preparing = f"{animals} blur={recipe.blur} background={removal}"
    thresholding = f"{animals} {_method(settings) if settings.threshold_method else _fixed(level, recipe.dark)}"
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
