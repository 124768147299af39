"""review.csv: the moments at which a person should check who is who, the most doubtful first."""

import numpy as np
import pandas as pd

from aquatrack.linking.paths import Paths

_COLUMNS = ["kind", "frame", "first_frame", "last_frame", "track", "other_track", "x", "y", "doubt"]
_SURE_PASSING = 6.0  # animals that never touched are listed only below these log-odds
_CAUTION = 2.0  # frames are not independent, so log-odds are overstated about this much
_DOUBT_OF_A_LEAP = 0.4
_LEAST_DOUBT = 0.0005  # less is written as 0
_GAP_OF_HALF_DOUBT = 25  # frames


def review_table(paths: Paths, numbers: np.ndarray) -> pd.DataFrame:
    """`numbers` are the paths' track numbers."""
    moments = []
    for encounter in paths.encounters:
        tracks = sorted(numbers[paths.owner[list(encounter.rows)]])
        worth_a_look = encounter.touching or encounter.odds < _SURE_PASSING
        if tracks[0] != tracks[1] and worth_a_look and np.isfinite(encounter.odds):
            doubt = 1 / (1 + np.exp(min(encounter.odds / _CAUTION, 50)))
            when = (encounter.frame, encounter.first, encounter.last)
            place = paths.xy[list(encounter.rows)].mean(axis=0)
            moments.append(("contact" if encounter.touching else "passing", *when, *tracks, *place, doubt))
    for track, rows in zip(numbers, paths.rows, strict=True):
        frames = paths.frame[rows]
        for gap in np.flatnonzero(np.diff(frames) > 1):
            first, last = frames[gap] + 1, frames[gap + 1] - 1
            doubt = 0.5 * (last - first + 1) / (last - first + 1 + _GAP_OF_HALF_DOUBT)
            moments.append(("gap", first, first, last, track, None, *paths.xy[rows[gap]], doubt))
        steps = np.linalg.norm(np.diff(paths.xy[rows], axis=0), axis=1)
        # Beyond anyone's reach, or across a gap at many times this animal's own top speed.
        own = 4 * np.quantile(steps, 0.97) * np.diff(frames) + paths.length if len(steps) > 50 else np.inf
        for leap in np.flatnonzero(steps > np.minimum(1.5 * paths.reach * np.sqrt(np.diff(frames)), own)):
            when = (frames[leap + 1], frames[leap], frames[leap + 1])
            moments.append(("leap", *when, track, None, *paths.xy[rows[leap + 1]], _DOUBT_OF_A_LEAP))
    return _ranked(moments)


def no_moments() -> pd.DataFrame:
    return _ranked([])


def odds_of(doubt: float) -> float:
    """The log-odds that a doubt in the table was made from."""
    return _CAUTION * float(np.log(1 / np.clip(doubt, _LEAST_DOUBT, 1 - _LEAST_DOUBT) - 1))


def _ranked(moments: list[tuple]) -> pd.DataFrame:
    types = dict.fromkeys(("frame", "first_frame", "last_frame", "track"), int) | dict.fromkeys(
        ("x", "y", "doubt"), float
    )
    table = pd.DataFrame(moments, columns=_COLUMNS).astype(types | {"other_track": "Int64"})
    table = table.sort_values(["doubt", "frame"], ascending=[False, True], ignore_index=True)
    table.insert(0, "rank", np.arange(len(table)) + 1)
    return table.round({"x": 1, "y": 1, "doubt": 3})
