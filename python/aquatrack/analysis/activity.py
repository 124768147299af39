"""Moving and resting, turning, and crossing the arena's centre."""

import numpy as np
import pandas as pd

from aquatrack.analysis import kinematics
from aquatrack.analysis.summary import PerTrack, ratio
from aquatrack.analysis.zones import Visits

_STRAIGHT = 1e-6  # degrees of rounding error


def activity_columns(
    steps: pd.DataFrame, moving: np.ndarray, central: Visits | None, unseen: np.ndarray
) -> dict[str, np.ndarray]:
    """Further columns of the summary. The `unseen` steps, across gaps, are neither rest nor movement."""
    each = PerTrack(steps)
    unknown = np.full(len(each.first), np.nan)
    elapsed = kinematics.differences(steps["time"].to_numpy(), each.is_first)
    elapsed, time_unseen = np.where(unseen, 0, elapsed), each.sum(elapsed * unseen)
    moving = moving & ~unseen & ~each.is_first
    # Only between two moving steps: the heading of a resting animal's jitter means nothing.
    turn = np.where(
        moving & np.roll(moving, 1),
        kinematics.differences(steps["heading"].to_numpy(), each.is_first),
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
