"""Fitting the translucent method to a recording."""

import math
from dataclasses import dataclass, replace

import numpy as np

from aquatrack.detection.bodies import BodyFinder
from aquatrack.detection.candidates import follow_candidates
from aquatrack.detection.footage import Found, SurveyedRecording
from aquatrack.detection.segments import BlindDetector, detections_in
from aquatrack.detection.translucent.background import study
from aquatrack.detection.translucent.detector import TranslucentDetector
from aquatrack.detection.translucent.overlaps import split_by_glow
from aquatrack.detection.verification import CONVINCING, verify
from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import Doubt, doubt
from aquatrack.model.tracks import Tracks
from aquatrack.tracking.rules import LinkingRules

_STUDIED = 12  # samples
_NARROWEST = 8  # pixels; a narrower body has nothing to pool
_LEAST_CLEARANCE = 5.0  # the glow over the pooled noise; below this, outlines fray
_INFLATION = 0.005  # the share by which jitter may lengthen a path
_MOST_SMOOTHING = 11
# Translucent animals drift, and what jumps among them is glare.
_RULES = LinkingRules(darts=False, split=split_by_glow)
# Glows add up where bodies overlap, which helps if they are translucent and misleads if they are not.
_CLEAREST = 0.25  # the logarithm of a glow, beyond which a body counts as ever more opaque
_FAVOUR = 1.3


@dataclass(frozen=True)
class TranslucentFinder(BodyFinder):
    clearance: float = 0.0

    def track(self) -> Found:
        if self.clearance < _LEAST_CLEARANCE:
            remedy = "Film with more light from the side, a darker backdrop or less compression."
            doubt(
                Doubt(
                    "unreliable",
                    "The animals are too faint against the noise for reliable positions and speeds.",
                    remedy if self.surveyed.settings.polarity == "auto" else "Check --polarity.",
                )
            )
        found = super().track()
        return replace(found, smooth=smoothing_needed(found.tracks))


def prepare(surveyed: SurveyedRecording) -> TranslucentFinder:
    survey, hints = surveyed.survey, surveyed.hints
    detector = _detector(surveyed)

    def new_detector() -> BlindDetector:
        return detector or BlindDetector()

    found = Detections.joined(list(detections_in(new_detector(), survey.in_runs())))
    surveyed, wanted = _with_unmarked_animals(surveyed, found)
    # The detector has already told bodies from their surroundings, and only takes what stirs.
    candidates = follow_candidates(found, survey, surveyed.hints, lambda first: (np.ones(len(first)),) * 2)
    verification = verify(candidates, surveyed.hints)
    finder = TranslucentFinder(
        surveyed,
        new_detector,
        verification,
        verification.classifier(hints),
        False,
        0.0,
        False,
        {},
        rules=_RULES,
        wanted=wanted,
    )
    if detector is None or not verification.sure.any():
        return finder
    animals, faint = candidates.first.only(verification.sure), detector.scene
    under = tuple((animals.xy[:, ::-1] / faint.reduce.step).astype(int).T)
    clearance = float(np.quantile(animals.contrast / detector.pooled_noise[under], 0.25))
    light = float(np.median(np.exp(faint.background[under] * (-1 if faint.reduce.dark else 1))))
    choices: dict[str, object] = {
        "polarity": "dark" if faint.reduce.dark else "bright",
        "contrast_percent": round(100 * math.expm1(faint.glow), 1),
        "contrast_to_noise": round(clearance, 1),
    }
    score = verification.score_with(grey_levels=light * min(_CLEAREST / faint.glow, _FAVOUR) ** 2)
    return replace(
        finder,
        dark=faint.reduce.dark,
        score=score * min(clearance / _LEAST_CLEARANCE, 1),
        convincing=verification.quality > CONVINCING,
        choices=choices,
        clearance=clearance,
    )


def _detector(surveyed: SurveyedRecording) -> TranslucentDetector | None:
    settings, hints, samples = surveyed.settings, surveyed.hints, surveyed.survey.samples
    outlined = surveyed.marks["length"].dropna()
    polarity = settings.polarity
    if hints.model and polarity == "auto":
        polarity = "dark" if hints.model.dark else "bright"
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


def smoothing_needed(tracks: Tracks) -> int:
    """The odd window at which jitter no longer lengthens the paths of the slower moving animals."""
    windows = []
    for _, rows in (track for chunk in tracks for track in chunk.groupby("track")):
        z = rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
        if len(z) < 20:
            continue
        # Second differences of white jitter have six times its variance in each axis.
        jitter = float(np.quantile(np.abs(np.diff(z, 2)), 0.7)) / 1.55 / math.sqrt(6)
        step = float(np.mean(np.abs(z[10:] - z[:-10]))) / 10
        if step > jitter / 3:  # no window would help an animal that hovers
            windows.append(jitter / step / math.sqrt(_INFLATION))
    return min(math.ceil(np.quantile(windows, 0.75)) | 1, _MOST_SMOOTHING) if windows else _MOST_SMOOTHING
