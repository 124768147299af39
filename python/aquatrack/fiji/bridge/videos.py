"""Open Video: a recording's frames for a virtual stack. A process serves one recording."""

import numpy as np

from aquatrack.fiji.bridge.stacks import planned, scales_of
from aquatrack.fiji.messages import FrameRequest, OpenedVideo, OpenVideoRequest, Pixels
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.frame_cache import FrameCache
from aquatrack.io.video.recording import UNMIXED, display_range, for_display
from aquatrack.model.doubts import collect_remarks

_frames: FrameCache | None = None
_levels: tuple[float, float]  # shown as black and white


def open_video(request: OpenVideoRequest) -> OpenedVideo:
    """Open the recording, and describe it."""
    global _frames, _levels
    job = planned(request)
    with collect_remarks() as remarks:
        recording = open_with_settings(job.source.path, job.settings, request.later_parts)
        recording.colour = UNMIXED if request.colour else None
        _frames = FrameCache(recording)
        first = _frames.frame(1)
        recording.learn_size(first)
        metadata = recording.metadata
        scales = scales_of(metadata, job, request)
    _levels = display_range(first)
    return {
        **scales,
        "path": str(job.source.path),
        "view": {name: getattr(job.settings, name) for name in ("channel", "z_slice", "position")},
        "frames": _frames.length,
        "width": first.shape[1],
        "height": first.shape[0],
        "bits": 24 if first.ndim == 3 else 8 * first.itemsize,
        "levels": [float(level) for level in _levels],
        "remarks": remarks.warnings + remarks.notes,
    }


def forget() -> None:
    """Close the recording."""
    global _frames
    if _frames:
        _frames.close()
    _frames = None


def frame(request: FrameRequest) -> Pixels:
    """One frame as Java holds pixels: the high byte first, and a colour as four bytes with opacity first."""
    assert _frames
    pixels = _frames.frame(request.number)
    if pixels.ndim == 3:
        pixels = pixels if pixels.dtype == np.uint8 else for_display(pixels, _levels)
        pixels = np.dstack([np.full(pixels.shape[:2], 255, np.uint8), pixels])
    return {"payload": pixels.astype(pixels.dtype.newbyteorder(">"), copy=False).tobytes()}
