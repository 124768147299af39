"""What the methods that see whole bodies share: running a detector over the frames, and scoring what it finds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.classifier import Classifier, features_of, thinned
from aquatrack.detection.segments import Detector, detect_in_all_frames, detections_in
from aquatrack.detection.store import DetectionStore, ScoredDetections, store_detections
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.trained_model import TrainedModel
from aquatrack.detection.verification import Verification
from aquatrack.io.video.recording import Colour
from aquatrack.model.detections import Blob, Detections
from aquatrack.model.doubts import collect_remarks

# Takes a blob of several animals, each one's last lone blob, their guessed poses, how many pixels off each
# guess may be, and a cost for whole sets of poses. Returns a pose for each: x, y and angle.
Splitter = Callable[[Blob, list[Blob], np.ndarray, np.ndarray, Callable[[np.ndarray], np.ndarray]], np.ndarray]
_AROUND = 60  # frames either side of one that a preview shows
_SURE = 0.6  # a vote
_MOST_KEPT = 40  # examples of each kind in a trained model


@dataclass(frozen=True)
class BodyMethod:
    """A `Method` that finds outlines. The fields after `colour` tell tracking what its animals are like."""

    parameters: dict[str, Any]
    surveyed: SurveyedRecording
    new_detector: Callable[[], Detector]  # which gives `Detections`
    verification: Verification  # what it made of the survey
    classifier: Classifier
    score: float = 0.0  # as `Verification.score`, with contrasts in grey levels
    convincing: bool = False  # no other method need be tried
    colour: Colour | None = None
    all_alive: bool = False  # the user, or a mask, has already said what is an animal
    darts: bool = True  # an animal may turn up far from where it was
    split: Splitter | None = None  # for animals that touch, if not by their outlines
    wanted: frozenset[int] = frozenset()  # the only tracks to report; none means all
    score_of: Callable[[Detections], np.ndarray] | None = None  # how like an animal each is, if not by the classifier

    def trained_model(self) -> TrainedModel:
        """What this recording and its examples teach about others from the same rig."""
        candidates = self.verification.candidates
        refused = candidates.holding(self.surveyed.hints.clicked(candidates.found, False))
        others = thinned(features_of(candidates.detections_of(refused)), _MOST_KEPT)
        animals = np.vstack([thinned(self.classifier.animals, _MOST_KEPT), self.classifier.confirmed])
        method, polarity = self.parameters["method"], self.parameters.get("polarity", "bright")
        return TrainedModel(method, polarity, self.colour, animals, others)

    def sure_places(self) -> pd.DataFrame:
        """The frame, x and y of the animals that the survey saw travel, and is sure of."""
        verification = self.verification
        found = verification.candidates.first.only(verification.sure & (verification.votes > _SURE))
        return pd.DataFrame({"frame": found.frame, "x": found.xy[:, 0], "y": found.xy[:, 1]})

    def detect(self, shown: list[int] | None = None) -> "DetectedBodies":
        """The scored detections of all frames, or of those around the `shown` ones."""
        recording, hints = self.surveyed.recording, self.surveyed.hints
        kept = [*(shown or ()), *(click.frame for click in hints.clicks)]
        detector = _ScoringDetector(self.new_detector(), self.score_of or partial(_by_features, self.classifier), kept)
        store = partial(store_detections, hints=hints)
        if shown is None:
            cache, contents = detect_in_all_frames(self.surveyed, detector, self.colour, store)
            return DetectedBodies(
                self.parameters, self, DetectionStore(cache, contents, np.array(recording.metadata.span))
            )
        span, cache = self.surveyed.survey.numbers, DiskCache()
        around = {near for n in shown for near in range(n - _AROUND, n + _AROUND + 1) if near in span}
        with recording.seen_as(self.colour), collect_remarks():
            contents = [store(cache, list(detections_in(detector, recording.numbered(around))))]
        return DetectedBodies(self.parameters, self, DetectionStore(cache, contents, np.array(sorted(around))))


@dataclass(frozen=True)
class DetectedBodies:
    """Outlines that have no identity, with the method that found them."""

    parameters: dict[str, Any]
    method: BodyMethod
    store: DetectionStore


def _by_features(classifier: Classifier, found: Detections) -> np.ndarray:
    return classifier.animal_score(features_of(found))


@dataclass(frozen=True)
class _ScoringDetector:
    """A detector that also rates what it finds. Hopeless things stay only in `kept` frames."""

    detector: Detector
    score_of: Callable[[Detections], np.ndarray]
    kept: list[int]

    def restart(self) -> bool:
        return self.detector.restart()

    def prepare(self, number: int, frame: np.ndarray) -> Any:
        return self.detector.prepare(number, frame)

    def detect(self, batch: list[Any]) -> ScoredDetections:
        found = self.detector.detect(batch)
        scored = ScoredDetections(found, self.score_of(found))
        wanted = (scored.score > -1) | np.isin(found.frame, self.kept)
        return scored if wanted.all() else ScoredDetections(found.only(wanted).compact(), scored.score[wanted])
