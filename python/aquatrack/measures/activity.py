"""Moving and resting, turning, and crossing the arena's centre."""

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import after_gaps, differences, track_starts
from aquatrack.measures.summary import PerTrack, ratio
from aquatrack.measures.zones import Visits
from aquatrack.model.scales import Scales

_STRAIGHT = 1e-6  # degrees of rounding error
# Each divides the next, so that the bins of a short recording add up to those of a long one.
_WIDTHS = (0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 2, 10, 30, 60, 120, 600, 1800, 3600, 21_600, 86_400, 864_000)
_FEWEST_BINS, _MOST_BINS = 10, 100
_FEWEST_FRAMES = 2  # in a bin
_ROUNDING = 1e-9


def activity_columns(
    steps: pd.DataFrame, moving: np.ndarray, central: Visits | None, unseen: np.ndarray
) -> dict[str, np.ndarray]:
    """Each track's time moving, turning and crossings. `unseen` steps are neither rest nor movement."""
    each = PerTrack(steps)
    unknown = np.full(len(each.first), np.nan)
    elapsed = differences(steps["time"].to_numpy(), each.is_first)
    elapsed, time_unseen = np.where(unseen, 0, elapsed), each.sum(elapsed * unseen)
    moving = moving & ~unseen & ~each.is_first
    # Only between two moving steps: the heading of a resting animal's jitter means nothing.
    turn = np.where(
        moving & np.roll(moving, 1),
        differences(steps["heading"].to_numpy(), each.is_first),
        np.nan,
    )
    turn = (turn + 180) % 360 - 180
    sided = (np.abs(turn) > _STRAIGHT) & (np.abs(turn) < 180 - _STRAIGHT)  # a reversal has no side
    time_moving = each.sum(elapsed * moving)
    return {
        "time_moving": time_moving,
        "time_resting": each.sum(elapsed * ~moving),
        "time_unseen": time_unseen,
        "percent_moving": 100 * ratio(time_moving, each.sum(elapsed)),
        "turn_rate": ratio(each.sum(np.abs(turn)), each.sum(elapsed * ~np.isnan(turn))),
        "percent_left_turns": 100 * ratio(each.sum(sided & (turn > 0)), each.sum(sided)),
        "centre_crossings": unknown if central is None else each.sum(central.arrives & ~each.is_first),
    }


def bin_width(given: float | None, span: float, scales: Scales) -> float:
    """The width in time of activity.csv's bins: the `given` one, if it makes enough points for a curve."""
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
