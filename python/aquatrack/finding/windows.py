"""Weighing and linking a recording of any length: arena by arena, and a long one in windows that overlap.

All that is learnt about the animals comes from a sample that the windows have no part in choosing.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aquatrack.finding.footage import Footage
from aquatrack.finding.reflections import Wall, are_beyond, find_walls
from aquatrack.finding.sightings import Rated, rows_worth
from aquatrack.finding.weighing import Weigher
from aquatrack.linking.identities import Habits, Sizes, keep_identities
from aquatrack.linking.marking import without_contradictions
from aquatrack.linking.motion import Motion
from aquatrack.linking.paths import Paths
from aquatrack.linking.rules import Rules
from aquatrack.pieces.shelf import Shelf
from aquatrack.pieces.threads import in_threads
from aquatrack.problems import note
from aquatrack.progress import with_progress

_SAMPLED = 100_000  # detections
_RUNS = 8  # of frames, in a sample
_LEAST_OVERLAP, _MOST_OVERLAP = 200, 1000  # frames, either side of a window
_LONE = 1.25  # times the usual area; a blob no larger holds one animal, however many marks lie on it


@dataclass(frozen=True)
class Linked:
    """One window of one arena, with the overlap either side."""

    arena: int
    own: np.ndarray  # the numbers of the frames that are not overlap
    rated: Rated
    paths: Paths
    marks: pd.DataFrame
    motion: Motion | None

    def is_own(self, frame: np.ndarray) -> np.ndarray:
        return (frame >= self.own[0]) & (frame <= self.own[-1])


class Linker:
    def __init__(self, footage: Footage, weigher: Weigher, rules: Rules) -> None:
        settings, self._footage, self._sightings = footage.settings, footage, weigher.sightings
        self._rules = replace(
            rules, animals=footage.hints.animals, max_step=settings.max_step, max_gap=settings.max_gap
        )
        self.numbers = self._sightings.numbers
        self._worths, self._walls = Shelf(), list[Wall]()
        self._likely = np.zeros(len(self.numbers), int)  # detections in each frame
        arenas = with_progress("Weighing", self._sightings.arenas, len(self._sightings.arenas))
        for counts in in_threads(lambda arena: self._weigh(weigher, arena), arenas):
            self._likely += counts
        self.sizes = self._learn_sizes()

    def linked(self) -> Iterator[Linked]:
        """In order of arenas and of time."""
        arenas = self._sightings.arenas
        habits = dict(zip(arenas, in_threads(self._habits, arenas), strict=True))
        tasks = [(arena, window) for arena in arenas for window in self._windows(arena)]
        linked = in_threads(lambda task: self._link(*task, habits[task[0]]), tasks)
        return with_progress("Linking", linked, len(tasks))

    def _weigh(self, weigher: Weigher, arena: int) -> np.ndarray:
        counts = np.zeros(len(self._likely), int)
        for rated in weigher.weighed(arena):
            self._worths.put(arena, (rated.found.frame, rated.worth))
            frame, area = rated.found.frame[rated.worth > 0], rated.found.area[rated.worth > 0]
            np.add.at(counts, np.searchsorted(self.numbers, frame), rows_worth(area))
        return counts

    def _within(self, arena: int, stretch: range) -> Rated:
        """Weighed, and with mirror images worth nothing."""
        found = self._sightings.within(arena, stretch).found
        first, last = self.numbers[[stretch[0], stretch[-1]]]
        worths = []
        for index, window in enumerate(self._sightings.windows(arena)):
            if window.start < stretch.stop and stretch.start < window.stop:
                frame, worth = self._worths.piece(arena, index)
                worths.append(worth[(frame >= first) & (frame <= last)])
        return Rated(found, np.where(are_beyond(found, self._walls), -1, np.concatenate(worths)))

    def _learn_sizes(self) -> Sizes | None:
        """Of bodies and steps, in all arenas together. None if nothing is like an animal."""
        runs = _runs_among(self._likely)
        parts = (self._within(arena, run) for arena in self._sightings.arenas for run in runs)
        likely = Rated.joined([part.only((part.worth > 0) | (self._marked(part) > 0)) for part in parts]).found
        likely = likely.by_frame()
        if len(self._footage.arenas) < 2:
            self._walls = find_walls(likely, self._footage.survey.shape)
        if self._walls:
            note("Mirror images in a wall or the surface were left out.")
            likely = likely.only(~are_beyond(likely, self._walls))
        if not len(likely):
            return None
        numbers = self._numbers(runs)
        likely = replace(likely, frame=np.searchsorted(numbers, likely.frame) + 1)
        return Sizes.among(likely, len(numbers), max(self._sightings.arenas), self._rules)

    def _windows(self, arena: int) -> list[range]:
        """A mark may mend a swap at any time before it, so an arena with marks is linked whole."""
        whole = len(self._footage.marks_in(arena)) > 0
        return [range(len(self.numbers))] if whole else self._sightings.windows(arena)

    def _habits(self, arena: int) -> Habits | None:
        """None where the one window is itself the sample."""
        rows = self._sightings.rows(arena)
        if rows <= _SAMPLED and len(self._windows(arena)) == 1:
            return None
        runs = _runs_among(self._likely + 1e-3, _SAMPLED / rows)
        sample = Rated.joined([self._within(arena, run) for run in runs])
        return self._paths(sample, self._numbers(runs), self._footage.marks.iloc[:0], None)[1]

    def _link(self, arena: int, window: range, habits: Habits | None) -> Linked:
        overlap = max(int(np.clip(len(window) // 6, _LEAST_OVERLAP, _MOST_OVERLAP)), self._longest_scrap)
        stretch = range(max(window.start - overlap, 0), min(window.stop + overlap, len(self.numbers)))
        rated = self._within(arena, stretch)
        marks = _one_to_an_animal(self._footage.marks_in(arena), rated)
        paths, habits = self._paths(rated, self._numbers([stretch]), marks, habits)
        if self._rules.animals is None:
            paths.keep(np.bincount(paths.owner) >= self._footage.settings.min_track_length)
        return Linked(arena, self._numbers([window]), rated, paths, marks, habits.motion if habits else None)

    @property
    def _longest_scrap(self) -> int:
        """The frames that a track can span and still be too short to keep."""
        return self._footage.settings.min_track_length * (self._rules.max_gap + 1)

    def _paths(
        self, rated: Rated, numbers: np.ndarray, marks: pd.DataFrame, habits: Habits | None
    ) -> tuple[Paths, Habits | None]:
        """The frames with these `numbers` are linked end to end, so that no stretch begins with all appearing."""
        if self.sizes is None:
            return Paths.empty(), None
        spoilt = np.isin(numbers, list(self._footage.recording.log.covers))
        rules = replace(self._rules, spoilt=np.flatnonzero(spoilt) + 1)
        counted = replace(rated.found, frame=np.searchsorted(numbers, rated.found.frame) + 1)
        marked = self._marked(rated, marks)
        paths, habits = keep_identities(counted, rated.worth, marked, len(numbers), rules, self.sizes, habits)
        paths.renumber(numbers)
        return paths, habits

    def _marked(self, rated: Rated, marks: pd.DataFrame | None = None) -> np.ndarray:
        """How many marks lie on each detection."""
        marks, marked = self._footage.marks if marks is None else marks, np.zeros(len(rated))
        for row in _rows_under(marks, rated):
            marked[row] += row >= 0
        return marked

    def _numbers(self, stretches: list[range]) -> np.ndarray:
        return np.concatenate([self.numbers[each.start : each.stop] for each in stretches])


def _runs_among(weights: np.ndarray, share: float | None = None) -> list[range]:
    """Stretches of frames with this `share` of the weight, evenly spread over it. By default, a sample's worth."""
    total = np.cumsum(weights)
    share = share or _SAMPLED / max(total[-1], 1)
    if share >= 1:
        return [range(len(weights))]
    edges = (np.arange(_RUNS)[:, None] + 0.5 + [-share / 2, share / 2]) / _RUNS * total[-1]
    return [run for start, stop in np.searchsorted(total, edges).tolist() if (run := range(start, stop))]


def _rows_under(marks: pd.DataFrame, rated: Rated) -> list[int]:
    """-1 for a mark that is on nothing."""
    if not (len(marks) and len(rated)):
        return []
    rows = (rated.found.under(*mark) for mark in marks[["frame", "x", "y"]].itertuples(index=False))
    return [-1 if row is None else row for row in rows]


def _one_to_an_animal(marks: pd.DataFrame, rated: Rated) -> pd.DataFrame:
    if not (len(marks) and (rated.worth > 0).any()):
        return marks
    area, rows = rated.found.area, np.array(_rows_under(marks, rated))
    return without_contradictions(marks, np.where(area[rows] <= _LONE * np.median(area[rated.worth > 0]), rows, -1))
