"""Teaching the network a recording's animals, from weights that were trained on drawn scenes.

It learns in rounds. Before each, it is asked about the frames again: what it wrongly takes for animals is then shown
more often, and frames that nobody labelled join in with the animals that it is sure of.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib.resources import files

import cv2
import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import logit

from aquatrack.detection.colour_channels import colours_worth_trying
from aquatrack.detection.learned.body_length import answers_at, body_length_from
from aquatrack.detection.learned.channels import BODY
from aquatrack.detection.learned.crops import LabelledFrame, batches
from aquatrack.detection.learned.detector import LIKELY, centres_in
from aquatrack.detection.learned.layers import Weights, with_centres_shifted
from aquatrack.detection.learned.network import Learner, maps_of
from aquatrack.detection.learned.view import View
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.trained_model import TrainedModel
from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import UNMIXED, evenly
from aquatrack.model.job import no_examples
from aquatrack.preprocess.diagnosis import read_frames
from aquatrack.progress import with_progress

_ROUNDS, _STEPS, _RATE = 4, 200, 2e-3
_UNLABELLED, _THEIR_SHARE = 8, 0.4  # frames, and their share of the crops
_MOST_FRAMES, _MOST_MEASURED = 20, 12  # labelled frames of a recording, and animals whose length is measured
_SURE, _POSSIBLE = 0.6, 0.08  # heights of a centre
_MOST_RIVALS = 200  # in a frame
_CLICKED_ON = 0.3 * BODY  # a centre this near is the one that a click means
_AROUND = 0.7 * BODY  # a place, for its body


@dataclass(frozen=True)
class _Frame:
    """A frame at the network's size, and what a person said of it."""

    differences: np.ndarray
    animals: np.ndarray  # rows of x and y
    others: np.ndarray
    complete: bool
    most: int | None  # animals that it can hold
    first_maps: np.ndarray  # what the starting weights make of it


def starting_weights() -> Weights:
    """The weights that ship with the package."""
    with files(__package__).joinpath("start.npz").open("rb") as file, np.load(file) as arrays:
        return {name: values.astype(np.float32) for name, values in arrays.items()}


def train_network(recordings: list[SurveyedRecording], sure: Sequence[pd.DataFrame] = ()) -> TrainedModel:
    """Learn from the `examples` of these recordings. The same examples give the same weights.

    `sure` has the frame, x and y of further animals in each recording, which another method is sure of.
    """
    sure = sure or [no_examples()] * len(recordings)
    weights, rng = starting_weights(), np.random.default_rng(0)
    colour = UNMIXED if any(map(_is_colourful, recordings)) else None
    with ExitStack() as in_colour:
        if colour:
            recordings = [replace(each, survey=each.survey.in_colour(each.recording, colour)) for each in recordings]
        for surveyed in recordings:
            in_colour.enter_context(surveyed.recording.seen_as(colour))
        length = _body_length(recordings, sure, weights)
        pairs = [
            _frames_of(surveyed, places, length, weights, _UNLABELLED // len(recordings))
            for surveyed, places in zip(recordings, sure, strict=True)
        ]
    given, unlabelled = ([frame for pair in pairs for frame in pair[side]] for side in (0, 1))
    learner = Learner(weights, _ROUNDS * _STEPS, _RATE)
    for round_ in with_progress("Learning the animals", range(_ROUNDS), _ROUNDS):
        further = unlabelled if round_ or not given else []
        shares = [(1 - _THEIR_SHARE) / len(given) for _ in given] + [_THEIR_SHARE / len(unlabelled) for _ in further]
        labelled = [_labelled(frame, learner.weights) for frame in given + further]
        learner.learn(batches(labelled, np.array(shares), _STEPS, rng))
    weights = _calibrated(learner.weights, given)
    return TrainedModel("learned", colour=colour, weights=weights, body_length=round(length, 1))


def _is_colourful(surveyed: SurveyedRecording) -> bool:
    return not surveyed.settings.channel and bool(colours_worth_trying(surveyed.recording, surveyed.survey))


def _calibrated(weights: Weights, frames: list[_Frame]) -> Weights:
    """The weights, shifted so that a centre is `LIKELY` half way between the faint animals and the plainest rival."""
    of_animals, of_rivals = list[float](), [0.0]
    for frame in frames:
        peaks, heights = centres_in(maps_of(weights, frame.differences[None])[0, ..., 0], _POSSIBLE)
        is_rival = _apart_from(peaks, frame.animals)
        of_animals += heights[~is_rival].tolist()
        rivals = heights[is_rival][len(frame.animals) // 20 :]  # a person overlooks about one animal in twenty
        if frame.complete and len(rivals):
            of_rivals.append(rivals[0])
    level = np.clip((np.quantile(of_animals or [0], 0.1) + max(of_rivals)) / 2, LIKELY, _SURE)
    return with_centres_shifted(weights, logit(LIKELY) - logit(level))


def _body_length(recordings: list[SurveyedRecording], sure: Sequence[pd.DataFrame], weights: Weights) -> float:
    answers = []
    for surveyed, sure_places in zip(recordings, sure, strict=True):
        animals = surveyed.examples.query("animal") if len(surveyed.examples) else sure_places
        view = View.of(surveyed.survey.samples, BODY)
        animals = animals.iloc[evenly(len(animals), _MOST_MEASURED)]
        for number, frame in read_frames(surveyed.recording, animals["frame"]).items():
            scaled, places = view.scaled(frame), _places(animals[animals["frame"] == number])
            answers += [answers_at(weights, scaled, view.background_of(scaled), place) for place in places]
    if not answers:
        raise AquaTrackError(f"{recordings[0].recording.path}: to learn its animals, at least one must be clicked.")
    return body_length_from(answers)


def _places(examples: pd.DataFrame) -> np.ndarray:
    return examples[["x", "y"]].to_numpy(float)


def _frames_of(
    surveyed: SurveyedRecording, sure: pd.DataFrame, length: float, weights: Weights, unlabelled: int
) -> tuple[list[_Frame], list[_Frame]]:
    """The frames that have examples, and some that have none."""
    survey, examples = surveyed.survey, surveyed.examples
    view, given = View.of(survey.samples, length), sorted(set(examples["frame"]))
    given = [given[index] for index in evenly(len(given), _MOST_FRAMES)]
    others = [number for number in survey.spread if number not in given]
    others = [others[index] for index in evenly(len(others), unlabelled)]
    others = list(dict.fromkeys([*sorted(set(sure["frame"]) - set(given)), *others]))[:unlabelled]
    beside = {number: number - 1 if number > survey.numbers[0] else number + 1 for number in given + others}
    scaled = {
        n: view.scaled(frame) for n, frame in read_frames(surveyed.recording, {*beside, *beside.values()}).items()
    }

    def frame_of(number: int) -> _Frame:
        own = examples[examples["frame"] == number]
        layers = view.differences(scaled[number], scaled.get(beside[number]))
        animals, refused = (_places(own[own["animal"] == said]) * view.zoom for said in (True, False))
        if own.empty:
            animals = _places(sure[sure["frame"] == number]) * view.zoom
        (maps,) = maps_of(weights, layers[None])
        return _Frame(layers, _at_centres(animals, maps), refused, own["complete"].any(), surveyed.hints.total, maps)

    if lost := [number for number in given if number not in scaled]:
        raise AquaTrackError(f"{surveyed.recording.path}: frame {lost[0]} has examples, but cannot be read.")
    return list(map(frame_of, given)), [frame_of(number) for number in others if number in scaled]


def _at_centres(clicks: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """A click is seldom on the very centre, and the network should not learn its error."""
    centres, _ = centres_in(maps[..., 0], LIKELY)
    if not (len(centres) and len(clicks)):
        return clicks
    distance, nearest = KDTree(centres).query(clicks)
    moves = (distance < _CLICKED_ON) & (np.bincount(nearest)[nearest] == 1)
    return np.where(moves[:, None], centres[nearest], clicks)


def _near(shape: tuple[int, ...], places: np.ndarray, radius: float) -> np.ndarray:
    """A picture that is 1 within `radius` of these places."""
    picture = np.zeros(shape, np.float32)
    for place in places.astype(int).tolist():
        cv2.circle(picture, place, round(radius), (1,), -1)
    return picture


def _apart_from(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    return KDTree(others).query(places)[0] > BODY / 2


def _labelled(frame: _Frame, weights: Weights) -> LabelledFrame:
    """What is known of a frame: all that a person said, and where that leaves room, what the network is sure of."""
    (maps,) = maps_of(weights, frame.differences[None])
    shape, (peaks, heights) = maps.shape[:2], centres_in(maps[..., 0], _POSSIBLE)
    is_new = _apart_from(peaks, np.vstack([frame.animals, frame.others]))
    peaks, heights = peaks[is_new], heights[is_new]
    room = len(peaks) if frame.most is None else frame.most - len(frame.animals)  # for further animals
    if frame.complete:
        room = 0
    sure = (heights > _SURE) & (np.arange(len(peaks)) < room)
    centres, rest = np.vstack([frame.animals, peaks[sure]]), peaks[~sure]
    is_full = frame.complete or len(centres) == frame.most

    around = _near(shape, centres, _AROUND)
    known = np.ones(shape, np.float32)
    if not is_full:  # whatever is left may be an animal too
        possible = np.vstack([rest, centres_in(frame.first_maps[..., 0], _POSSIBLE)[0]])
        said = _near(shape, np.vstack([centres, frame.others]), BODY / 2)
        known = np.maximum(1 - _near(shape, possible, _AROUND), said)
    body = np.maximum(frame.first_maps[..., 1] * around, _spots(shape, centres))
    rivals = np.vstack([frame.others, rest[:_MOST_RIVALS]]) if is_full else frame.others
    return LabelledFrame(frame.differences, centres, body, known, rivals)


def _spots(shape: tuple[int, ...], centres: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(_near(shape, centres, 2), (0, 0), 0.7)
