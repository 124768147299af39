"""Fitting the translucent method to a recording."""

import math
from dataclasses import dataclass, replace

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.finding.bodies import BodyFinder
from aquatrack.finding.following_runs import follow_runs
from aquatrack.finding.footage import Footage, Found
from aquatrack.finding.passing import BlindDetector, detections_in
from aquatrack.finding.verifying import CONVINCING, verify
from aquatrack.frames.recording import evenly
from aquatrack.linking.rules import Rules
from aquatrack.methods.translucent.detector import TranslucentDetector
from aquatrack.methods.translucent.faint_scene import study
from aquatrack.methods.translucent.overlapping import split_by_glow
from aquatrack.pieces.tracks import Tracks
from aquatrack.problems import Doubt, doubt

_STUDIED = 12  # samples
_NARROWEST = 8  # pixels; a narrower body has nothing to pool
_LEAST_CLEARANCE = 5.0  # the glow over the pooled noise; below this, outlines fray
_INFLATION = 0.005  # the share by which jitter may lengthen a path
_MOST_SMOOTHING = 11
# Translucent animals drift, and what jumps among them is glare.
_RULES = Rules(darts=False, split=split_by_glow)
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
                    remedy if self.footage.settings.polarity == "auto" else "Check --polarity.",
                )
            )
        found = super().track()
        return replace(found, smooth=smoothing_needed(found.tracks))


def prepare(footage: Footage) -> TranslucentFinder:
    survey, hints = footage.survey, footage.hints
    detector = _detector(footage)

    def new_detector() -> BlindDetector:
        return detector or BlindDetector()

    found = Detections.joined(list(detections_in(new_detector(), survey.in_runs())))
    footage, wanted = _with_unmarked_animals(footage, found)
    # The detector has already told bodies from their surroundings, and only takes what stirs.
    objects = follow_runs(found, survey, footage.hints, lambda first: (np.ones(len(first)),) * 2)
    verified = verify(objects, footage.hints)
    finder = TranslucentFinder(
        footage, new_detector, verified, verified.classifier(hints), False, 0.0, False, {}, rules=_RULES, wanted=wanted
    )
    if detector is None or not verified.sure.any():
        return finder
    animals, faint = objects.first.only(verified.sure), detector.scene
    under = tuple((animals.xy[:, ::-1] / faint.reduce.step).astype(int).T)
    clearance = float(np.quantile(animals.contrast / detector.pooled_noise[under], 0.25))
    light = float(np.median(np.exp(faint.background[under] * (-1 if faint.reduce.dark else 1))))
    choices: dict[str, object] = {
        "polarity": "dark" if faint.reduce.dark else "bright",
        "contrast_percent": round(100 * math.expm1(faint.glow), 1),
        "contrast_to_noise": round(clearance, 1),
    }
    score = verified.score_with(grey_levels=light * min(_CLEAREST / faint.glow, _FAVOUR) ** 2)
    return replace(
        finder,
        dark=faint.reduce.dark,
        score=score * min(clearance / _LEAST_CLEARANCE, 1),
        convincing=verified.quality > CONVINCING,
        choices=choices,
        clearance=clearance,
    )


def _detector(footage: Footage) -> TranslucentDetector | None:
    settings, hints, samples = footage.settings, footage.hints, footage.survey.samples
    outlined = footage.marks["length"].dropna()
    polarity = settings.polarity
    if hints.lesson and polarity == "auto":
        polarity = "dark" if hints.lesson.dark else "bright"
    faint = study(samples, polarity, hints, outlined.median() if len(outlined) else None)
    if faint is None or (settings.method == "auto" and faint.width * faint.reduce.step < _NARROWEST):
        return None
    areas = (settings.min_area or 0, settings.max_area or math.inf)
    return TranslucentDetector(faint, [samples[i] for i in evenly(len(samples), _STUDIED)], hints, areas)


def _with_unmarked_animals(footage: Footage, found: Detections) -> tuple[Footage, frozenset[int]]:
    """If only the marked animals are wanted, the others must still be followed, to be told from them."""
    hints, marked = footage.hints, frozenset(footage.marks["track"])
    if not marked or hints.arena_count > 1 or len(marked) < (hints.animals or 0):
        return footage, frozenset()
    seen = int(np.quantile([len(found.in_frame(number)) for number, _ in footage.survey.in_runs()], 0.75))
    return replace(footage, hints=replace(hints, animals=max(len(marked), seen))), marked


def smoothing_needed(tracks: Tracks) -> int:
    """The odd window at which jitter no longer lengthens the paths of the slower moving animals."""
    windows = []
    for _, rows in (track for piece in tracks for track in piece.groupby("track")):
        z = rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
        if len(z) < 20:
            continue
        # Second differences of white jitter have six times its variance in each axis.
        jitter = float(np.quantile(np.abs(np.diff(z, 2)), 0.7)) / 1.55 / math.sqrt(6)
        step = float(np.mean(np.abs(z[10:] - z[:-10]))) / 10
        if step > jitter / 3:  # no window would help an animal that hovers
            windows.append(jitter / step / math.sqrt(_INFLATION))
    return min(math.ceil(np.quantile(windows, 0.75)) | 1, _MOST_SMOOTHING) if windows else _MOST_SMOOTHING
