"""steps.csv: a row per track and frame."""

import numpy as np
import pandas as pd

from aquatrack.analysis import kinematics
from aquatrack.analysis.scales import Scales

STEP_COLUMNS = (
    *("track", "frame", "time", "x", "y", "dx", "dy", "distance", "cumulative_distance", "speed"),
    *("acceleration", "heading", "vector", "zone", "status", "arena"),
)


def track_starts(table: pd.DataFrame) -> np.ndarray:
    """True in each track's first row."""
    return np.diff(table["track"].to_numpy(), prepend=-1) != 0


def after_gaps(table: pd.DataFrame) -> np.ndarray:
    """True where positions are missing before the row. Tracks that hold only every nth frame have no gaps for that."""
    strides, inner = np.diff(table["frame"].to_numpy(), prepend=0), ~track_starts(table)
    return inner & (strides > strides[inner].min()) if inner.any() else inner


def step_table(tracks: pd.DataFrame, scales: Scales, smooth: int, rest_speed: float | None) -> pd.DataFrame:
    frame, time = tracks["frame"].to_numpy(), tracks["time"].to_numpy()
    first = track_starts(tracks)
    breaks = first | after_gaps(tracks)
    x, y = (kinematics.smoothed(tracks[axis].to_numpy(), time, breaks, smooth) for axis in "xy")
    dx, dy = (kinematics.differences(values, first) for values in scales.lengths(x, y))
    elapsed = kinematics.differences(time, first)
    if rest_speed:
        resting = np.hypot(dx, dy) / elapsed < rest_speed
        dx, dy = np.where(resting, 0, dx), np.where(resting, 0, dy)
    distance = np.hypot(dx, dy)
    speed = distance / elapsed
    return pd.DataFrame(
        {
            "track": tracks["track"],
            "frame": frame,
            "time": time,
            "x": x,
            "y": y,
            "dx": dx,
            "dy": dy,
            "distance": distance,
            "cumulative_distance": kinematics.running_sum(distance, first),
            "speed": speed,
            "acceleration": kinematics.acceleration(speed, elapsed),
            "heading": kinematics.heading(dx, dy),
            "vector": kinematics.vector(dx, dy),
            "zone": "",
            "status": tracks["status"],
            "arena": tracks["arena"],
        },
        copy=False,
    )
