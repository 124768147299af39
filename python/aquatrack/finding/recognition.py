"""Between linking and finishing: the windows of one arena, with who is who settled over all of them by looks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from aquatrack.finding.windows import Linked
from aquatrack.linking.paths import Paths
from aquatrack.pieces.shelf import Shelf
from aquatrack.recognising.crossings import Course, Fragments, LooseLink, Pairing, crossings_of
from aquatrack.recognising.learning import Album, settle
from aquatrack.recognising.noting import loose_links_in, pairings_in
from aquatrack.recognising.portraits import portraits_of

Numbered = tuple[Linked, np.ndarray]  # a window, and each of its paths' track number or 0
_MOST_PORTRAITS, _MOST_PIXELS = 40_000, 12_000_000  # in all, of one arena
_PORTRAITS_OF_EACH = 150  # however large the animals
_MOST_TRACKS = 100
_MOST_PER_ANIMAL = 2  # tracks; beyond this they are scraps, of which several show one animal


@dataclass
class Recognition:
    """Its fields are what it has found in all arenas so far."""

    shape: tuple[int, int]  # of a frame
    arenas: int
    accuracies: list[float] = field(default_factory=list)  # the share of left-out portraits that were named rightly
    mended: set[int] = field(default_factory=set)  # the frames at which looks changed the tracks
    link_odds: dict[tuple[int, int], float] = field(default_factory=dict)  # by track and the frame after a gap or jump

    def settled(self, windows: Iterable[Numbered]) -> Iterator[Numbered]:
        shelf, notes = Shelf(), _Notes(self.shape[0] * self.shape[1] / self.arenas)
        for linked, numbers in windows:
            notes.add(linked, numbers)
            shelf.put(0, (linked, numbers))
        tracks = np.array(sorted(notes.tracks))
        crossings = crossings_of(notes.pairings, notes.loose, tracks)
        if not crossings or len(tracks) > min(_MOST_TRACKS, _MOST_PER_ANIMAL * notes.most_at_once):
            yield from shelf.pieces(0)
            return
        fragments = Fragments(crossings, len(tracks))
        settled = settle(fragments, self._album(shelf.pieces(0), tracks, notes))
        course = settled.course
        self.accuracies += [settled.trust.accuracy] if np.isfinite(settled.trust.accuracy) else []
        self.mended |= course.changes()
        # Each animal has the number of the track on which it begins.
        number_of = tracks[np.argsort(course.animal[: len(tracks)])][course.animal]
        for link in notes.loose:
            track = int(np.searchsorted(tracks, link.track))
            if (odds := course.odds_of_going_on(link.frame, track)) is not None:
                self.link_odds[int(number_of[fragments.at(np.array(track), np.array(link.frame))]), link.frame] = odds
        for linked, numbers in shelf.pieces(0):
            _weigh_encounters(linked, numbers, tracks, course)
            yield linked, _renumbered(linked.paths, numbers, tracks, fragments, number_of)

    def _album(self, windows: Iterable[Numbered], tracks: np.ndarray, notes: "_Notes") -> Album:
        for_pixels = min(notes.pixels / _MOST_PIXELS, notes.rows / len(tracks) / _PORTRAITS_OF_EACH)
        spacing, parts = int(max(notes.rows / _MOST_PORTRAITS, for_pixels)) + 1, []
        for linked, numbers in windows:
            paths, found = linked.paths, linked.rated.found
            rows = np.flatnonzero(paths.alone & linked.is_own(paths.frame) & (paths.frame % spacing == 0))
            rows = rows[~found.only(paths.detection[rows]).touch_border(self.shape)]
            track = np.searchsorted(tracks, numbers[paths.owner[rows]])
            parts += [(portraits_of(found.only(paths.detection[rows])), track, paths.frame[rows])] if len(rows) else []
        portraits, track, frame = map(np.concatenate, zip(*parts, strict=True)) if parts else np.zeros((3, 0), int)
        return Album(portraits, track, frame, spacing)


@dataclass
class _Notes:
    """Of one arena, with tracks by their numbers."""

    room: float  # its area
    pairings: list[Pairing] = field(default_factory=list)
    loose: list[LooseLink] = field(default_factory=list)
    tracks: set[int] = field(default_factory=set)
    most_at_once: int = 0
    rows: int = 0  # of animals that are alone
    pixels: int = 0
    _latest: dict[int, tuple[int, complex]] = field(default_factory=dict)  # each track's frame and place

    def add(self, linked: Linked, numbers: np.ndarray) -> None:
        paths, (first, last) = linked.paths, linked.own[[0, -1]]
        own = linked.is_own(paths.frame)
        self.tracks |= set(numbers.tolist()) - {0}
        self.most_at_once = max(self.most_at_once, int(np.bincount(paths.frame[own]).max(initial=0)))
        self.rows += int(np.count_nonzero(own & paths.alone))
        self.pixels += int(paths.area[own & paths.alone].sum())
        self.pairings += [each for each in pairings_in(paths, numbers) if first <= each.frame <= last]
        if linked.motion and len(self.tracks) > 1:
            self.loose += [
                each for each in loose_links_in(paths, numbers, linked.motion, self.room) if first <= each.frame <= last
            ]
        self._note_returns(linked, numbers)

    def _note_returns(self, linked: Linked, numbers: np.ndarray) -> None:
        """Of animals that were out of sight for so long that this window does not know where they went."""
        paths = linked.paths
        for track, rows in zip(numbers.tolist(), paths.rows, strict=True):
            if len(own := rows[linked.is_own(paths.frame[rows])]):
                first, last = ((int(paths.frame[row]), complex(*paths.xy[row]) / paths.length) for row in own[[0, -1]])
                if own[0] == rows[0] and (before := self._latest.get(track)):
                    self.loose.append(LooseLink(before[0], first[0], track, 0, before[1], first[1]))
                self._latest[track] = last


def _weigh_encounters(linked: Linked, numbers: np.ndarray, tracks: np.ndarray, course: Course) -> None:
    for encounter in linked.paths.encounters:
        one, other = numbers[linked.paths.owner[list(encounter.rows)]]
        if one and other and one != other and linked.own[0] <= encounter.frame <= linked.own[-1]:
            odds = course.odds(encounter.frame, *np.searchsorted(tracks, [one, other]).tolist())
            encounter.margin, encounter.evidence = odds, 0.0


def _renumbered(
    paths: Paths, numbers: np.ndarray, tracks: np.ndarray, fragments: Fragments, number_of: np.ndarray
) -> np.ndarray:
    """Gives each row to the path of its animal. Returns the new paths' numbers."""
    old = numbers[paths.owner]
    new = number_of[fragments.at(np.searchsorted(tracks, old), paths.frame)]
    numbers, owner = np.unique(np.where(old > 0, new, -paths.owner), return_inverse=True)
    paths.reassign(owner)
    return np.maximum(numbers, 0)
