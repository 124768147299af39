"""Fitting the learned method to a recording: only its backgrounds are new, as the network has learnt the rest."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.candidates import follow_candidates
from aquatrack.detection.hints import Hints
from aquatrack.detection.learned.detector import FAINTEST, LIKELY, NetworkDetector, centres_in
from aquatrack.detection.learned.layers import Weights, shapes, with_hues
from aquatrack.detection.learned.tiles import Tiles
from aquatrack.detection.learned.view import View
from aquatrack.detection.segments import detections_in
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.verification import verify
from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Detections

_PLAIN = 0.5  # the height of a centre
_WHOLE_FRAMES = 3
_SPARE = 0.3  # the score of a centre beyond the number of animals


def fit(surveyed: SurveyedRecording) -> BodyMethod:
    """The learned method, for this recording."""
    survey, hints, model = surveyed.survey, surveyed.hints, surveyed.hints.model
    if not (model and model.weights):
        raise AquaTrackError(
            f"{surveyed.recording.path}: the learned method needs --examples, or a --model of its own."
        )
    weights = with_hues(model.weights)
    if {name: values.shape for name, values in weights.items()} != shapes() or not model.body_length >= 1:
        raise AquaTrackError(
            f"{surveyed.settings.model}: this is no model of AquaTrack's: its network has another form."
        )
    survey = survey.in_colour(surveyed.recording, model.colour) if model.colour else survey
    inside = None if hints.arenas is None else hints.arenas > 0
    view = View.of(survey.samples, model.body_length)
    new_detector = partial(NetworkDetector, weights, view, _tiles(weights, view, survey.samples), inside)
    score_of = partial(_score, hints=replace(hints, model=None))
    found = Detections.joined(list(detections_in(new_detector(), survey.in_runs())))
    # The network has already told animals from all else. They are still followed, for the verdict's evidence.
    candidates = follow_candidates(
        found.only(found.peak > LIKELY), survey, hints, lambda first: (np.ones(len(first)),) * 2
    )
    verification = verify(candidates, hints)
    parameters = {"method": "learned", "learned_length": model.body_length}
    classifier = verification.classifier(hints)
    return BodyMethod(
        parameters,
        surveyed,
        new_detector,
        verification,
        classifier,
        colour=model.colour,
        all_alive=True,
        score_of=score_of,
    )


def _tiles(weights: Weights, view: View, samples: list[np.ndarray]) -> Tiles:
    """The network looks at the whole of a few frames, and of each background."""

    def centres(differences: np.ndarray, least: float) -> np.ndarray:
        return centres_in(np.ascontiguousarray(Tiles().maps_of(weights, differences)[..., 0]), least)[0]

    frames = [view.differences(view.scaled(samples[index]), None) for index in evenly(len(samples), _WHOLE_FRAMES)]
    resting = np.vstack([centres(view.differences(each, each), FAINTEST) for each in view.backgrounds])
    return Tiles.learnt(frames, [centres(frame, LIKELY) for frame in frames], resting)


def _score(found: Detections, hints: Hints) -> np.ndarray:
    """From -1 to 1, as `Classifier.animal_score`. Where the animals are counted, the highest centres are favoured."""
    if not hints.animals:
        return np.clip((found.peak - LIKELY) / (_PLAIN - LIKELY), -1, 1)
    rank = pd.Series(found.peak).groupby([found.frame, hints.arena_of(found)]).rank("first", ascending=False)
    score = np.minimum((found.peak - FAINTEST) / (LIKELY - FAINTEST), 1)
    return np.where(rank <= hints.animals, score, _SPARE * score)
