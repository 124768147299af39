"""Moving and resting, turning, and crossing the arena's centre."""

import numpy as np
import pandas as pd

from aquatrack.analysis import kinematics
from aquatrack.analysis.summary import PerTrack, ratio

_STRAIGHT = 1e-6  # degrees of rounding error


def activity_columns(
    steps: pd.DataFrame, moving_speed: float | None, central: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Further columns of the summary. `central` says which rows are in the centre of their arena."""
    each = PerTrack(steps)
    unknown = np.full(len(each.first), np.nan)
    elapsed = kinematics.differences(steps["time"].to_numpy(), each.is_first)
    speed = steps["speed"].to_numpy()
    moving = (speed >= (moving_speed or 0)) & (speed > 0)
    # Only between two moving steps: the heading of a resting animal's jitter means nothing.
    turn = np.where(
        moving & np.roll(moving, 1),
        kinematics.differences(steps["heading"].to_numpy(), each.is_first),
        np.nan,
    )
    turn = (turn + 180) % 360 - 180
    sided = (np.abs(turn) > _STRAIGHT) & (np.abs(turn) < 180 - _STRAIGHT)  # a reversal has no side
    time_moving = unknown if moving_speed is None else each.sum(elapsed * moving)
    return {
        "time_moving": time_moving,
        "time_resting": unknown if moving_speed is None else each.sum(elapsed * ~moving),
        "percent_moving": 100 * ratio(time_moving, each.sum(elapsed)),
        "turn_rate": ratio(each.sum(np.abs(turn)), each.sum(elapsed * ~np.isnan(turn))),
        "percent_left_turns": 100 * ratio(each.sum(sided & (turn > 0)), each.sum(sided)),
        "centre_crossings": unknown if central is None else each.sum(central & ~np.roll(central, 1) & ~each.is_first),
    }
