"""Open Video: a recording's frames for a virtual stack. A process serves one recording."""

from pathlib import Path

import numpy as np

from aquatrack.cli.bridge.messages import Message
from aquatrack.cli.bridge.stacks import planned, scales_of
from aquatrack.frames import open_as_set
from aquatrack.frames.browsing import Browser
from aquatrack.frames.recording import UNMIXED, display_range, for_display
from aquatrack.problems import collect_remarks

_browser: Browser
_levels: tuple[float, float]  # shown as black and white


def open_video(request: Message) -> Message:
    global _browser, _levels
    job = planned(request)
    later_parts = [Path(part) for part in request.get("later_parts", ())]
    with collect_remarks() as remarks:
        recording = open_as_set(job.source.path, job.settings, later_parts)
        recording.colour = UNMIXED if request.get("colour") else None
        _browser = Browser(recording)
        first = _browser.frame(1)
        facts = recording.facts
        facts.height, facts.width = first.shape[:2]
        scales = scales_of(facts, job, request)
    _levels = display_range(first)
    return scales | {
        "path": str(job.source.path),
        "view": {name: getattr(job.settings, name) for name in ("channel", "z_slice", "position")},
        "frames": _browser.length,
        "width": facts.width,
        "height": facts.height,
        "bits": 24 if first.ndim == 3 else 8 * first.itemsize,
        "levels": [float(level) for level in _levels],
        "pixel_aspect": facts.pixel_aspect,
        "remarks": remarks.warnings + remarks.notes,
    }


def frame(request: Message) -> Message:
    """As Java holds pixels: the high byte first, and a colour as four bytes of which the first is opacity."""
    pixels = _browser.frame(request["number"])
    if pixels.ndim == 3:
        pixels = pixels if pixels.dtype == np.uint8 else for_display(pixels, _levels)
        pixels = np.dstack([np.full(pixels.shape[:2], 255, np.uint8), pixels])
    return {"payload": pixels.astype(pixels.dtype.newbyteorder(">"), copy=False).tobytes()}
