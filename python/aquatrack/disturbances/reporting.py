"""What the user is told about trouble at the rig, and what is kept of it with the results."""

import numpy as np
import pandas as pd

from aquatrack.detection.lighting import coarse
from aquatrack.disturbances.calmed import CalmedRecording
from aquatrack.disturbances.camera import SAME_LIGHT, has_long_edges, is_noticeable
from aquatrack.disturbances.pose import STILL, Pose
from aquatrack.problems import Doubt, Verdict, doubt, frames_named, graded, note, stretches

_ZOOM = 0.015
_OUT_OF_VIEW = 0.1  # of the frame's side
_LONG_UNRECOGNISED = 0.1  # of the frames
_MUCH_HIDDEN = 0.4  # of the recording's frames and area
_HARMFUL = 1.0  # pixels of movement that was not taken out


def report_disturbances(calmed: CalmedRecording, asked_to_steady: bool) -> dict[str, object]:
    """Once every frame has been read. Returns figures for recordings.csv; the spoilt frames go into the facts."""
    figures = _report_camera(calmed, asked_to_steady)
    if bands := calmed.remedies.bands:
        note(f"Bands of flickering light, about {100 * bands.depth:.0f}% deep, were taken out.")
    for caption in calmed.remedies.captions:
        note(f"A clock or caption around {caption.middle} was painted out.")
    covers, frames = calmed.log.covers, len(calmed.facts.span)
    if covers:
        calmed.facts.spoilt = stretches(covers)
        hidden = float(sum(cover.mean() for cover in covers.values())) / frames
        cause = f"Something hid the scene, such as a hand, a lid or a flash, in {frames_named(covers)}."
        remedy = "Hidden animals have no position there; --start and --end can leave such a part out."
        doubt(Doubt("unreliable" if hidden > _MUCH_HIDDEN else graded(hidden), cause, remedy, 0.6 + hidden))
    return figures


def _report_camera(calmed: CalmedRecording, asked_to_steady: bool) -> dict[str, object]:
    log, remedies, frames = calmed.log, calmed.remedies, len(calmed.facts.span)
    if asked_to_steady and not remedies.camera:
        cause = "The picture could not be steadied, as its background has too little to hold on to."
        doubt(Doubt("check", cause, "Keep a rim or some marks in view."))
    if remedies.wandering:
        cause = "The camera keeps moving, so far that no one background is left to measure against."
        doubt(Doubt("unreliable", cause, "Fix the camera, or track a steady part with --start and --end.", 2))
    elif len(lost := _lost_frames(calmed)) > _LONG_UNRECOGNISED * frames:
        cause = f"The background is not recognised in {frames_named(lost)}, as after a far move or a zoom."
        doubt(Doubt("check", cause, "Track each steady part by itself, with --start and --end.", 2))
    if not any(is_noticeable(pose, log.shape) for pose in log.poses.values()):
        return {}
    most = max(pose.farthest(log.shape) for pose in log.poses.values())
    poses = np.array([(pose.shift, pose.factor) for pose in log.poses.values()])
    shift, turn = np.abs(poses[:, 0]).max(), np.degrees(np.abs(np.angle(poses[:, 1]))).max()
    zoom = np.abs(np.log(np.abs(poses[:, 1]))).max()
    moved = f"The camera or the plate moved by up to {shift:.1f} px" + f" and {turn:.1f}°" * bool(turn >= 0.1)
    if not remedies.steadies:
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


def _lost_frames(calmed: CalmedRecording) -> list[int]:
    """Those that are lit as usual, and yet show another scene."""
    log, camera = calmed.log, calmed.remedies.camera
    if calmed.remedies.bands or not (camera and log.unrecognised and has_long_edges(camera.background, camera.noise)):
        return []
    usual = float(coarse(camera.background).mean())
    return [number for number in log.unrecognised if abs(log.brightness[number] - usual) < SAME_LIGHT * abs(usual)]


def camera_table(calmed: CalmedRecording) -> pd.DataFrame:
    """camera.csv: how far the scene's middle had shifted in each frame, its turn clockwise in degrees, and its zoom."""
    frames = calmed.facts.span
    poses = [calmed.log.poses.get(number, STILL) for number in frames]
    shift, factor = np.array([(pose.shift, pose.factor) for pose in poses]).T
    columns = {"dx": shift.real, "dy": shift.imag, "turn": np.degrees(np.angle(factor)), "zoom": np.abs(factor)}
    return pd.DataFrame({"frame": frames} | columns).round({"dx": 3, "dy": 3, "turn": 4, "zoom": 5})


def poses_in(table: pd.DataFrame) -> dict[int, Pose]:
    """The reverse of `camera_table`."""
    return {
        frame: Pose(complex(dx, dy), complex(zoom * np.exp(1j * np.radians(turn))))
        for frame, dx, dy, turn, zoom in table.itertuples(index=False)
    }
