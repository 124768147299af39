"""review.csv: the moments at which a person should check who is who, the most doubtful first."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_CAUTION = 2.0  # frames are not independent, so log-odds are overstated about this much
_LEAST_DOUBT = 0.0005  # less is written as 0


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


def doubt_of(odds: float) -> float:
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
