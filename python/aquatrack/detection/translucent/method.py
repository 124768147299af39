"""Fitting the translucent method to a recording."""

import math
from dataclasses import replace

import numpy as np

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.candidates import follow_candidates
from aquatrack.detection.segments import BlindDetector, detections_in
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.translucent.background import study
from aquatrack.detection.translucent.detector import TranslucentDetector
from aquatrack.detection.translucent.overlaps import split_by_glow
from aquatrack.detection.verification import CONVINCING, verify
from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import warn

_STUDIED = 12  # samples
_NARROWEST = 8  # pixels; a narrower body has nothing to pool
_LEAST_CLEARANCE = 5.0  # the glow over the pooled noise; below this, outlines fray
# Glows add up where bodies overlap, which helps if they are translucent and misleads if they are not.
_CLEAREST = 0.25  # the logarithm of a glow, beyond which a body counts as ever more opaque
_FAVOUR = 1.3


def fit(surveyed: SurveyedRecording) -> BodyMethod:
    """The translucent method, fitted to this recording."""
    survey, hints, detector = surveyed.survey, surveyed.hints, _detector(surveyed)

    def new_detector() -> BlindDetector:
        return detector or BlindDetector()

    found = Detections.joined(list(detections_in(new_detector(), survey.in_runs())))
    surveyed, wanted = _with_unmarked_animals(surveyed, found)
    # The detector has already told bodies from their surroundings, and only takes what stirs.
    candidates = follow_candidates(found, survey, surveyed.hints, lambda first: (np.ones(len(first)),) * 2)
    verification = verify(candidates, surveyed.hints)
    method = BodyMethod({"method": "translucent"}, surveyed, new_detector, verification, verification.classifier(hints))
    # Translucent animals drift, and what jumps among them is glare.
    method, clearance = replace(method, darts=False, split=split_by_glow, wanted=wanted), 0.0
    if detector is not None and verification.sure.any():
        method, clearance = _with_score(method, detector)
    if clearance < _LEAST_CLEARANCE:
        warn("too_faint", "unreliable", 1, remedy="light" if surveyed.settings.polarity == "auto" else "polarity")
    return method


def _with_score(method: BodyMethod, detector: TranslucentDetector) -> tuple[BodyMethod, float]:
    """The method with its score and parameters; and the animals' glow over the pooled noise."""
    verification, faint = method.verification, detector.scene
    animals = verification.candidates.first.only(verification.sure)
    under = tuple((animals.xy[:, ::-1] / faint.reduce.step).astype(int).T)
    clearance = float(np.quantile(animals.contrast / detector.pooled_noise[under], 0.25))
    light = float(np.median(np.exp(faint.background[under] * (-1 if faint.reduce.dark else 1))))
    parameters = method.parameters | {
        "polarity": "dark" if faint.reduce.dark else "bright",
        "contrast_percent": round(100 * math.expm1(faint.glow), 1),
        "contrast_to_noise": round(clearance, 1),
    }
    score = verification.score_with(grey_levels=light * min(_CLEAREST / faint.glow, _FAVOUR) ** 2)
    score *= min(clearance / _LEAST_CLEARANCE, 1)
    return replace(method, parameters=parameters, score=score, convincing=verification.quality > CONVINCING), clearance


def _detector(surveyed: SurveyedRecording) -> TranslucentDetector | None:
    settings, hints, samples = surveyed.settings, surveyed.hints, surveyed.survey.samples
    outlined = surveyed.marks["length"].dropna()
    polarity = settings.polarity
    if hints.model and polarity == "auto":
        polarity = "dark" if hints.model.polarity == "dark" else "bright"
    faint = study(samples, polarity, hints, outlined.median() if len(outlined) else None)
    if faint is None or (settings.method == "auto" and faint.width * faint.reduce.step < _NARROWEST):
        return None
    areas = (settings.min_area or 0, settings.max_area or math.inf)
    return TranslucentDetector(faint, [samples[i] for i in evenly(len(samples), _STUDIED)], hints, areas)


def _with_unmarked_animals(surveyed: SurveyedRecording, found: Detections) -> tuple[SurveyedRecording, frozenset[int]]:
    """If only the marked animals are wanted, the others must still be followed, to be told from them."""
    hints, marked = surveyed.hints, frozenset(surveyed.marks["track"])
    if not marked or hints.arena_count > 1 or len(marked) < (hints.animals or 0):
        return surveyed, frozenset()
    seen = int(np.quantile([len(found.in_frame(number)) for number, _ in surveyed.survey.in_runs()], 0.75))
    return replace(surveyed, hints=replace(hints, animals=max(len(marked), seen))), marked
