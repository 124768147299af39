"""The gaps and leaps that a person should look at, for review.csv."""

import numpy as np
import pandas as pd

from aquatrack.model.moments import Moment, doubt_of

_DOUBT_OF_A_LEAP = 0.4
_GAP_OF_HALF_DOUBT = 25  # frames


def gaps_and_leaps(track: int, frames: np.ndarray, xy: np.ndarray, length: float, search_range: float) -> list[Moment]:
    """Of one whole track. `length` is a body's, and `search_range` the longest step that is plausible."""
    moments = []
    for gap in np.flatnonzero(np.diff(frames) > 1):
        first, last = frames[gap] + 1, frames[gap + 1] - 1
        doubt = 0.5 * (last - first + 1) / (last - first + 1 + _GAP_OF_HALF_DOUBT)
        moments.append(Moment("gap", first, first, last, track, None, xy[gap, 0], xy[gap, 1], doubt))
    steps = np.hypot(*np.diff(xy, axis=0).T)
    # Beyond anyone's reach, or across a gap at many times this animal's own top speed.
    own = 4 * np.quantile(steps, 0.97) * np.diff(frames) + length if len(steps) > 50 else np.inf
    for leap in np.flatnonzero(steps > np.minimum(1.5 * search_range * np.sqrt(np.diff(frames)), own)):
        before, after, (x, y) = frames[leap], frames[leap + 1], xy[leap + 1]
        moments.append(Moment("leap", after, before, after, track, None, x, y, _DOUBT_OF_A_LEAP))
    return moments


def with_odds(moment: Moment, odds: dict[tuple[int, int], float]) -> Moment:
    """A gap or a leap, with the doubt that its `odds` give. They go by track and by the frame after it."""
    known = odds.get((moment.track, moment.last_frame + (moment.kind == "gap")))
    return moment if known is None else moment._replace(doubt=doubt_of(known))


def expected_swaps(review: pd.DataFrame) -> float:
    """Among the moments of two tracks."""
    return float(review.loc[review["other_track"].notna(), "doubt"].sum())
