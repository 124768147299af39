"""`--engine fiji`: the macros and Export Coordinates, on real ImageJ with no screen."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tifffile

from aquatrack.fiji.jvm import session
from aquatrack.fiji.locating import bundled
from aquatrack.finding.footage import Footage, Found
from aquatrack.formats.coordinates import read_coordinates
from aquatrack.formats.text import read_text
from aquatrack.frames.ome import ome_images
from aquatrack.methods.threshold.method import fit
from aquatrack.pieces.tracks import Tracks
from aquatrack.problems import AquaTrackError, StuckError

_CALL = "from aquatrack_fiji.headless import process; answer = process(argument)"
# A pixel's clearest value over thirty frames lies about this many deviations beyond its mean.
_EXTREME_OF_NOISE = 2


def track_in_fiji(footage: Footage) -> Found:
    settings, facts, path = footage.settings, footage.recording.facts, footage.recording.path
    imagej = session(settings.fiji)
    ranges = np.array([(frame.min(), frame.max()) for _, frame in footage.frames()], dtype=float)
    span = 255 if footage.survey.samples[0].dtype == np.uint8 else ranges.max() - ranges.min()
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        preparation, chosen = _preparation(footage, 255 / (span or 1))
        request = preparation | {
            "size": [facts.width, facts.height, len(facts.span)],
            "export": _export_options(footage),
            "output": scratch,
        }

        def attempt(file: Path) -> dict[str, Any]:
            text = json.dumps(request | {"load": _macro("Load_Stack.ijm", str(file))})
            try:
                return dict(json.loads(imagej.evaluate(_CALL, text, settings.macro_timeout)))
            except StuckError as error:
                raise StuckError(f"{path}: {error}") from None

        opens = path.is_dir() or path.suffix.lower() in (".tif", ".tiff", ".avi")
        as_it_is = not (
            settings.channel or ome_images(path) or facts.part or facts.later_parts or footage.recording.is_altered
        )
        answer: dict[str, Any] = attempt(path) if opens and as_it_is else {"unopened": True}
        if answer.get("unopened"):
            answer = attempt(_as_stack(footage, Path(scratch, "frames.tif")))
        if "error" in answer:
            raise AquaTrackError(f"{path}: {answer['error']}")
        names = {"min_area": "minsize", "max_area": "maxsize", "max_step": "maxvelocity"}
        chosen |= {"engine": imagej.description} | {ours: answer[theirs] for ours, theirs in names.items()}
        if not answer["tracks"]:
            return Found(Tracks.of(pd.DataFrame(columns=["frame", "track", "x", "y"], dtype=int)), chosen)
        tracks = read_coordinates(Path(answer["raw"]))[0]
        return Found(Tracks.sorted([tracks.assign(frame=tracks["frame"] + facts.span[0] - 1)]), chosen)


def _macro(name: str, argument: str) -> dict[str, str]:
    return {"name": name, "code": read_text(bundled("macros") / name), "argument": argument}


def _preparation(footage: Footage, to_eight_bits: float) -> tuple[dict[str, Any], dict[str, object]]:
    """The macros' options, chosen as the Python engine would choose its own, and a record of them."""
    settings = footage.settings
    method = f"method={settings.threshold_method or 'Otsu'}"
    if settings.macro:
        own = {"name": settings.macro.name, "code": read_text(settings.macro), "argument": ""}
        if settings.threshold is not None:
            method = _fixed(settings.threshold, settings.polarity == "dark")
        threshold = _macro("Threshold_Stack.ijm", f"animals={settings.polarity} {method}")
        return {"own_macro": True, "prepare": own, "threshold": threshold}, {}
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
    thresholding = f"{animals} {method if settings.threshold_method else _fixed(level, recipe.dark)}"
    macros = {
        "own_macro": False,
        "prepare": _macro("Prepare_Stack.ijm", preparing),
        "threshold": _macro("Threshold_Stack.ijm", thresholding),
    }
    return macros, {"prepare_stack": preparing, "threshold_stack": thresholding}


def _fixed(level: float, dark: bool) -> str:
    return f"upper={np.floor(level):g}" if dark else f"lower={np.ceil(level):g}"


def _export_options(footage: Footage) -> str:
    settings = footage.settings
    given = {
        "minsize": settings.min_area,
        "maxsize": settings.max_area,
        "maxvelocity": settings.max_step,
        "maxareachange": settings.max_area_change,
        "mintracklength": settings.min_track_length,
    }
    return " ".join(f"{key}={value}" for key, value in given.items() if value is not None) + " rawdata=6"


def _as_stack(footage: Footage, path: Path) -> Path:
    """What ImageJ cannot open is decoded for it."""
    first = footage.survey.samples[0]
    shape = (len(footage.recording.facts.span), *first.shape)
    frames = (np.ascontiguousarray(frame) for _, frame in footage.frames())
    tifffile.imwrite(path, frames, shape=shape, dtype=first.dtype, imagej=True, truncate=True, metadata={"axes": "TYX"})
    return path
