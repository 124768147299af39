"""What the user is told about trouble at the rig, and what is kept of it with the results."""

import numpy as np
import pandas as pd

from aquatrack.model.doubts import Doubt, Verdict, doubt, graded, note
from aquatrack.model.transform import STILL
from aquatrack.preprocess.camera_motion import SAME_LIGHT, has_long_edges, is_noticeable
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.preprocess.lighting import coarse
from aquatrack.wording import frames_named, stretches

_ZOOM = 0.015
_OUT_OF_VIEW = 0.1  # of the frame's side
_LONG_UNRECOGNISED = 0.1  # of the frames
_MUCH_HIDDEN = 0.4  # of the recording's frames and area
_HARMFUL = 1.0  # pixels of movement that was not taken out


def report_disturbances(preprocessed: PreprocessedRecording, asked_to_steady: bool) -> dict[str, object]:
    """Once every frame has been read. Returns figures for recordings.csv; the spoilt frames go into the facts."""
    figures = _report_camera(preprocessed, asked_to_steady)
    if bands := preprocessed.preprocessing.bands:
        note(f"Bands of flickering light, about {100 * bands.depth:.0f}% deep, were taken out.")
    for caption in preprocessed.preprocessing.captions:
        note(f"A clock or caption around {caption.middle} was painted out.")
    occlusions, frames = preprocessed.log.occlusions, len(preprocessed.facts.span)
    if occlusions:
        preprocessed.facts.spoilt = stretches(occlusions)
        hidden = float(sum(occlusion.mean() for occlusion in occlusions.values())) / frames
        cause = f"Something hid the scene, such as a hand, a lid or a flash, in {frames_named(occlusions)}."
        remedy = "Hidden animals have no position there; --start and --end can leave such a part out."
        doubt(Doubt("unreliable" if hidden > _MUCH_HIDDEN else graded(hidden), cause, remedy, 0.6 + hidden))
    return figures


def _report_camera(preprocessed: PreprocessedRecording, asked_to_steady: bool) -> dict[str, object]:
    log, preprocessing, frames = preprocessed.log, preprocessed.preprocessing, len(preprocessed.facts.span)
    if asked_to_steady and not preprocessing.camera:
        cause = "The picture could not be steadied, as its background has too little to hold on to."
        doubt(Doubt("check", cause, "Keep a rim or some marks in view."))
    if preprocessing.wandering:
        cause = "The camera keeps moving, so far that no one background is left to measure against."
        doubt(Doubt("unreliable", cause, "Fix the camera, or track a steady part with --start and --end.", 2))
    elif len(lost := _lost_frames(preprocessed)) > _LONG_UNRECOGNISED * frames:
        cause = f"The background is not recognised in {frames_named(lost)}, as after a far move or a zoom."
        doubt(Doubt("check", cause, "Track each steady part by itself, with --start and --end.", 2))
    if not any(is_noticeable(transform, log.shape) for transform in log.transforms.values()):
        return {}
    most = max(transform.farthest(log.shape) for transform in log.transforms.values())
    transforms = np.array([(transform.shift, transform.factor) for transform in log.transforms.values()])
    shift, turn = np.abs(transforms[:, 0]).max(), np.degrees(np.abs(np.angle(transforms[:, 1]))).max()
    zoom = np.abs(np.log(np.abs(transforms[:, 1]))).max()
    moved = f"The camera or the plate moved by up to {shift:.1f} px" + f" and {turn:.1f}°" * bool(turn >= 0.1)
    if not preprocessing.steadies:
        verdict: Verdict = "unreliable" if most > _HARMFUL else "check"
        doubt(Doubt(verdict, f"{moved}, which adds to every path.", "Leave --steady at auto.", 2))
    elif shift > _OUT_OF_VIEW * min(log.shape):
        remedy = "That was taken out, but animals outside the first frame's view are not tracked."
        doubt(Doubt("check", f"{moved}.", remedy, 1.2))
    else:
        note(f"{moved}. That was taken out: positions are those of the first good frame.")
    if zoom > _ZOOM:
        cause = f"The picture was zoomed by up to {100 * zoom:.0f}%, so one scale may not hold throughout."
        doubt(Doubt("check", cause, "Calibrate on the first frame, or track one part with --start and --end.", 1.5))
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


def camera_table(preprocessed: PreprocessedRecording) -> pd.DataFrame:
    """camera.csv: how far the scene's middle had shifted in each frame, its turn clockwise in degrees, and its zoom."""
    frames = preprocessed.facts.span
    transforms = [preprocessed.log.transforms.get(number, STILL) for number in frames]
    shift, factor = np.array([(transform.shift, transform.factor) for transform in transforms]).T
    columns = {"dx": shift.real, "dy": shift.imag, "turn": np.degrees(np.angle(factor)), "zoom": np.abs(factor)}
    return pd.DataFrame({"frame": frames} | columns).round({"dx": 3, "dy": 3, "turn": 4, "zoom": 5})
