"""Mixes of colours that may show an animal which grey hides."""

import cv2
import numpy as np

from aquatrack.detection.survey import Survey
from aquatrack.io.video.recording import Colour, evenly
from aquatrack.model.doubts import collect_remarks
from aquatrack.preprocess.frames import PreprocessedRecording

_GREY = np.array([0.299, 0.587, 0.114])
_HUES = np.array([[0.5, 0, -0.5], [-0.289, 0.577, -0.289]])  # red against blue, and green against both
_STUDIED = 6  # frames
_NOTABLE = 0.1  # the strongest changes of hue, over those of brightness; a codec tints a grey scene by less


def colours_worth_trying(recording: PreprocessedRecording, survey: Survey) -> list[Colour]:
    """The hue that changes most, alone and blended with brightness. None for a grey recording."""
    numbers = {survey.spread[index] for index in evenly(len(survey.spread), _STUDIED)}
    changes = []
    for weights in (_GREY, *_HUES):
        with recording.seen_as(_as_colour(weights)), collect_remarks():
            frames = np.array([cv2.blur(frame, (5, 5))[::2, ::2] for _, frame in recording.numbered(numbers)])
        changes.append((frames - np.median(frames, axis=0)).ravel())
        if len(changes) == 2 and np.array_equal(*changes):
            return []
    brightness, hues = np.abs(changes[0]), np.column_stack(changes[1:])
    strength = np.hypot(*hues.T)
    strong = strength >= np.quantile(strength, 0.999)
    if strength[strong].mean() < _NOTABLE * np.quantile(brightness, 0.9995):
        return []
    hue = np.linalg.svd(hues[strong], full_matrices=False)[2][0] @ _HUES
    hue *= np.sign(hue[np.abs(hue).argmax()])
    return [_as_colour(weights) for weights in (hue, hue + _GREY / 3, hue - _GREY / 3)]


def _as_colour(weights: np.ndarray) -> Colour:
    red, green, blue = weights.round(3).tolist()
    return red, green, blue
