"""What the methods that see whole bodies share: from a detector and its examples to tracks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.detection.labelling import no_detections
from aquatrack.finding.conduct import conduct_of
from aquatrack.finding.finishing import Finisher
from aquatrack.finding.footage import Footage, Found, Glimpse
from aquatrack.finding.judging import Evidence, judge, judge_part
from aquatrack.finding.lesson import Lesson
from aquatrack.finding.looks import Classifier, looks_of, thinned
from aquatrack.finding.passing import Detector, detections_in, pass_through
from aquatrack.finding.recognition import Recognition
from aquatrack.finding.sightings import Rated, Sightings, shelve
from aquatrack.finding.verifying import Verified
from aquatrack.finding.weighing import Weigher
from aquatrack.finding.windows import Linked, Linker
from aquatrack.frames.recording import Colour
from aquatrack.linking.review import ranked, with_odds
from aquatrack.linking.rules import Rules
from aquatrack.pieces.shelf import Shelf
from aquatrack.pieces.tracks import Tracks
from aquatrack.problems import collect_remarks

_GLIMPSED = 60  # frames either side of one that a preview shows
_TAUGHT = 40  # looks of each kind in a lesson


@dataclass(frozen=True)
class BodyFinder:
    footage: Footage
    new_detector: Callable[[], Detector]  # which gives `Detections`
    verified: Verified  # what it made of the survey
    classifier: Classifier
    dark: bool
    score: float
    convincing: bool
    choices: dict[str, object]
    colour: Colour | None = None
    all_alive: bool = False  # the user, or a mask, has already said what is an animal
    rules: Rules = field(default_factory=Rules)
    wanted: frozenset[int] = frozenset()  # the only tracks to report; none means all
    both: bool = False  # the animals are dark in one place and bright in another

    def described(self) -> dict[str, object]:
        return self.choices

    def lesson(self, method: str) -> Lesson:
        found = self.verified.objects.found
        refused = self.verified.objects.holding(self.footage.hints.clicked(found, False))
        others = looks_of(self.verified.objects.detections_of(refused))
        animals = np.vstack([thinned(self.classifier.animals, _TAUGHT), self.classifier.vouched])
        return Lesson(method, self.dark, self.colour, animals, thinned(others, _TAUGHT), self.both)

    def glimpse(self, numbers: list[int]) -> Glimpse:
        """Each frame is tracked together with those around it, as in a run."""
        footage = self.footage
        span, recording = footage.survey.numbers, footage.recording
        around = {near for n in numbers for near in range(n - _GLIMPSED, n + _GLIMPSED + 1) if near in span}
        shelf, finisher = Shelf(), self._finisher()
        with recording.seen_as(self.colour), collect_remarks():
            rated = list(detections_in(self._rating(numbers), recording.numbered(around)))
            linker = self._linker(Sightings(shelf, [shelve(shelf, rated, footage.hints)], np.array(sorted(around))))
            windows = list(linker.linked())
            positions, evidence = self._finished(linker, windows, finisher)
        judge_part(evidence)
        taken, left_out = [no_detections()], [no_detections()]
        for linked in windows:
            found = linked.rated.found
            shown = np.isin(found.frame, numbers) & linked.is_own(found.frame)
            is_taken = np.isin(np.arange(len(found)), linked.paths.detection)
            taken.append(found.only(shown & is_taken))
            left_out.append(found.only(shown & ~is_taken))
        places = positions.where(lambda piece: piece["frame"].isin(numbers))[["frame", "x", "y"]].to_numpy(float)
        return Glimpse(places, Detections.joined(taken).by_frame(), Detections.joined(left_out).by_frame())

    def track(self) -> Found:
        footage, facts = self.footage, self.footage.recording.facts
        shelf, contents = pass_through(footage, self._rating([]), self.colour, partial(shelve, hints=footage.hints))
        linker = self._linker(Sightings(shelf, contents, np.array(facts.span)))
        finisher = self._finisher()
        positions, evidence = self._finished(linker, linker.linked(), finisher)
        tracks = finisher.tracks(positions)
        judge(evidence)
        lengths = evidence.conduct[["track", "body_length"]].itertuples(index=False)
        chosen: dict[str, object] = {"max_step": linker.sizes.reach} if linker.sizes and positions.rows else {}
        if accuracies := finisher.recognition.accuracies:
            chosen["percent_recognised"] = round(100 * float(np.mean(accuracies)), 1)
        return Found(
            tracks,
            chosen,
            evidence.review,
            {str(track): float(length) for track, length in lengths if length},
            finisher.silhouettes.by_track(facts.frames, footage.survey.shape),
            in_arenas=bool(footage.arenas),
        )

    def _rating(self, shown: list[int]) -> "_Rating":
        return _Rating(self.new_detector(), self.classifier, [*shown, *(c.frame for c in self.footage.hints.clicks)])

    def _finisher(self) -> Finisher:
        return Finisher(
            self.footage, self.wanted, Recognition(self.footage.survey.shape, self.footage.hints.arena_count)
        )

    def _linker(self, sightings: Sightings) -> Linker:
        return Linker(self.footage, Weigher(sightings, self.classifier, self.footage.hints, self.all_alive), self.rules)

    def _finished(self, linker: Linker, windows: Iterable[Linked], finisher: Finisher) -> tuple[Tracks, Evidence]:
        positions = finisher.positions(windows, linker.numbers)
        conduct, moments = conduct_of(positions, linker.sizes)
        moments = [with_odds(moment, finisher.recognition.link_odds) for moment in moments]
        review, length = ranked(finisher.encounters + moments), linker.sizes.bodies.length if linker.sizes else 1.0
        evidence = Evidence(finisher, self.verified, linker.numbers, conduct, review, length, positions.usual_area)
        return positions, evidence


@dataclass(frozen=True)
class _Rating:
    """A detector that also rates what it finds by its looks. Hopeless things are dropped, but in the `kept` frames."""

    detector: Detector
    classifier: Classifier
    kept: list[int]

    def restart(self) -> bool:
        return self.detector.restart()

    def look(self, number: int, frame: np.ndarray) -> Any:
        return self.detector.look(number, frame)

    def detect(self, looks: list[Any]) -> Rated:
        found = self.detector.detect(looks)
        rated = Rated(found, self.classifier.sufficiency(looks_of(found)))
        wanted = (rated.worth > -1) | np.isin(found.frame, self.kept)
        return rated if wanted.all() else Rated(found.only(wanted).compact(), rated.worth[wanted])
