"""A person's corrections to finished tracks."""

import hashlib
from dataclasses import dataclass
from typing import Literal

Action = Literal["right", "swapped", "cut", "delete", "number"]


@dataclass(frozen=True)
class Spot:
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
    """

    action: Action
    spot: Spot
    later: Spot | None = None
    moment: int | None = None  # a frame
    rank: int | None = None  # the moment's row in review.csv
    track: int | None = None


def changes_key(corrections: list[Correction]) -> str:
    """The same for lists that differ only in moments that were found right. Empty if nothing is changed."""
    changes = [correction for correction in corrections if correction.action != "right"]
    return hashlib.sha256(repr(changes).encode()).hexdigest() if changes else ""
