"""steps.csv: a row per track and frame."""

import numpy as np
import pandas as pd

from aquatrack.measures import kinematics
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks
from aquatrack.tracking.outliers import false_steps

_FAR_BEYOND = 5

STEP_COLUMNS = (
    *("track", "frame", "time", "x", "y", "dx", "dy", "distance", "cumulative_distance", "speed"),
    *("acceleration", "heading", "vector", "zone", "status", "arena"),
)


def track_starts(table: pd.DataFrame) -> np.ndarray:
    """True in each track's first row."""
    return np.diff(table["track"].to_numpy(), prepend=-1) != 0


def with_gaps_marked(tracks: Tracks) -> Tracks:
    """For `after_gaps`. Tracks that hold only every nth frame have no gaps for that."""

    def marked(chunk: pd.DataFrame) -> pd.DataFrame:
        strides = np.diff(chunk["frame"].to_numpy(), prepend=0)
        return chunk.assign(after_gap=~track_starts(chunk) & (strides > tracks.stride))

    return tracks.changed(marked)


def after_gaps(table: pd.DataFrame) -> np.ndarray:
    """True where positions are missing before the row."""
    return table["after_gap"].to_numpy()


def are_false_steps(tracks: pd.DataFrame, nudges: bool = True) -> np.ndarray:
    """Whether the step into each row is a fault of tracking, such as a leap away and straight back."""
    places = tracks["x"].to_numpy() + 1j * tracks["y"].to_numpy()
    first = track_starts(tracks)
    joined = ~first & ~after_gaps(tracks)
    steps = pd.Series(np.where(joined, np.abs(places - np.roll(places, 1)), np.nan)).groupby(np.cumsum(first))
    # With no body to measure by, a leap must be far beyond the track's own quick steps.
    least_leap = _FAR_BEYOND * steps.transform("quantile", 0.9).to_numpy()
    return false_steps(places, tracks["area"].to_numpy(), joined, least_leap, nudges)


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
            "status": tracks["status"],
            "arena": tracks["arena"],
            "after_gap": tracks["after_gap"],
        },
        copy=False,
    )
