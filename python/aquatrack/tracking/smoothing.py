"""How much smoothing the positions of faint, slow animals need."""

import math

import numpy as np

from aquatrack.model.tracks import Tracks

_INFLATION = 0.005  # the share by which jitter may lengthen a path
_MOST_SMOOTHING = 11


def smoothing_needed(tracks: Tracks) -> int:
    """The odd window at which jitter no longer lengthens the paths of the slower moving animals."""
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
