"""Positions that no animal took: they leap away and straight back, or are pulled aside as the body doubles.

A real dart stays where it went. Arrays hold tracks end to end, and `joined` is True in each row that follows on
from the row before. A place is x + iy.
"""

import math

import numpy as np

from aquatrack.model.tracks import Tracks

_LONGEST = 3  # frames that an outlier lasts
_OUT_OF_CHARACTER = 4.0  # times the steps just before and after
_STRAIGHT_BACK = 0.25  # of the leap; how near to its start the track comes back, beyond its ordinary progress
_DOUBLED = 1.7  # area, as a factor
_PIECE = 0.06  # of the area
_GOES_ON = 0.35  # of a step; a dart takes more than one frame
_INFLATION = 0.005  # the share by which jitter may lengthen a tracklet
_MOST_SMOOTHING = 11


def find_outliers(
    places: np.ndarray, area: np.ndarray, joined: np.ndarray, least_leap: np.ndarray | float
) -> np.ndarray:
    """Whether each position is an outlier. A leap must be longer than `least_leap`, in pixels."""
    steps = np.where(joined, np.abs(places - np.roll(places, 1)), 0)
    outlier = np.zeros(len(places), bool)
    broken = np.cumsum(~joined)
    grown = area > _DOUBLED * np.roll(area, 1)
    starts = np.flatnonzero(joined & ((steps > least_leap) | grown))
    least = np.broadcast_to(least_leap, len(places))
    for frames in range(1, _LONGEST + 1):
        first = starts[starts + frames < len(places)]
        first = first[broken[first] == broken[first + frames]]
        before, last, after = first - 1, first + frames - 1, first + frames
        ordinary = np.maximum(steps[before], steps[np.minimum(after + 1, len(places) - 1)] * (after + 1 < len(places)))
        leap, progress = np.minimum(steps[first], steps[after]), np.abs(places[after] - places[before])
        returns = progress < _STRAIGHT_BACK * leap + (frames + 1) * ordinary
        leapt = (leap > least[first]) & (leap > _OUT_OF_CHARACTER * ordinary) & (progress < leap)
        doubled = grown[first] & (area[last] > _DOUBLED * area[after]) & (leap > 1.5 * ordinary)
        for offset in range(frames):
            outlier[first[returns & (leapt | doubled)] + offset] = True
    return outlier


def _nudged(places: np.ndarray, area: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """For one frame the body gains or loses a piece, as over a speck, and is off its course by what that explains.

    The steps around must go on as they did, so that a dart, which blurs the body too, is none.
    """
    before, after = np.roll(area, 1), np.roll(area, -1)
    with np.errstate(all="ignore"):
        change = np.abs(2 * area / (before + after) - 1)
        alone = (change > _PIECE) & (np.abs(before / after - 1) < change / 3)
        explained = 2 * change * np.sqrt(area)
    steps = places - np.roll(places, 1)
    on_course = np.abs(steps - np.roll(steps, -1)) / 2 < explained
    for ordinary in (np.roll(steps, 1), np.roll(steps, -2)):
        on_course &= np.abs((steps + np.roll(steps, -1)) / 2 - ordinary) < np.abs(ordinary) / 3
    return alone & on_course & np.logical_and.reduce([np.roll(joined, shift) for shift in (1, 0, -1, -2)])


def false_steps(
    places: np.ndarray, area: np.ndarray, joined: np.ndarray, least_leap: np.ndarray, nudges: bool
) -> np.ndarray:
    """Whether the step into each row is one to or from an outlier, or a lone jolt as the body doubles or halves.

    With `nudges`, so are steps that are only a little off. They are still real travel.
    """
    outlier = find_outliers(places, area, joined, least_leap) | (nudges & _nudged(places, area, joined))
    steps = np.where(joined, np.abs(places - np.roll(places, 1)), 0)
    with np.errstate(all="ignore"):
        resized = np.abs(np.log(area / np.roll(area, 1))) > np.log(_DOUBLED)
    lone = np.maximum(np.roll(steps, 1), np.roll(steps, -1)) < _GOES_ON * steps
    within_body = steps < 1.5 * np.sqrt(np.fmax(area, np.roll(area, 1)))  # as far as a new part can pull the centroid
    return joined & (outlier | np.roll(outlier, 1) | (resized & lone & within_body))


def smoothing_needed(tracks: Tracks) -> int:
    """The odd window at which jitter no longer lengthens the tracklets of the slower moving animals."""
    windows = []
    for _, rows in (track for chunk in tracks for track in chunk.groupby("track")):
        z = rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
        if len(z) < 20:
            continue
        # Second differences of white jitter have six times its variance in each axis.
        jitter = float(np.quantile(np.abs(np.diff(z, 2)), 0.7)) / 1.55 / math.sqrt(6)
        step = float(np.mean(np.abs(z[10:] - z[:-10]))) / 10
        if step > jitter / 3:  # no window would help an animal that hovers
            windows.append(jitter / step / math.sqrt(_INFLATION))
    return min(math.ceil(np.quantile(windows, 0.75)) | 1, _MOST_SMOOTHING) if windows else _MOST_SMOOTHING
