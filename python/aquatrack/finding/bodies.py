"""What the methods that see whole bodies share: from a detector and its examples to tracks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import cv2
import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.detection.detections import Detections
from aquatrack.finding.finishing import finished_tracks
from aquatrack.finding.footage import Footage, Found, Glimpse
from aquatrack.finding.judging import Evidence, judge, judge_part
from aquatrack.finding.lesson import Lesson
from aquatrack.finding.looks import Classifier, looks_of, thinned
from aquatrack.finding.reflections import are_reflections
from aquatrack.finding.verifying import Verified
from aquatrack.finding.weighing import weigh
from aquatrack.frames.recording import Colour, Frames
from aquatrack.linking.identities import keep_identities
from aquatrack.linking.marking import without_contradictions
from aquatrack.linking.paths import Paths
from aquatrack.linking.review import no_moments
from aquatrack.linking.rules import Rules
from aquatrack.problems import collect_remarks, note

_MEASURED = 40  # frames in which an animal's length is measured
_GLIMPSED = 60  # frames either side of one that a preview shows
_LONE = 1.25  # times the usual area; a blob no larger holds one animal, however many marks lie on it
_TAUGHT = 40  # looks of each kind in a lesson


@dataclass(frozen=True)
class BodyFinder:
    footage: Footage
    detect: Callable[[Frames], Detections]
    verified: Verified  # what `detect` made of the survey
    classifier: Classifier
    dark: bool
    score: float
    convincing: bool
    choices: dict[str, object]
    colour: Colour | None = None
    all_alive: bool = False  # the user, or a mask, has already said what is an animal
    rules: Rules = field(default_factory=Rules)
    wanted: frozenset[int] = frozenset()  # the only tracks to report; none means all

    def described(self) -> dict[str, object]:
        return self.choices

    def lesson(self, method: str) -> Lesson:
        found = self.verified.objects.found
        refused = self.verified.objects.holding(self.footage.hints.clicked(found, False))
        others = looks_of(self.verified.objects.detections_of(refused))
        animals = np.vstack([thinned(self.classifier.animals, _TAUGHT), self.classifier.vouched])
        return Lesson(method, self.dark, self.colour, animals, thinned(others, _TAUGHT))

    def glimpse(self, numbers: list[int]) -> Glimpse:
        """Each frame is tracked together with those around it, as in a run."""
        footage = self.footage
        span, recording = footage.survey.numbers, footage.recording
        around = {near for n in numbers for near in range(n - _GLIMPSED, n + _GLIMPSED + 1) if near in span}
        frames = np.array(sorted(around))
        with recording.seen_as(self.colour), collect_remarks():
            found = self.detect(recording.numbered(around))
            worth = self._worth(found, len(frames))
            paths = self._paths(found, worth, _one_to_an_animal(footage.marks, found, worth), frames)
        tracks = np.arange(len(paths.rows)) + 1
        judge_part(
            Evidence(footage, self.verified, frames, found, worth, paths, tracks, no_moments(), bool(self.wanted))
        )
        shown, taken = np.isin(found.frame, numbers), np.isin(np.arange(len(found)), paths.detection)
        places = np.column_stack([paths.frame, paths.xy])[shown[paths.detection]]
        return Glimpse(places, found.only(shown & taken), found.only(shown & ~taken))

    def track(self) -> Found:
        footage = self.footage
        found = self.detect(footage.frames(self.colour))
        facts = footage.recording.facts
        worth = self._worth(found, len(facts.span))
        marks = _one_to_an_animal(footage.marks, found, worth)
        paths = self._paths(found, worth, marks, np.array(facts.span))
        tracks, numbers, review = finished_tracks(paths, marks, self.wanted)
        by_track = {track: rows for track, rows in zip(numbers.tolist(), paths.rows, strict=True) if len(rows)}
        if footage.arenas:
            arena = footage.hints.arena_of(found)[paths.detection]
            homes = {track: footage.arenas[arena[rows[0]] - 1].name for track, rows in by_track.items()}
            tracks = tracks.assign(arena=tracks["track"].map(homes).fillna(""))
        frames = np.array(facts.span)
        judge(Evidence(footage, self.verified, frames, found, worth, paths, numbers, review, bool(self.wanted)))
        lengths = {str(track): _body_length(paths, rows, found) for track, rows in by_track.items()}
        size = (facts.frames, *footage.survey.shape)
        return Found(
            tracks,
            {"max_step": paths.reach} if len(paths.frame) else {},
            review,
            {track: length for track, length in lengths.items() if length},
            {track: partial(_silhouettes, paths, rows, found, size) for track, rows in by_track.items()},
        )

    def _worth(self, found: Detections, frames: int) -> np.ndarray:
        footage = self.footage
        worth = weigh(found, frames, self.classifier, footage.hints, self.all_alive)
        if len(footage.arenas) < 2 and (mirrored := are_reflections(found, worth > 0, footage.survey.shape)).any():
            note("Mirror images in a wall or the surface were left out.")
            worth[mirrored] = -1
        return worth

    def _paths(self, found: Detections, worth: np.ndarray, marks: pd.DataFrame, numbers: np.ndarray) -> Paths:
        """The frames with these `numbers` are linked end to end, so that no stretch begins with all appearing."""
        settings = self.footage.settings
        marked = np.zeros(len(found))
        for frame, x, y in marks[["frame", "x", "y"]].itertuples(index=False):
            if (row := found.under(frame, x, y)) is not None:
                marked[row] += 1
        hints = self.footage.hints
        rules = replace(self.rules, animals=hints.animals, max_step=settings.max_step, max_gap=settings.max_gap)
        spoilt = np.isin(numbers, list(self.footage.recording.log.covers))
        rules = replace(rules, spoilt=np.flatnonzero(spoilt) + 1)
        counted = replace(found, frame=np.searchsorted(numbers, found.frame) + 1)
        paths = keep_identities(counted, worth, marked, hints.arena_of(found), len(numbers), rules)
        paths.renumber(numbers)
        if hints.animals is None:
            paths.keep(np.bincount(paths.owner) >= settings.min_track_length)
        return paths


def _one_to_an_animal(marks: pd.DataFrame, found: Detections, worth: np.ndarray) -> pd.DataFrame:
    if not (len(marks) and (worth > 0).any()):
        return marks
    largest = _LONE * np.median(found.area[worth > 0])
    rows = [found.under(*mark) for mark in marks[["frame", "x", "y"]].itertuples(index=False)]
    lone = [row if row is not None and found.area[row] <= largest else -1 for row in rows]
    return without_contradictions(marks, np.array(lone))


def _body_length(paths: Paths, rows: np.ndarray, found: Detections) -> float | None:
    lone = paths.detection[rows[paths.alone[rows]]]
    spans = [_span(found.blob(row)) for row in lone[:: len(lone) // _MEASURED + 1]]
    return round(float(np.median(spans)), 2) if spans else None


def _span(blob: Blob) -> float:
    """From end to end along the body's axis."""
    return float(np.ptp(blob.points() @ [np.cos(blob.angle), np.sin(blob.angle)])) + 1


def _silhouettes(paths: Paths, rows: np.ndarray, found: Detections, size: tuple[int, ...]) -> Iterator[np.ndarray]:
    """One animal, white on black, in every frame. Where it touches another it is an ellipse of its size."""
    lone = paths.detection[rows[paths.alone[rows]]]
    axes = [float(np.median(axis[lone])) if len(lone) else paths.length / 2 for axis in (found.length, found.width)]
    by_frame = dict(zip(paths.frame[rows].tolist(), rows.tolist(), strict=True))
    for frame in range(1, size[0] + 1):
        picture = np.zeros(size[1:], np.uint8)
        if (row := by_frame.get(frame)) is not None and paths.alone[row]:
            blob = found.blob(paths.detection[row])
            picture[blob.window][blob.mask] = 255
        elif row is not None:
            cv2.ellipse(picture, ((paths.xy[row] - 0.5).tolist(), axes, float(np.degrees(paths.angle[row]))), 255, -1)
        yield picture
