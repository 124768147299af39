"""Finding the landmarks, and following them through the recording."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.detection.choice import IdentifiedPoints
from aquatrack.detection.landmarks.discs import DiscFinder, depth_map, disc_radius
from aquatrack.detection.landmarks.shape import LandmarkTracker, ShapeModel, square_sets, squareness
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import note, warn
from aquatrack.model.tracks import Tracks

_TRIAL_FRAMES = 50
_TRIED_SETS = 10
_CANDIDATES = 50
_FAINTEST = 0.35  # of the landmarks' usual depth
_LEAST_SQUARE = 0.25  # as out of true as a square tilted by about 55 degrees
_MOST_IN_A_SHAPE = 8
_BACKWARDS_AT_ONCE = 200  # frames held in memory


def fit(surveyed: SurveyedRecording) -> "LandmarkMethod":
    """The landmark method, with its discs and their starting places found."""
    return LandmarkMethod(surveyed)


class LandmarkMethod:
    def __init__(self, surveyed: SurveyedRecording) -> None:
        self._surveyed, settings, marks = surveyed, surveyed.settings, surveyed.marks
        self._count = settings.animals or marks["track"].nunique() or 4
        complete = [rows for _, rows in marks.groupby("frame") if len(rows) == self._count]
        if not complete and (len(marks) or self._count != 4):
            raise AquaTrackError(
                f"{surveyed.recording.path}: mark all {self._count} landmarks in one frame. "
                "Only a square of four can be found without marks."
            )
        self._examples = np.array([rows[["x", "y"]].to_numpy() for rows in complete])
        self._tracks = complete[0]["track"].to_numpy() if complete else np.arange(4) + 1
        self._first = int(complete[0]["frame"].iloc[0]) if complete else surveyed.survey.spread[0]
        frame = dict(surveyed.recording.numbered({self._first})).get(self._first)
        if frame is None:
            raise AquaTrackError(f"{surveyed.recording.path}: the marks' frame {self._first} is beyond its end.")
        dark = settings.polarity != "bright"
        picture = frame.astype(np.float32) * np.float32(1 if dark else -1)
        radius = settings.disc_radius or disc_radius(picture, self._examples[0] if complete else None)
        self._search_range = settings.max_step or round(4 * radius + 4, 1)
        self._finder = DiscFinder(radius, float(np.std(depth_map(picture, radius))), dark=dark)
        if not complete:
            self._examples = self._symmetric_set(frame)[None]
        self._finder = self._fitted_finder(picture, frame)

    def _fitted_finder(self, picture: np.ndarray, frame: np.ndarray) -> DiscFinder:
        """With the depth, and for the absolute template the levels, that the landmarks have at the start."""
        finder = self._finder
        found = [
            near[near[:, 2].argmax()]
            for place in self._examples[0]
            if len(near := finder(frame, place, finder.radius + 4))
        ]
        if not found:
            raise AquaTrackError(
                f"{self._surveyed.recording.path}: there are no discs at the marks. Check --polarity and --disc-radius."
            )
        x, y, depth = np.array(found).T
        finder = replace(finder, least_depth=_FAINTEST * float(np.median(depth)))
        if self._surveyed.settings.template == "relative":
            return finder
        inner = picture[y.astype(int), x.astype(int)]
        margin = finder.margin
        outer = np.array(
            [
                np.median(picture[max(r - margin, 0) : r + margin, max(c - margin, 0) : c + margin])
                for r, c in zip(y.astype(int), x.astype(int), strict=True)
            ]
        )
        half = float(np.median(outer - inner)) / 2
        return replace(finder, levels=(float(inner.max()) + half, float(outer.min()) - 1.5 * half))

    def _tracker(self, start: np.ndarray, examples: np.ndarray) -> LandmarkTracker:
        by_shape = self._surveyed.settings.follow == "shape" and 4 <= self._count <= _MOST_IN_A_SHAPE
        return LandmarkTracker(
            self._finder, start, self._finder.radius, self._search_range, ShapeModel(examples) if by_shape else None
        )

    def _symmetric_set(self, first: np.ndarray) -> np.ndarray:
        """Specks form squares by chance. The true one moves, and stays square while it is followed."""
        candidates = self._finder(first)
        candidates = candidates[np.argsort(-candidates[:, 2])[:_CANDIDATES]]
        sets = square_sets(candidates, 8 * self._finder.radius, 4 * _TRIED_SETS) if len(candidates) >= 4 else []
        if not sets:
            raise AquaTrackError(
                f"{self._surveyed.recording.path}: no square of four discs is in the first frame. Mark them."
            )
        elsewhen = [self._finder(sample)[:, :2] for sample in self._surveyed.survey.samples[1::4]]
        corners = np.array(sets)[:, :, None]
        radius = self._finder.radius
        fixed = np.mean(
            [(np.linalg.norm(corners - found, axis=3) < radius / 2).any(axis=2) for found in elsewhen], axis=0
        )
        order = np.argsort((fixed > 0.9).sum(axis=1), kind="stable")[:_TRIED_SETS]
        trackers = [self._tracker(sets[index], sets[index][None]) for index in order]
        trial = range(self._first, self._surveyed.survey.numbers[-1] + 1)[:_TRIAL_FRAMES]
        faults = 0.1 * (fixed[order] > 0.9).sum(axis=1) * _TRIAL_FRAMES
        for _, frame in self._surveyed.recording.numbered(set(trial)):
            faults += [0.1 * (~tracker.step(frame, {})).sum() + squareness(tracker.points) for tracker in trackers]
        note("The four landmarks were found without marks. Check them in the picture of paths.")
        return sets[order[faults.argmin()]]

    @property
    def parameters(self) -> dict[str, Any]:
        """What was chosen, by the columns of recordings.csv."""
        polarity = "dark" if self._finder.dark else "bright"
        radius = round(self._finder.radius, 1)
        return {"method": "landmarks", "polarity": polarity, "disc_radius": radius, "max_step": self._search_range}

    def detect(self, shown: list[int] | None = None) -> IdentifiedPoints:
        """Landmarks are known only by following them, so even a preview goes through the whole recording."""
        surveyed = self._surveyed
        forwards = ((number, frame) for number, frame in surveyed.frames() if number >= self._first)
        rows = self._followed(forwards) + self._followed(self._backwards())[self._count :]
        tracks = pd.DataFrame(rows, columns=["frame", "track", "x", "y", "status"])
        if not len(surveyed.marks):
            corners = tracks.sort_values(["frame", "track"])[["x", "y"]].to_numpy().reshape(-1, 4, 2)
            if np.median(squareness(corners)) > _LEAST_SQUARE:
                warn("landmarks_not_square", "unreliable", 1)
        return IdentifiedPoints(self.parameters, Tracks.sorted([tracks[tracks["status"] != "lost"]]))

    def _backwards(self) -> Iterable[tuple[int, np.ndarray]]:
        before = self._surveyed.survey.numbers[0] - 1
        for last in range(self._first, before, -_BACKWARDS_AT_ONCE):
            wanted = set(range(max(last - _BACKWARDS_AT_ONCE, before) + 1, last + 1))
            yield from reversed([(number, frame.copy()) for number, frame in self._surveyed.recording.numbered(wanted)])

    def _followed(self, frames: Iterable[tuple[int, np.ndarray]]) -> list[tuple[int, int, float, float, str]]:
        tracker = self._tracker(self._examples[0], self._examples)
        clicks: dict[int, dict[int, np.ndarray]] = {}
        for number, track, *place in self._surveyed.marks[["frame", "track", "x", "y"]].itertuples(index=False):
            if track in self._tracks:
                clicks.setdefault(number, {})[int(np.argmax(self._tracks == track))] = np.array(place)
        rows = []
        for number, frame in frames:
            fixed = clicks.get(number, {})
            seen = tracker.step(frame, fixed)
            # The shape vouches for one hidden landmark. A place that is only held is no position.
            unseen = (
                "interpolated"
                if self._surveyed.settings.follow == "shape" and 3 <= seen.sum() == self._count - 1
                else "lost"
            )
            for index, (x, y) in enumerate(tracker.points.tolist()):
                status = "marked" if index in fixed else "detected" if seen[index] else unseen
                rows.append((number, int(self._tracks[index]), x, y, status))
        return rows
