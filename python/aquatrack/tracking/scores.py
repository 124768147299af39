"""Scoring each detection as an animal, by its features and by what it does over the whole recording."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.classifier import (
    AKIN,
    ALIKE,
    AREA,
    SLIGHT,
    UNUSUAL,
    Classifier,
    distance,
    features_of,
    in_own_units,
)
from aquatrack.detection.hints import Hints, at_rest
from aquatrack.detection.store import DetectionStore, ScoredDetections
from aquatrack.model.detections import Detections
from aquatrack.tracking.neighbours import Neighbours, chained

_HOPELESS = -0.5
_MOST_IN_A_CLUMP = 12  # animals, where their number is not known
_LINGERING = 0.1  # of the recording, spent at one spot
_TIE_BREAK = 0.03  # for each usual difference from the animals


@dataclass(frozen=True)
class Scorer:
    """Lowers the scores of things that never go anywhere, or that are like what is no animal."""

    store: DetectionStore  # with their score by features alone
    classifier: Classifier
    hints: Hints
    all_alive: bool  # as in a mask, where stillness is no sign

    def scores_in(self, arena: int) -> Iterator[ScoredDetections]:
        """The detections of each of the arena's windows. A score of about 1 is a plain animal, and below 0 is none."""
        history = _History(self.store, self.hints.within(arena))
        windows, noted = self.store.windows(arena), DiskCache()
        for window in windows:
            scored = self.store.within(arena, range(max(window.start - 1, 0), window.stop))
            found = scored.found.only(scored.score > -1)
            feature_distance = self.classifier.feature_distance(features_of(found))
            own = found.frame >= self.store.numbers[window.start]
            noted.put(
                0,
                (
                    history.add(found, feature_distance < ALIKE, own, self.store.numbers[window[-1]]),
                    feature_distance[own],
                ),
            )
        for window, (stretch, feature_distance) in zip(windows, noted.chunks(0), strict=True):
            scored = self.store.within(arena, window) if len(windows) > 1 else scored
            hopeful = scored.score > -1
            scored.score[hopeful] = self._with_behaviour(scored.only(hopeful), stretch, feature_distance, history)
            yield scored

    def _with_behaviour(
        self, scored: ScoredDetections, stretch: np.ndarray, feature_distance: np.ndarray, history: "_History"
    ) -> np.ndarray:
        found, score, classifier, hints = scored.found, scored.score, self.classifier, self.hints
        features = features_of(found)
        known = at_rest(found, [animal for animal in hints.resting if animal.sure]) & (feature_distance < AKIN)
        stays = ~np.isin(stretch, history.travelling) & ~known
        still = stays & history.lingers(found) & ~(np.isin(stretch, history.heaps) & (feature_distance >= ALIKE))
        if not self.all_alive:
            largest = in_own_units(np.vstack([classifier.animals, classifier.confirmed]), AREA).max(initial=0)
            score = np.minimum(score, 3 - found.area / largest / (hints.animals or _MOST_IN_A_CLUMP))
            score[classifier.is_other(features, feature_distance)] = _HOPELESS
            carried = hints.in_stream(found)
            score[carried] = np.where(feature_distance < ALIKE, np.minimum(score, score / 3), -1)[carried]
            # What never moves has only its features to show for itself.
            limit = AKIN + 0.5 if hints.animals else AKIN - 0.5
            score[still] = np.minimum(score[still], limit - classifier.feature_distance(features[still], UNUSUAL))
            score[stays & (score > 0) & (score <= SLIGHT)] /= 3  # a speck that goes nowhere
        score[still] = np.minimum(score, score / 2)[still]
        for refused, its_features in history.refused:  # an animal that it meets may go on in its stretch
            score[
                (stretch == refused) & (distance(features, its_features) < np.maximum(feature_distance, ALIKE / 2))
            ] = -1
        return np.maximum(score - _TIE_BREAK * np.minimum(feature_distance, 2 * AKIN), -1)


class _History:
    """What an arena's things do over the whole recording. A stretch is detections that plainly follow each other."""

    def __init__(self, store: DetectionStore, hints: Hints) -> None:
        self._length, self._frames, self._hints = store.usual_length, len(store.numbers), hints
        self.travelling = np.zeros(0, int)  # the stretches that get somewhere
        self.heaps = np.zeros(0, int)  # those that began as animals met: a heap may lie still, and looks like none
        self.refused: list[tuple[int, np.ndarray]] = []  # those with a click that says no, and the features under it
        self._visits = [pd.Series(0, np.zeros(0))] * 2  # to each cell of two grids
        self._stretches = 0
        self._open = np.zeros((0, 4))  # of each detection in the latest frame: its stretch, and where that began

    def add(self, found: Detections, animal: np.ndarray, own: np.ndarray, last_frame: int) -> np.ndarray:
        """A window, which begins with the last frame of the one before. Returns the stretch of its `own` rows."""
        if not len(found):
            return np.zeros(0, int)
        near = Neighbours.among(found, 1.5 * self._length)
        alike = np.abs(np.log(found.area[near.after] / found.area)) < np.log(2)
        chain, first, _ = chained(near.after, near.mutual() & alike)
        origins = np.column_stack([self._stretches + np.arange(len(first)), found.xy[first], found.length[first]])
        origins[chain[~own]] = self._open
        stretch, start, start_length = origins[chain, 0].astype(int), origins[chain, 1:3], origins[chain, 3]
        self._open, self._stretches = origins[chain[found.frame == last_frame]], self._stretches + len(first)

        moved = np.hypot(*(found.xy - start).T) - np.abs(found.length - start_length) / 2
        self.travelling = np.union1d(self.travelling, stretch[moved > found.length / 2])
        joining = np.flatnonzero(animal & (near.after >= 0))
        heap = near.after[joining]
        met = heap[(np.bincount(heap)[heap] > 1) & (found.area[heap] > found.area[joining])]
        self.heaps = np.union1d(self.heaps, stretch[met])
        self.refused += [(stretch[row], features_of(found.only([row]))) for row in self._hints.clicked(found, False)]
        for grid, cells in enumerate(self._cells(found)):
            self._visits[grid] = self._visits[grid].add(pd.Series(cells[own]).value_counts(sort=False), fill_value=0)
        return stretch[own]

    def lingers(self, found: Detections) -> np.ndarray:
        """Whether each is at a spot that holds something for a good part of the recording."""
        often = max(_LINGERING * self._frames, 5)
        busy = (visits.index[visits > often] for visits in self._visits)
        return np.logical_or(*map(np.isin, self._cells(found), busy))

    def _cells(self, found: Detections) -> list[np.ndarray]:
        """A spot on the edge of one grid is inside the other."""
        return [np.floor(found.xy / (1 + self._length / 5) + shift) @ [1, 1e6] for shift in (0, 0.5)]
