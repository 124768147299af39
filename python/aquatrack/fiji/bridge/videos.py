"""Open Video: a recording's frames for a virtual stack. A process serves one recording."""

from pathlib import Path

import numpy as np

from aquatrack.fiji.bridge.channel import Message
from aquatrack.fiji.bridge.stacks import planned, scales_of
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.frame_cache import FrameCache
from aquatrack.io.video.recording import UNMIXED, display_range, for_display
from aquatrack.model.doubts import collect_remarks

_frames: FrameCache
_levels: tuple[float, float]  # shown as black and white


def open_video(request: Message) -> Message:
    global _frames, _levels
    job = planned(request)
    later_parts = [Path(part) for part in request.get("later_parts", ())]
    with collect_remarks() as remarks:
        recording = open_with_settings(job.source.path, job.settings, later_parts)
        recording.colour = UNMIXED if request.get("colour") else None
        _frames = FrameCache(recording)
        first = _frames.frame(1)
        facts = recording.facts
        facts.height, facts.width = first.shape[:2]
        scales = scales_of(facts, job, request)
    _levels = display_range(first)
    return scales | {
        "path": str(job.source.path),
        "view": {name: getattr(job.settings, name) for name in ("channel", "z_slice", "position")},
        "frames": _frames.length,
        "width": facts.width,
        "height": facts.height,
        "bits": 24 if first.ndim == 3 else 8 * first.itemsize,
        "levels": [float(level) for level in _levels],
        "pixel_aspect": facts.pixel_aspect,
        "remarks": remarks.warnings + remarks.notes,
    }


def frame(request: Message) -> Message:
    """As Java holds pixels: the high byte first, and a colour as four bytes of which the first is opacity."""
    pixels = _frames.frame(request["number"])
    if pixels.ndim == 3:
        pixels = pixels if pixels.dtype == np.uint8 else for_display(pixels, _levels)
        pixels = np.dstack([np.full(pixels.shape[:2], 255, np.uint8), pixels])
    return {"payload": pixels.astype(pixels.dtype.newbyteorder(">"), copy=False).tobytes()}
