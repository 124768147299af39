"""Weighing and linking a recording of any length: arena by arena, and a long one in windows that overlap.

All that is learnt about the animals comes from a sample that the windows have no part in choosing.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.chunks.threads import in_threads
from aquatrack.detection.hints import without_contradictions
from aquatrack.detection.store import ScoredDetections, memory_rows
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.model.doubts import note_correction
from aquatrack.progress import with_progress
from aquatrack.tracking.identities import ArenaModel, Sizes, keep_identities
from aquatrack.tracking.motion_model import MotionModel
from aquatrack.tracking.reflections import Wall, are_beyond, find_walls
from aquatrack.tracking.scores import Scorer
from aquatrack.tracking.tracklets import LinkingRules, Tracklets

_SAMPLED = 100_000  # detections
_RUNS = 8  # of frames, in a sample
_LEAST_OVERLAP, _MOST_OVERLAP = 200, 1000  # frames, either side of a window
_LONE = 1.25  # times the usual area; a blob no larger holds one animal, however many marks lie on it


@dataclass(frozen=True)
class LinkedWindow:
    """One window of one arena, with the overlap either side."""

    arena: int
    own: np.ndarray  # the numbers of the frames that are not overlap
    scored: ScoredDetections
    tracklets: Tracklets
    marks: pd.DataFrame
    motion: MotionModel | None

    def is_own(self, frame: np.ndarray) -> np.ndarray:
        """Which of these frames are the window's own, and not overlap."""
        return (frame >= self.own[0]) & (frame <= self.own[-1])


class Linker:
    """Scores all detections, learns the sizes of bodies and steps, and then links window by window."""

    def __init__(self, surveyed: SurveyedRecording, scorer: Scorer, rules: LinkingRules) -> None:
        settings, self._surveyed, self._store = surveyed.settings, surveyed, scorer.store
        self._rules = replace(
            rules, animals=surveyed.hints.animals, max_step=settings.max_step, max_gap=settings.max_gap
        )
        self.numbers = self._store.numbers
        self._scores, self._walls = DiskCache(), list[Wall]()
        self._likely = np.zeros(len(self.numbers), int)  # detections in each frame
        arenas = with_progress("Weighing", self._store.arenas, len(self._store.arenas))
        for counts in in_threads(lambda arena: self._score(scorer, arena), arenas):
            self._likely += counts
        self.sizes = self._learn_sizes()

    def linked(self) -> Iterator[LinkedWindow]:
        """The linked windows, in order of arenas and of time."""
        arenas = self._store.arenas
        arena_models = dict(zip(arenas, in_threads(self._arena_model, arenas), strict=True))
        tasks = [(arena, window) for arena in arenas for window in self._windows(arena)]
        linked = in_threads(lambda task: self._link(*task, arena_models[task[0]]), tasks)
        return with_progress("Linking", linked, len(tasks))

    def _score(self, scorer: Scorer, arena: int) -> np.ndarray:
        counts = np.zeros(len(self._likely), int)
        for scored in scorer.scores_in(arena):
            self._scores.put(arena, (scored.found.frame, scored.score))
            frame, area = scored.found.frame[scored.score > 0], scored.found.area[scored.score > 0]
            np.add.at(counts, np.searchsorted(self.numbers, frame), memory_rows(area))
        return counts

    def _within(self, arena: int, stretch: range) -> ScoredDetections:
        """Scored, and with no score for mirror images."""
        found = self._store.within(arena, stretch).found
        first, last = self.numbers[[stretch[0], stretch[-1]]]
        scores = []
        for index, window in enumerate(self._store.windows(arena)):
            if window.start < stretch.stop and stretch.start < window.stop:
                frame, score = self._scores.chunk(arena, index)
                scores.append(score[(frame >= first) & (frame <= last)])
        return ScoredDetections(found, np.where(are_beyond(found, self._walls), -1, np.concatenate(scores)))

    def _learn_sizes(self) -> Sizes | None:
        """Of bodies and steps, in all arenas together. None if nothing is like an animal."""
        runs = _runs_among(self._likely)
        parts = (self._within(arena, run) for arena in self._store.arenas for run in runs)
        likely = ScoredDetections.joined(
            [part.only((part.score > 0) | (self._marked(part) > 0)) for part in parts]
        ).found
        likely = likely.by_frame()
        if len(self._surveyed.arenas) < 2 and self._surveyed.settings.corrects("reflections"):
            self._walls = find_walls(likely, self._surveyed.survey.shape)
        if self._walls:
            note_correction("reflections", "Mirror images in a wall or the surface were left out.")
            likely = likely.only(~are_beyond(likely, self._walls))
        if not len(likely):
            return None
        numbers = self._numbers(runs)
        likely = replace(likely, frame=np.searchsorted(numbers, likely.frame) + 1)
        return Sizes.among(likely, len(numbers), max(self._store.arenas), self._rules)

    def _windows(self, arena: int) -> list[range]:
        """A mark may mend a swap at any time before it, so an arena with marks is linked whole."""
        whole = len(self._surveyed.marks_in(arena)) > 0
        return [range(len(self.numbers))] if whole else self._store.windows(arena)

    def _arena_model(self, arena: int) -> ArenaModel | None:
        """None where the one window is itself the sample."""
        rows = self._store.rows(arena)
        if rows <= _SAMPLED and len(self._windows(arena)) == 1:
            return None
        runs = _runs_among(self._likely + 1e-3, _SAMPLED / rows)
        sample = ScoredDetections.joined([self._within(arena, run) for run in runs])
        return self._tracklets(sample, self._numbers(runs), self._surveyed.marks.iloc[:0], None)[1]

    def _link(self, arena: int, window: range, arena_model: ArenaModel | None) -> LinkedWindow:
        overlap = max(int(np.clip(len(window) // 6, _LEAST_OVERLAP, _MOST_OVERLAP)), self._longest_scrap)
        stretch = range(max(window.start - overlap, 0), min(window.stop + overlap, len(self.numbers)))
        scored = self._within(arena, stretch)
        marks = _one_to_an_animal(self._surveyed.marks_in(arena), scored)
        tracklets, arena_model = self._tracklets(scored, self._numbers([stretch]), marks, arena_model)
        if self._rules.animals is None:
            tracklets.keep(np.bincount(tracklets.owner) >= self._surveyed.settings.min_track_length)
        return LinkedWindow(
            arena, self._numbers([window]), scored, tracklets, marks, arena_model.motion if arena_model else None
        )

    @property
    def _longest_scrap(self) -> int:
        """The frames that a track can span and still be too short to keep."""
        return self._surveyed.settings.min_track_length * (self._rules.max_gap + 1)

    def _tracklets(
        self, scored: ScoredDetections, numbers: np.ndarray, marks: pd.DataFrame, arena_model: ArenaModel | None
    ) -> tuple[Tracklets, ArenaModel | None]:
        """The frames with these `numbers` are linked end to end, so that no stretch begins with all appearing."""
        if self.sizes is None:
            return Tracklets.empty(), None
        occluded = np.isin(numbers, list(self._surveyed.recording.log.occlusions))
        rules = replace(self._rules, occluded=np.flatnonzero(occluded) + 1)
        counted = replace(scored.found, frame=np.searchsorted(numbers, scored.found.frame) + 1)
        marked = self._marked(scored, marks)
        tracklets, arena_model = keep_identities(
            counted, scored.score, marked, len(numbers), rules, self.sizes, arena_model
        )
        tracklets.renumber(numbers)
        return tracklets, arena_model

    def _marked(self, scored: ScoredDetections, marks: pd.DataFrame | None = None) -> np.ndarray:
        """How many marks lie on each detection."""
        marks, marked = self._surveyed.marks if marks is None else marks, np.zeros(len(scored))
        for row in _rows_under(marks, scored):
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


def _rows_under(marks: pd.DataFrame, scored: ScoredDetections) -> list[int]:
    """-1 for a mark that is on nothing."""
    if not (len(marks) and len(scored)):
        return []
    rows = (scored.found.under(*mark) for mark in marks[["frame", "x", "y"]].itertuples(index=False))
    return [-1 if row is None else row for row in rows]


def _one_to_an_animal(marks: pd.DataFrame, scored: ScoredDetections) -> pd.DataFrame:
    if not (len(marks) and (scored.score > 0).any()):
        return marks
    area, rows = scored.found.area, np.array(_rows_under(marks, scored))
    return without_contradictions(marks, np.where(area[rows] <= _LONE * np.median(area[scored.score > 0]), rows, -1))
