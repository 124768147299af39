"""Positions that no animal took: they leap away, and within a few frames straight back."""

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import track_starts

_LONGEST = 3  # positions that an outlier lasts
_FAR_BEYOND = 5.0  # times the track's own quick steps
_OF_A_BODY = 0.4  # a leap of this many body lengths is far enough, whatever those steps are
_OUT_OF_CHARACTER = 4.0  # times the steps just before and after
_STRAIGHT_BACK = 0.25  # of the leap; how near to its start the track comes back, beyond its ordinary progress
_A_LARGE_PART, _DOUBLED = 1.4, 1.7  # changes of area, as factors


def find_outliers(tracks: pd.DataFrame, body_length: float) -> np.ndarray:
    """Whether each position of these whole tracks is an outlier. `body_length` is in the units of x, or 0."""
    places, frame = tracks["x"].to_numpy() + 1j * tracks["y"].to_numpy(), tracks["frame"].to_numpy()
    first, track = track_starts(tracks), tracks["track"].to_numpy()
    steps = np.where(first, 0, np.abs(places - np.roll(places, 1)))
    per_frame = np.append(steps / np.where(first, 1, frame - np.roll(frame, 1)), 0)
    least = _FAR_BEYOND * pd.Series(steps).groupby(track).transform("quantile", 0.9).to_numpy()
    least = np.minimum(least, _OF_A_BODY * body_length or np.inf)
    outlier = np.zeros(len(places), bool)
    for count in range(1, _LONGEST + 1):
        away = np.flatnonzero(steps[:-count] > least[:-count])
        away = away[track[away] == track[away + count]]
        before, back = away - 1, away + count
        ordinary = np.maximum(per_frame[before], per_frame[back + 1])
        leap, progress = np.minimum(steps[away], steps[back]), np.abs(places[back] - places[before])
        expected = ordinary * (frame[back] - frame[before])
        is_leap = (leap > least[away]) & (leap > np.maximum(_OUT_OF_CHARACTER * ordinary, 2 * expected))
        returns = progress < np.minimum(_STRAIGHT_BACK * leap + expected, leap)
        for offset in range(count):
            outlier[away[is_leap & returns] + offset] = True
    return outlier & (tracks["status"] != "marked").to_numpy()


def are_plain_jolts(tracks: pd.DataFrame) -> np.ndarray:
    """Whether each step has a jolt that cannot be a dart.

    It is taken back at once; or a large part of the body comes and soon goes again; or the body doubles or halves.
    """
    jolted, area = tracks["jolt"].to_numpy() > 0, tracks["area"].where(tracks["area"] > 0).to_numpy()
    growth = np.maximum(area / np.roll(area, 1), np.roll(area, 1) / area)

    def another_within(steps: int, among: np.ndarray) -> np.ndarray:
        return among & np.any([np.roll(among, shift) for shift in range(-steps, steps + 1) if shift], axis=0)

    of_a_part = jolted & (growth > _A_LARGE_PART)
    return another_within(1, jolted) | another_within(_LONGEST, of_a_part) | (jolted & (growth > _DOUBLED))
