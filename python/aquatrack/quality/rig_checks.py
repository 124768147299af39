"""What the user is told about trouble at the rig, and what is kept of it with the results."""

from typing import Any

import numpy as np

from aquatrack.model.doubts import graded, note, note_correction, warn
from aquatrack.preprocess.camera_motion import SAME_LIGHT, has_long_edges, is_noticeable
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.preprocess.lighting import coarse

_LEAST_TURN = 0.1  # degrees that are worth a mention
_ZOOM = 0.015
_OUT_OF_VIEW = 0.1  # of the frame's side
_LONG_UNRECOGNISED = 0.1  # of the frames
_MUCH_HIDDEN = 0.4  # of the recording's frames and area
_HARMFUL = 1.0  # pixels of movement that was not taken out


def check_rig(preprocessed: PreprocessedRecording, asked_to_steady: bool) -> dict[str, Any]:
    """Say what preprocessing met, once every frame has been read. Returns figures for recordings.csv."""
    figures = _report_camera(preprocessed, asked_to_steady)
    if bands := preprocessed.preprocessing.bands:
        note_correction("flicker", f"Bands of flickering light, about {100 * bands.depth:.0f}% deep, were taken out.")
    if preprocessed.preprocessing.exposure:
        note_correction("exposure", "The light changes, and was evened out.")
    for caption in preprocessed.preprocessing.captions:
        note_correction("captions", f"A clock or caption around {caption.middle} was painted out.")
    occlusions, frames = preprocessed.log.occlusions, len(preprocessed.metadata.span)
    if occlusions:
        note_correction("occlusion")
        hidden = float(sum(occlusion.mean() for occlusion in occlusions.values())) / frames
        warn("occlusion", "unreliable" if hidden > _MUCH_HIDDEN else graded(hidden), 0.6 + hidden, frames=occlusions)
    return figures


def _report_camera(preprocessed: PreprocessedRecording, asked_to_steady: bool) -> dict[str, object]:
    log, preprocessing, frames = preprocessed.log, preprocessed.preprocessing, len(preprocessed.metadata.span)
    if asked_to_steady and not preprocessing.camera:
        warn("cannot_steady", "check", 1)
    if preprocessing.wandering:
        warn("camera_wanders", "unreliable", 2)
    elif len(lost := _lost_frames(preprocessed)) > _LONG_UNRECOGNISED * frames:
        warn("background_lost", "check", 2, frames=lost)
    if not any(is_noticeable(transform, log.shape) for transform in log.transforms.values()):
        return {}
    most = max(transform.farthest(log.shape) for transform in log.transforms.values())
    transforms = np.array([(transform.shift, transform.factor) for transform in log.transforms.values()])
    shift, turn = np.abs(transforms[:, 0]).max(), np.degrees(np.abs(np.angle(transforms[:, 1]))).max()
    zoom = np.abs(np.log(np.abs(transforms[:, 1]))).max()
    turn = turn if turn >= _LEAST_TURN else 0
    if preprocessing.steadies:
        note_correction("camera")
    if not preprocessing.steadies:
        warn("camera_moved", "unreliable" if most > _HARMFUL else "check", 2, shift=shift, turn=turn)
    elif shift > _OUT_OF_VIEW * min(log.shape):
        warn("camera_moved_far", "check", 1.2, shift=shift, turn=turn)
    else:
        moved = f"The camera or the plate moved by up to {shift:.1f} px" + f" and {turn:.1f}°" * bool(turn)
        note(f"{moved}. That was taken out: positions are those of the first good frame.")
    if zoom > _ZOOM:
        warn("zoom_changed", "check", 1.5, percent=100 * zoom)
    return {"camera_movement": round(float(most), 1)}


def _lost_frames(preprocessed: PreprocessedRecording) -> list[int]:
    """Those that are lit as usual, and yet show another scene."""
    log, camera = preprocessed.log, preprocessed.preprocessing.camera
    if preprocessed.preprocessing.bands or not (
        camera and log.unrecognised and has_long_edges(camera.background, camera.noise)
    ):
        return []
    usual = float(coarse(camera.background).mean())
    return [number for number in log.unrecognised if abs(log.brightness[number] - usual) < SAME_LIGHT * abs(usual)]
