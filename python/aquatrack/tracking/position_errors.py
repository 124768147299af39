"""How far each measured position may be off, told from how steady the animal's outline is.

Whatever shifts a centroid changes the outline too: noise on a faint edge, compression, a tail that comes and goes, a
pebble that joins the body, or the frame's edge that cuts it. A share of the area that is gained or lost at one
end moves the centroid by that share of the way to that end. All lengths are in pixels.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter, uniform_filter1d

ERROR_COLUMNS = ["error", "step_error"]
_NEARBY, _USUAL = 15, 41  # frames over which the outline's flicker is taken, and its usual area
_UNUSUAL = 0.3  # the least weight of a difference from that area; a small one is mostly posture
_SUDDEN = 3.0  # times the outline's usual change from one frame to the next
_OF_A_SPLIT = 0.03  # body lengths; the error of fitting an outline into a blob of several animals
_LEVER = 0.45  # body lengths from the centre to the ends, where an outline comes and goes
_OF_ROUGHNESS = 1.6  # the most that an error can be; an animal that turns changes its outline, and yet moves smoothly
_POSTURE = 0.012  # body lengths; counting no finer than this makes good and poor recordings agree
_LEAST = 0.08  # compression shifts even a steady outline
_MARGIN = 1.25  # on the shift that a change of outline explains


def with_errors(positions: pd.DataFrame) -> pd.DataFrame:
    """Whole tracks with `error`, the standard error of x and of y; and `step_error`, the most that a sudden change of
    outline since the last position can have moved the centre.

    They must have `solid_area` and `blob_length`, and no `area` where animals touch.
    """
    error, step_error = np.zeros((2, len(positions)))
    alone = positions["area"].notna().to_numpy()
    area, length = positions["solid_area"].to_numpy(), positions["blob_length"].to_numpy()
    places = positions["x"].to_numpy() + 1j * positions["y"].to_numpy()
    for rows in positions.groupby("track").indices.values():
        lone = rows[alone[rows]]
        body = float(np.median(length[lone if len(lone) else rows]))
        error[rows] = _OF_A_SPLIT * body
        if len(lone):
            seen = np.minimum(_from_the_outline(area[lone], body), _OF_ROUGHNESS * _roughness(places[lone]))
            error[lone] = np.hypot(seen, max(_LEAST, _POSTURE * body))
        # A fitted outline can slip by a good part of a body.
        split = ~alone[rows] | np.roll(~alone[rows], 1)
        step_error[rows] = np.where(split, body / 2, outline_shift(area[rows], length[rows]))
    return positions.assign(error=error.round(3), step_error=step_error.round(2))


def _from_the_outline(area: np.ndarray, length: float) -> np.ndarray:
    size = np.log(area)
    change = np.abs(np.diff(size)) if len(size) > 1 else np.zeros(1)
    # One sudden change is a matter of that step alone, so it is capped before the mean is taken.
    capped = np.minimum(change, 4 * median_filter(change, _NEARBY, mode="mirror"))
    variance = uniform_filter1d(capped**2 / 2, _NEARBY, mode="mirror")
    flicker = np.interp(np.arange(len(size)), np.arange(len(change)) + 0.5, np.maximum(variance, 0))
    unusual = np.minimum(np.abs(size - median_filter(size, _USUAL, mode="mirror")), 1)
    unusual *= np.maximum(_UNUSUAL, 1.5 * unusual)
    return _LEVER * length * np.sqrt(flicker + unusual**2)


def _roughness(places: np.ndarray) -> np.ndarray:
    """The error that would explain all the unevenness of the positions nearby. Smooth travel adds nothing to it."""
    if len(places) < 4:
        return np.full(len(places), np.inf)
    third = np.abs(np.diff(places, 3)) ** 2 / 40  # for white noise in x and y, this is its variance
    variance = np.maximum(uniform_filter1d(third, _NEARBY, mode="mirror"), 0)
    return np.sqrt(np.interp(np.arange(len(places)), np.arange(len(third)) + 1.5, variance))


def outline_shift(area: np.ndarray, length: np.ndarray) -> np.ndarray:
    """For each row, how far the centre moves if all that the outline gained or lost since the last lies at one end.

    It is 0 where the outline changes no more than it usually does.
    """
    last_area, last_length = np.roll(area, 1), np.roll(length, 1)
    share = 1 - np.minimum(area, last_area) / np.maximum(area, last_area)
    shift = np.nan_to_num(np.maximum(share * np.maximum(length, last_length), np.abs(length - last_length))) / 2
    return _MARGIN * shift * (shift > _SUDDEN * median_filter(shift, _NEARBY, mode="mirror"))
