"""The moments at which a person should check who is who (review.csv), and their corrections."""

import hashlib
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

_CAUTION = 2.0  # frames are not independent, so log-odds are overstated about this much
_LEAST_DOUBT = 0.0005  # less is written as 0
Action = Literal["right", "swapped", "cut", "delete", "number", "join", "place"]


class Moment(NamedTuple):
    """A row of review.csv: a contact, a passing, a gap or a leap, with the chance of wrong identities after it."""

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
    """The chance of a swap, from the log-odds that there was none."""
    return float(1 / (1 + np.exp(min(odds / _CAUTION, 50))))


def no_moments() -> pd.DataFrame:
    """An empty review.csv."""
    return ranked([])


def odds_of(doubt: float) -> float:
    """The log-odds that a doubt in the table was made from."""
    return _CAUTION * float(np.log(1 / np.clip(doubt, _LEAST_DOUBT, 1 - _LEAST_DOUBT) - 1))


def ranked(moments: list[Moment]) -> pd.DataFrame:
    """The table of review.csv, with the most doubtful moment first."""
    types = dict.fromkeys(("frame", "first_frame", "last_frame", "track"), int) | dict.fromkeys(
        ("x", "y", "doubt"), float
    )
    table = pd.DataFrame(moments, columns=list(Moment._fields)).astype(types | {"other_track": "Int64"})
    table = table.sort_values(["doubt", "frame"], ascending=[False, True], ignore_index=True)
    table.insert(0, "rank", np.arange(len(table)) + 1)
    return table.round({"x": 1, "y": 1, "doubt": 3})


@dataclass(frozen=True)
class Spot:
    """A place in a frame, in pixels."""

    frame: int
    x: float
    y: float


@dataclass(frozen=True)
class Correction:
    """What a person said.

    right, swapped: the animal at `spot` is the one at `later`. If it is not, two tracks change places at `moment`.
    cut: it is not the one at `later`, so another track begins at `moment`.
    delete: the track from `spot` to `later` is no animal.
    number: the animal at `spot` is this `track`.
    join: the track at `spot` goes on as the one at `later`.
    place: the animal that is seen at `later` is at `spot`, in that spot's frame. With no `later`, it is a new animal.
    """

    action: Action
    spot: Spot
    later: Spot | None = None
    moment: int | None = None  # a frame
    rank: int | None = None  # the moment's row in review.csv
    track: int | None = None


def changes_key(corrections: list[Correction]) -> str:
    """A digest of the corrections that change something. It is empty if none does."""
    changes = [correction for correction in corrections if correction.action != "right"]
    return hashlib.sha256(repr(changes).encode()).hexdigest() if changes else ""
