"""What the methods that see whole bodies share: from a detector and its examples to tracks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.blobs import no_detections
from aquatrack.detection.classifier import Classifier, TrainedModel, features_of, thinned
from aquatrack.detection.footage import Found, Glimpse, SurveyedRecording
from aquatrack.detection.segments import Detector, detect_in_all_frames, detections_in
from aquatrack.detection.store import DetectionStore, ScoredDetections, store_detections
from aquatrack.detection.verification import Verification
from aquatrack.io.video.recording import Colour
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.moments import ranked
from aquatrack.model.tracks import Tracks
from aquatrack.quality.review import with_odds
from aquatrack.quality.track_checks import Evidence, judge, judge_part
from aquatrack.quality.track_metrics import track_metrics
from aquatrack.tracking.appearance.identification import Identification
from aquatrack.tracking.assembly import TrackAssembler
from aquatrack.tracking.rules import LinkingRules
from aquatrack.tracking.scores import Scorer
from aquatrack.tracking.windows import Linked, Linker

_GLIMPSED = 60  # frames either side of one that a preview shows
_MOST_KEPT = 40  # looks of each kind in a lesson


@dataclass(frozen=True)
class BodyFinder:
    surveyed: SurveyedRecording
    new_detector: Callable[[], Detector]  # which gives `Detections`
    verification: Verification  # what it made of the survey
    classifier: Classifier
    dark: bool
    score: float
    convincing: bool
    choices: dict[str, object]
    colour: Colour | None = None
    all_alive: bool = False  # the user, or a mask, has already said what is an animal
    rules: LinkingRules = field(default_factory=LinkingRules)
    wanted: frozenset[int] = frozenset()  # the only tracks to report; none means all
    both: bool = False  # the animals are dark in one place and bright in another

    def described(self) -> dict[str, object]:
        return self.choices

    def model(self, method: str) -> TrainedModel:
        found = self.verification.candidates.found
        refused = self.verification.candidates.holding(self.surveyed.hints.clicked(found, False))
        others = features_of(self.verification.candidates.detections_of(refused))
        animals = np.vstack([thinned(self.classifier.animals, _MOST_KEPT), self.classifier.confirmed])
        return TrainedModel(method, self.dark, self.colour, animals, thinned(others, _MOST_KEPT), self.both)

    def glimpse(self, numbers: list[int]) -> Glimpse:
        """Each frame is tracked together with those around it, as in a run."""
        surveyed = self.surveyed
        span, recording = surveyed.survey.numbers, surveyed.recording
        around = {near for n in numbers for near in range(n - _GLIMPSED, n + _GLIMPSED + 1) if near in span}
        cache, assembler = DiskCache(), self._finisher()
        with recording.seen_as(self.colour), collect_remarks():
            scored = list(detections_in(self._rating(numbers), recording.numbered(around)))
            linker = self._linker(
                DetectionStore(cache, [store_detections(cache, scored, surveyed.hints)], np.array(sorted(around)))
            )
            windows = list(linker.linked())
            positions, evidence = self._finished(linker, windows, assembler)
        judge_part(evidence)
        taken, left_out = [no_detections()], [no_detections()]
        for linked in windows:
            found = linked.scored.found
            shown = np.isin(found.frame, numbers) & linked.is_own(found.frame)
            is_taken = np.isin(np.arange(len(found)), linked.tracklets.detection)
            taken.append(found.only(shown & is_taken))
            left_out.append(found.only(shown & ~is_taken))
        places = positions.where(lambda chunk: chunk["frame"].isin(numbers))[["frame", "x", "y"]].to_numpy(float)
        return Glimpse(places, Detections.joined(taken).by_frame(), Detections.joined(left_out).by_frame())

    def track(self) -> Found:
        surveyed, facts = self.surveyed, self.surveyed.recording.facts
        cache, contents = detect_in_all_frames(
            surveyed, self._rating([]), self.colour, partial(store_detections, hints=surveyed.hints)
        )
        linker = self._linker(DetectionStore(cache, contents, np.array(facts.span)))
        assembler = self._finisher()
        positions, evidence = self._finished(linker, linker.linked(), assembler)
        tracks = assembler.tracks(positions)
        judge(evidence)
        lengths = evidence.metrics[["track", "body_length"]].itertuples(index=False)
        chosen: dict[str, object] = {"max_step": linker.sizes.search_range} if linker.sizes and positions.rows else {}
        if accuracies := assembler.identification.accuracies:
            chosen["percent_recognised"] = round(100 * float(np.mean(accuracies)), 1)
        return Found(
            tracks,
            chosen,
            evidence.review,
            {str(track): float(length) for track, length in lengths if length},
            assembler.masks.by_track(facts.frames, surveyed.survey.shape),
            in_arenas=bool(surveyed.arenas),
        )

    def _rating(self, shown: list[int]) -> "_ScoringDetector":
        return _ScoringDetector(
            self.new_detector(), self.classifier, [*shown, *(c.frame for c in self.surveyed.hints.clicks)]
        )

    def _finisher(self) -> TrackAssembler:
        return TrackAssembler(
            self.surveyed, self.wanted, Identification(self.surveyed.survey.shape, self.surveyed.hints.arena_count)
        )

    def _linker(self, store: DetectionStore) -> Linker:
        return Linker(self.surveyed, Scorer(store, self.classifier, self.surveyed.hints, self.all_alive), self.rules)

    def _finished(
        self, linker: Linker, windows: Iterable[Linked], assembler: TrackAssembler
    ) -> tuple[Tracks, Evidence]:
        positions = assembler.positions(windows, linker.numbers)
        metrics, moments = track_metrics(positions, linker.sizes)
        moments = [with_odds(moment, assembler.identification.link_odds) for moment in moments]
        review, length = ranked(assembler.encounters + moments), linker.sizes.bodies.length if linker.sizes else 1.0
        evidence = Evidence(assembler, self.verification, linker.numbers, metrics, review, length, positions.usual_area)
        return positions, evidence


@dataclass(frozen=True)
class _ScoringDetector:
    """A detector that also rates what it finds by its looks. Hopeless things are dropped, but in the `kept` frames."""

    detector: Detector
    classifier: Classifier
    kept: list[int]

    def restart(self) -> bool:
        return self.detector.restart()

    def prepare(self, number: int, frame: np.ndarray) -> Any:
        return self.detector.prepare(number, frame)

    def detect(self, batch: list[Any]) -> ScoredDetections:
        found = self.detector.detect(batch)
        scored = ScoredDetections(found, self.classifier.animal_score(features_of(found)))
        wanted = (scored.score > -1) | np.isin(found.frame, self.kept)
        return scored if wanted.all() else ScoredDetections(found.only(wanted).compact(), scored.score[wanted])
