"""Activity over time: of each track in short bins, and of each group as a mean with its error."""

import numpy as np
import pandas as pd

from aquatrack.analysis.scales import Scales
from aquatrack.analysis.steps import after_gaps, track_starts

# Each divides the next, so that the bins of a short recording add up to those of a long one.
_WIDTHS = (0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 2, 10, 30, 60, 120, 600, 1800, 3600, 21_600, 86_400, 864_000)
_FEWEST_BINS, _MOST_BINS = 10, 100
_FEWEST_FRAMES = 2  # in a bin
_ROUNDING = 1e-9


def bin_width(given: float | None, span: float, scales: Scales) -> float:
    """The user's, if it gives enough points for a curve."""
    if given and span / given >= _FEWEST_BINS - 0.5:
        return given
    least = max(span / _MOST_BINS, _FEWEST_FRAMES * scales.usual_interval) * (1 - 1e-6)
    return next((width for width in _WIDTHS if width >= least), _WIDTHS[-1])


def activity_table(steps: pd.DataFrame, width: float) -> pd.DataFrame:
    """A row for each track and bin. A step belongs where it ends, and one across a gap nowhere."""
    time = steps["time"].to_numpy()
    rows = np.flatnonzero(~track_starts(steps) & ~after_gaps(steps))
    track, number = steps["track"].to_numpy()[rows], np.ceil(time[rows] / width - _ROUNDING) - 1
    first = np.flatnonzero((np.diff(track, prepend=-1) != 0) | (np.diff(number, prepend=-1) != 0))
    return pd.DataFrame(
        {
            "track": track[first],
            "arena": np.asarray(steps["arena"].array[rows[first]], object),
            "start": number[first] * width,
            "end": (number[first] + 1) * width,
            "duration": np.add.reduceat(time[rows] - time[rows - 1], first),
            "distance": np.add.reduceat(steps["distance"].to_numpy()[rows], first),
        }
    )


def time_course(activity: pd.DataFrame, replicate: str) -> pd.DataFrame:
    """`activity` also has `recording`, `group` and `units`. All recordings in the same units get the widest bins."""
    width = (activity["end"] - activity["start"]).round(9).groupby(activity["units"]).transform("max")
    number = (activity["start"] + activity["end"]) / 2 // width
    binned = activity.assign(start=(number * width).round(9), end=((number + 1) * width).round(9))
    when, unit = ["units", "group", "start", "end"], ["recording", "arena", "track"]
    tracks = binned.groupby([*when, *unit], as_index=False)[["distance", "duration"]].sum()
    unit = unit[: 1 + ["recording", "arena", "animal"].index(replicate)]
    speeds = tracks.assign(speed=tracks["distance"] / tracks["duration"]).groupby([*when, *unit])["speed"].mean()
    return speeds.groupby(when).agg(n="count", mean_speed="mean", sem="sem").reset_index()
