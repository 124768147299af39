"""Which end of a body is its head, and from that the head's direction and the bend in every frame."""

import numpy as np
import pandas as pd

POSTURE_COLUMNS = ["head_direction", "bend", "roundness"]
_OBLONG = 0.75  # the roundness up to which a body has a direction
_SLENDER = 3.3  # its squared length over its area, from which it has a bend; an ellipse of 1 by 4 has 5
_SURE_TURN = np.cos(np.radians(40))  # after a wider turn of the axis in one frame, the ends may have changed places
_TAPERED = 0.1  # of the area, by which one outer third is plainly the larger
_TRAVEL_WEIGHT = 2.0  # a body length of travel is this much evidence, and a frame's taper its own value


def with_posture(positions: pd.DataFrame) -> pd.DataFrame:
    """`positions` are whole tracks, with `body_length` and the columns of `body_shapes` where an animal is alone.

    Directions are degrees, with 0 to the right and 90 up. A bend to the animal's left on screen is positive.
    """
    if positions.empty:
        return positions.assign(**dict.fromkeys(POSTURE_COLUMNS, np.nan))
    posture = np.full((len(positions), 2), np.nan)
    alone = positions["body_length"].notna().to_numpy()
    seen = positions[alone]
    for rows in seen.groupby("track").indices.values():
        posture[np.flatnonzero(alone)[rows]] = _of_track(seen.iloc[rows])
    direction, bend = posture.round(1).T
    roundness = np.where(alone, positions["roundness"].to_numpy(float).round(3), np.nan)
    return positions.assign(head_direction=direction % 360, bend=bend, roundness=roundness)


def _of_track(rows: pd.DataFrame) -> np.ndarray:
    thick, thin = (np.exp(1j * rows[end].to_numpy(float)) for end in ("thick_end", "thin_end"))
    slenderness = np.nanmedian(rows["body_length"].to_numpy() ** 2 / rows["area"].to_numpy())
    thick_is_head = _is_head(rows, np.exp(1j * np.angle(thick - thin)))
    head, tail = np.where(thick_is_head, thick, thin), np.where(thick_is_head, thin, thick)
    angles = -np.degrees(np.angle(np.column_stack([head, -head / tail])))
    oblong = rows["roundness"].median() <= _OBLONG
    return np.where([oblong, oblong and slenderness >= _SLENDER], angles, np.nan)


def _is_head(rows: pd.DataFrame, axis: np.ndarray) -> np.ndarray:
    """Whether the `axis` points to the head.

    While the body turns little, each end is followed from frame to frame. The head of such a stretch is the end that
    goes first, and in a tapered animal the end that mostly does.
    """
    joined = np.diff(rows["frame"].to_numpy(), prepend=-1) == 1
    turn = (axis / np.roll(axis, 1)).real
    same_end = np.cumprod(np.where(turn < 0, -1, 1))
    stretch = np.cumsum(~joined | (np.abs(turn) < _SURE_TURN))

    places = rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
    advance = joined * (np.diff(places, prepend=0) / axis).real / np.median(rows["body_length"])
    taper = rows["taper"].to_numpy(float)
    if np.median(taper) < _TAPERED:
        taper = 0 * taper
    elif advance.sum() < -max(1, np.abs(advance).sum() / 2):  # it goes thin end first
        taper = -taper
    votes = np.bincount(stretch, same_end * (taper + _TRAVEL_WEIGHT * advance))
    return same_end * np.where(votes[stretch] < 0, -1, 1) > 0
