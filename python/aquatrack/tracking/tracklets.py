"""Tracklets: tracks while their identities can still be exchanged, and the encounters at which that might be right."""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from aquatrack.detection.bodies import Splitter
from aquatrack.model.review import Moment, doubt_of
from aquatrack.tracking.contacts import split_by_outline

_BY_ROW = ("frame", "xy", "angle", "area", "alone", "appearance", "detection", "owner")
_SURE_PASSING = 6.0  # animals that never touched are listed only below these log-odds


@dataclass
class Encounter:
    """Two animals that could have been mistaken for each other between frames `first` and `last`."""

    first: int
    last: int
    frame: int  # an exchange is likeliest on the way into this frame
    rows: tuple[int, int]  # each animal's last position before it
    margin: float  # log-odds from their movement that the tracklets are right as they are
    touching: bool
    evidence: float = 0.0  # the same from their appearance and posture

    @property
    def odds(self) -> float:
        """The log-odds from all evidence that the tracklets are right as they are."""
        return self.margin + self.evidence


@dataclass
class Tracklets:
    """Positions are rows of the arrays; a tracklet is its rows in order of frames."""

    frame: np.ndarray
    xy: np.ndarray
    angle: np.ndarray
    area: np.ndarray
    alone: np.ndarray  # False where the position was split from a shared blob
    appearance: np.ndarray  # measures of appearance, good only where alone
    detection: np.ndarray  # the one that each row came from
    owner: np.ndarray  # each row's tracklet
    length: float  # of a body
    encounters: list[Encounter] = field(default_factory=list)

    @classmethod
    def empty(cls) -> "Tracklets":
        """No tracklets at all."""
        return cls.of_places(np.zeros(0, int), np.zeros((0, 2)), np.zeros(0, int), 1.0)

    @classmethod
    def of_places(cls, frame: np.ndarray, xy: np.ndarray, owner: np.ndarray, length: float) -> "Tracklets":
        """Tracklets of which only the frames, places and owners are known."""
        zeros = np.zeros(len(frame))
        return cls(frame, xy, zeros, zeros, zeros == 0, np.zeros((len(frame), 3)), np.arange(len(frame)), owner, length)

    def __post_init__(self) -> None:
        self._index()

    def keep(self, wanted: np.ndarray) -> None:
        """Drop the tracklets for which `wanted` is False."""
        kept = wanted[self.owner]
        new_row = np.cumsum(kept) - 1
        self.encounters = [encounter for encounter in self.encounters if kept[list(encounter.rows)].all()]
        for encounter in self.encounters:
            encounter.rows = (int(new_row[encounter.rows[0]]), int(new_row[encounter.rows[1]]))
        self.owner = (np.cumsum(wanted) - 1)[self.owner]
        for name in _BY_ROW:
            setattr(self, name, getattr(self, name)[kept])
        self._index()

    def renumber(self, numbers: np.ndarray) -> None:
        """Give frame 1 the first of these numbers, and so on."""
        self.frame = numbers[self.frame - 1]
        for encounter in self.encounters:
            moments = numbers[[encounter.first - 1, encounter.last - 1, encounter.frame - 1]]
            encounter.first, encounter.last, encounter.frame = moments.tolist()

    def reassign(self, owner: np.ndarray) -> None:
        """Give each row to a new tracklet."""
        self.owner = owner
        self._index()

    def _index(self) -> None:
        order = np.lexsort((self.frame, self.owner))
        self.rows = np.split(order, np.cumsum(np.bincount(self.owner))[:-1]) if len(order) else []

    def between(self, tracklet: int, first: float, last: float) -> np.ndarray:
        """The rows of a tracklet from the first of these frames to the last."""
        rows = self.rows[tracklet]
        start, end = (bisect_left(rows, edge, key=self.frame.__getitem__) for edge in (first, last + 1))
        return rows[start:end]

    def exchange(self, one: int, other: int, frame: int) -> None:
        """From `frame` on, each tracklet takes the other's positions."""
        heads = [self.between(tracklet, 0, frame - 1) for tracklet in (one, other)]
        tails = [self.rows[tracklet][len(head) :] for tracklet, head in zip((one, other), heads, strict=True)]
        for tracklet, head, tail in zip((one, other), heads, reversed(tails), strict=True):
            self.rows[tracklet] = np.append(head, tail)
            self.owner[tail] = tracklet


def encounters_of(tracklets: Tracklets, numbers: np.ndarray) -> list[Moment]:
    """The encounters that a person should review. `numbers` are the tracklets' track numbers, or 0."""
    moments = []
    for encounter in tracklets.encounters:
        one, other = sorted(numbers[tracklets.owner[list(encounter.rows)]].tolist())
        worth_a_look = encounter.touching or encounter.odds < _SURE_PASSING
        if 0 < one < other and worth_a_look and np.isfinite(encounter.odds):
            kind = "contact" if encounter.touching else "passing"
            doubt = doubt_of(encounter.odds)
            x, y = tracklets.xy[list(encounter.rows)].mean(axis=0)
            moments.append(Moment(kind, encounter.frame, encounter.first, encounter.last, one, other, x, y, doubt))
    return moments


@dataclass(frozen=True)
class LinkingRules:
    """What linking is told by the user and by the method."""

    animals: int | None = None  # in each arena
    max_step: float | None = None
    max_gap: int = 6
    darts: bool = True  # whether an animal may turn up far from where it was
    split: Splitter = split_by_outline
    occluded: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # frames in which animals may be hidden

    def frames_missed(self, last_seen: np.ndarray, now: int) -> np.ndarray:
        """The frames between the two in which an animal should have been seen."""
        hidden = np.searchsorted(self.occluded, now) - np.searchsorted(self.occluded, last_seen, side="right")
        return now - last_seen - 1 - hidden
