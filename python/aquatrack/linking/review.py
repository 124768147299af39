"""review.csv: the moments at which a person should check who is who, the most doubtful first."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from aquatrack.linking.paths import Paths

_SURE_PASSING = 6.0  # animals that never touched are listed only below these log-odds
_CAUTION = 2.0  # frames are not independent, so log-odds are overstated about this much
_DOUBT_OF_A_LEAP = 0.4
_LEAST_DOUBT = 0.0005  # less is written as 0
_GAP_OF_HALF_DOUBT = 25  # frames


class Moment(NamedTuple):
    kind: str
    frame: int
    first_frame: int
    last_frame: int
    track: int
    other_track: int | None
    x: float
    y: float
    doubt: float


def encounters_of(paths: Paths, numbers: np.ndarray) -> list[Moment]:
    """`numbers` are the paths' track numbers, or 0."""
    moments = []
    for encounter in paths.encounters:
        one, other = sorted(numbers[paths.owner[list(encounter.rows)]].tolist())
        worth_a_look = encounter.touching or encounter.odds < _SURE_PASSING
        if 0 < one < other and worth_a_look and np.isfinite(encounter.odds):
            kind = "contact" if encounter.touching else "passing"
            doubt = _doubt_of(encounter.odds)
            x, y = paths.xy[list(encounter.rows)].mean(axis=0)
            moments.append(Moment(kind, encounter.frame, encounter.first, encounter.last, one, other, x, y, doubt))
    return moments


def gaps_and_leaps(track: int, frames: np.ndarray, xy: np.ndarray, length: float, reach: float) -> list[Moment]:
    """Of one whole track. `length` is a body's, and `reach` the longest step that is plausible."""
    moments = []
    for gap in np.flatnonzero(np.diff(frames) > 1):
        first, last = frames[gap] + 1, frames[gap + 1] - 1
        doubt = 0.5 * (last - first + 1) / (last - first + 1 + _GAP_OF_HALF_DOUBT)
        moments.append(Moment("gap", first, first, last, track, None, xy[gap, 0], xy[gap, 1], doubt))
    steps = np.hypot(*np.diff(xy, axis=0).T)
    # Beyond anyone's reach, or across a gap at many times this animal's own top speed.
    own = 4 * np.quantile(steps, 0.97) * np.diff(frames) + length if len(steps) > 50 else np.inf
    for leap in np.flatnonzero(steps > np.minimum(1.5 * reach * np.sqrt(np.diff(frames)), own)):
        before, after, (x, y) = frames[leap], frames[leap + 1], xy[leap + 1]
        moments.append(Moment("leap", after, before, after, track, None, x, y, _DOUBT_OF_A_LEAP))
    return moments


def with_odds(moment: Moment, odds: dict[tuple[int, int], float]) -> Moment:
    """A gap or a leap, with the doubt that its `odds` give. They go by track and by the frame after it."""
    known = odds.get((moment.track, moment.last_frame + (moment.kind == "gap")))
    return moment if known is None else moment._replace(doubt=_doubt_of(known))


def expected_swaps(review: pd.DataFrame) -> float:
    """Among the moments of two tracks."""
    return float(review.loc[review["other_track"].notna(), "doubt"].sum())


def _doubt_of(odds: float) -> float:
    return float(1 / (1 + np.exp(min(odds / _CAUTION, 50))))


def no_moments() -> pd.DataFrame:
    return ranked([])


def odds_of(doubt: float) -> float:
    """The log-odds that a doubt in the table was made from."""
    return _CAUTION * float(np.log(1 / np.clip(doubt, _LEAST_DOUBT, 1 - _LEAST_DOUBT) - 1))


def ranked(moments: list[Moment]) -> pd.DataFrame:
    types = dict.fromkeys(("frame", "first_frame", "last_frame", "track"), int) | dict.fromkeys(
        ("x", "y", "doubt"), float
    )
    table = pd.DataFrame(moments, columns=list(Moment._fields)).astype(types | {"other_track": "Int64"})
    table = table.sort_values(["doubt", "frame"], ascending=[False, True], ignore_index=True)
    table.insert(0, "rank", np.arange(len(table)) + 1)
    return table.round({"x": 1, "y": 1, "doubt": 3})
