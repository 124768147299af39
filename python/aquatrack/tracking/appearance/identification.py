"""Settling who is who over all the windows of an arena, by appearance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.tracking.appearance.crossings import (
    Fragments,
    IdentityAssignment,
    LooseLink,
    Pairing,
    crossings_of,
    loose_links_in,
    pairings_in,
)
from aquatrack.tracking.appearance.descriptors import descriptors_of
from aquatrack.tracking.appearance.training import Gallery, identify
from aquatrack.tracking.tracklets import Tracklets
from aquatrack.tracking.windows import LinkedWindow

Numbered = tuple[LinkedWindow, np.ndarray]  # a window, and each of its tracklets' track number or 0
_MOST_DESCRIPTORS, _MOST_PIXELS = 40_000, 12_000_000  # in all, of one arena
_DESCRIPTORS_OF_EACH = 150  # however large the animals
_MOST_TRACKS = 100
_MOST_PER_ANIMAL = 2  # tracks; beyond this they are scraps, of which several show one animal


@dataclass
class Identification:
    """Does that for one arena after another. Its fields are what it has found so far."""

    shape: tuple[int, int]  # of a frame
    arenas: int
    accuracies: list[float] = field(default_factory=list)  # the share of left-out descriptors that were named rightly
    mended: set[int] = field(default_factory=set)  # the frames at which appearance changed the tracks
    link_odds: dict[tuple[int, int], float] = field(default_factory=dict)  # by track and the frame after a gap or jump

    def settled(self, windows: Iterable[Numbered]) -> Iterator[Numbered]:
        """The windows of one arena again, with each tracklet given to its animal."""
        cache, links = DiskCache(), _ArenaLinks(self.shape[0] * self.shape[1] / self.arenas)
        for linked, numbers in windows:
            links.add(linked, numbers)
            cache.put(0, (linked, numbers))
        tracks = np.array(sorted(links.tracks))
        crossings = crossings_of(links.pairings, links.loose, tracks)
        if not crossings or len(tracks) > min(_MOST_TRACKS, _MOST_PER_ANIMAL * links.most_at_once):
            yield from cache.chunks(0)
            return
        fragments = Fragments(crossings, len(tracks))
        settled = identify(fragments, self._gallery(cache.chunks(0), tracks, links))
        assignment = settled.assignment
        self.accuracies += [settled.reliability.accuracy] if np.isfinite(settled.reliability.accuracy) else []
        self.mended |= assignment.changes()
        # Each animal has the number of the track on which it begins.
        number_of = tracks[np.argsort(assignment.animal[: len(tracks)])][assignment.animal]
        for link in links.loose:
            track = int(np.searchsorted(tracks, link.track))
            if (odds := assignment.odds_of_going_on(link.frame, track)) is not None:
                self.link_odds[int(number_of[fragments.at(np.array(track), np.array(link.frame))]), link.frame] = odds
        for linked, numbers in cache.chunks(0):
            _weigh_encounters(linked, numbers, tracks, assignment)
            yield linked, _renumbered(linked.tracklets, numbers, tracks, fragments, number_of)

    def _gallery(self, windows: Iterable[Numbered], tracks: np.ndarray, links: "_ArenaLinks") -> Gallery:
        for_pixels = min(links.pixels / _MOST_PIXELS, links.rows / len(tracks) / _DESCRIPTORS_OF_EACH)
        spacing, parts = int(max(links.rows / _MOST_DESCRIPTORS, for_pixels)) + 1, []
        for linked, numbers in windows:
            tracklets, found = linked.tracklets, linked.scored.found
            rows = np.flatnonzero(tracklets.alone & linked.is_own(tracklets.frame) & (tracklets.frame % spacing == 0))
            rows = rows[~found.only(tracklets.detection[rows]).touch_border(self.shape)]
            track = np.searchsorted(tracks, numbers[tracklets.owner[rows]])
            parts += (
                [(descriptors_of(found.only(tracklets.detection[rows])), track, tracklets.frame[rows])]
                if len(rows)
                else []
            )
        descriptors, track, frame = map(np.concatenate, zip(*parts, strict=True)) if parts else np.zeros((3, 0), int)
        return Gallery(descriptors, track, frame, spacing)


@dataclass
class _ArenaLinks:
    """Of one arena, with tracks by their numbers."""

    room: float  # its area
    pairings: list[Pairing] = field(default_factory=list)
    loose: list[LooseLink] = field(default_factory=list)
    tracks: set[int] = field(default_factory=set)
    most_at_once: int = 0
    rows: int = 0  # of animals that are alone
    pixels: int = 0
    _latest: dict[int, tuple[int, complex]] = field(default_factory=dict)  # each track's frame and place

    def add(self, linked: LinkedWindow, numbers: np.ndarray) -> None:
        tracklets, (first, last) = linked.tracklets, linked.own[[0, -1]]
        own = linked.is_own(tracklets.frame)
        self.tracks |= set(numbers.tolist()) - {0}
        self.most_at_once = max(self.most_at_once, int(np.bincount(tracklets.frame[own]).max(initial=0)))
        self.rows += int(np.count_nonzero(own & tracklets.alone))
        self.pixels += int(tracklets.area[own & tracklets.alone].sum())
        self.pairings += [each for each in pairings_in(tracklets, numbers) if first <= each.frame <= last]
        if linked.motion and len(self.tracks) > 1:
            self.loose += [
                each
                for each in loose_links_in(tracklets, numbers, linked.motion, self.room)
                if first <= each.frame <= last
            ]
        self._note_returns(linked, numbers)

    def _note_returns(self, linked: LinkedWindow, numbers: np.ndarray) -> None:
        """Of animals that were out of sight for so long that this window does not know where they went."""
        tracklets = linked.tracklets
        for track, rows in zip(numbers.tolist(), tracklets.rows, strict=True):
            if len(own := rows[linked.is_own(tracklets.frame[rows])]):
                first, last = (
                    (int(tracklets.frame[row]), complex(*tracklets.xy[row]) / tracklets.length) for row in own[[0, -1]]
                )
                if own[0] == rows[0] and (before := self._latest.get(track)):
                    self.loose.append(LooseLink(before[0], first[0], track, 0, before[1], first[1]))
                self._latest[track] = last


def _weigh_encounters(
    linked: LinkedWindow, numbers: np.ndarray, tracks: np.ndarray, assignment: IdentityAssignment
) -> None:
    for encounter in linked.tracklets.encounters:
        one, other = numbers[linked.tracklets.owner[list(encounter.rows)]]
        if one and other and one != other and linked.own[0] <= encounter.frame <= linked.own[-1]:
            odds = assignment.odds(encounter.frame, *np.searchsorted(tracks, [one, other]).tolist())
            encounter.margin, encounter.evidence = odds, 0.0


def _renumbered(
    tracklets: Tracklets, numbers: np.ndarray, tracks: np.ndarray, fragments: Fragments, number_of: np.ndarray
) -> np.ndarray:
    """Gives each row to the tracklet of its animal. Returns the new tracklets' numbers."""
    old = numbers[tracklets.owner]
    new = number_of[fragments.at(np.searchsorted(tracks, old), tracklets.frame)]
    numbers, owner = np.unique(np.where(old > 0, new, -tracklets.owner), return_inverse=True)
    tracklets.reassign(owner)
    return np.maximum(numbers, 0)
