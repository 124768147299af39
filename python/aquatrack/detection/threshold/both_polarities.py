"""`--polarity both`: animals that are darker than the background in one place and brighter in another.

Such a background is gravel, or the black and white halves of a preference tank.
"""

from dataclasses import replace

import cv2
import numpy as np

from aquatrack.detection.background import Background, studied
from aquatrack.detection.blobs import Pixels, rows_and_columns
from aquatrack.detection.hints import Hints
from aquatrack.detection.survey import Survey
from aquatrack.detection.threshold.detector import ABOVE_NOISE, SegmentationParameters, ThresholdDetector
from aquatrack.detection.threshold.proposals import Proposal, View, inside_of
from aquatrack.preprocess.filters import blurred, disc
from aquatrack.settings import Settings

_WEAKEST = 0.15  # of the plainest change; less may be a shadow
_FEW = 0.05  # of the pixels that changed
_DUE_TO_BACKGROUND = 0.6  # an animal and its ghost on an even background reach a half
# What its score counts for. One way can be clean and see only half of the animals, which only a count reveals.
# With a count it must do better, as it cannot find animals that never move.
_WEIGHT, _WEIGHT_COUNTED = 1.6, 0.95
_STUDIED_PIXELS = 100_000  # of a frame
_COMMON = 0.2  # of the commonest shade's share of the animals' pixels
_OFTEN = 3  # samples
_RIM = 3  # pixels of a blurred edge


def best_of_both(one_way: Proposal, backgrounds: list[Background]) -> Proposal:
    """A proposal of both polarities, if the animals are now darker and now brighter than the ground; else `one_way`."""
    view = one_way.view
    usual = _median(max(backgrounds, key=lambda each: len(each.samples)), 1)
    if _due_to_background(*_changed_pixels(usual, view.hints)) < _DUE_TO_BACKGROUND:
        return one_way
    both = both_ways(view.survey, view.hints, view.settings, backgrounds)
    weight = _WEIGHT_COUNTED if view.hints.animals else _WEIGHT
    better = weight * both.score > one_way.score and _due_to_background(*_animals_pixels(both)) >= _DUE_TO_BACKGROUND
    return both if better else one_way


def _due_to_background(shades: np.ndarray, behind: np.ndarray) -> float:
    """Of the gap between the pixels that darkened and those that brightened, the share that lies in their background.

    It is 1 for an animal of one shade on a background of two, and 0 for a halo or a shadow on an even background.
    """
    change = shades - behind
    darker, brighter = change < 0, change > 0
    if min(darker.sum(), brighter.sum()) <= _FEW * len(change):
        return 0.0
    return float((behind[darker].mean() - behind[brighter].mean()) / (change[brighter].mean() - change[darker].mean()))


def _changed_pixels(background: Background, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    """Their grey levels in the samples and in the background."""
    stride = max(1, round((background.usual.size / _STUDIED_PIXELS) ** 0.5))
    shades = np.array([blurred(sample, 1)[::stride, ::stride] for sample in studied(background.samples)], np.float32)
    behind = np.broadcast_to(background.empty[::stride, ::stride], shades.shape)
    change = np.abs(shades - behind) * (1 if hints.arenas is None else hints.arenas[::stride, ::stride] > 0)
    changed = change > max(_WEAKEST * np.median(change.max(axis=(1, 2))), 2 * ABOVE_NOISE * background.noise(1))
    return shades[changed], behind[changed]


def _animals_pixels(proposal: Proposal) -> tuple[np.ndarray, np.ndarray]:
    """The same for its sure animals that travel, as no ghost does."""
    view, candidates = proposal.view, proposal.verification.candidates
    animals = candidates.detections_of(proposal.verification.sure & (candidates.travels > 0.5))
    detector, pairs = ThresholdDetector(view.in_time), [np.zeros((2, 0), np.float32)]
    for number in np.unique(animals.frame).tolist():
        frame, pixels = view.survey.frames[number], animals.only(animals.frame == number).pixels()[1:]
        pictures = blurred(frame, view.in_time.blur), detector.prepare(number, frame).light.empty_frame
        pairs.append(np.array([picture[pixels] for picture in pictures], np.float32))
    shades, behind = np.hstack(pairs)
    changed = np.abs(shades - behind) > _WEAKEST * np.abs(shades - behind).max(initial=0)
    return shades[changed], behind[changed]


def both_ways(survey: Survey, hints: Hints, settings: Settings, backgrounds: list[Background]) -> Proposal:
    """The best proposal of both polarities. Two closings try to bridge where a body matches the ground."""
    blur = 1 if settings.blur is None else settings.blur
    medians = [_median(background, blur) for background in backgrounds]
    noise = max(background.noise(blur) for background in medians)

    def view(behind: list[Background], closing: int) -> View:
        parameters = SegmentationParameters(
            False, ABOVE_NOISE * noise, behind, noise, blur=blur, inside=inside_of(hints)
        )
        return View(survey, hints, settings, replace(parameters, both=True, closing=closing))

    closings = [2, max(4, min(survey.shape) // 100)] if settings.closing is None else [settings.closing]
    best = max((view(medians, closing).best() for closing in closings), key=lambda proposal: proposal.score)
    shades, behind = _animals_pixels(best)
    if not len(shades):
        return best
    level, area = (
        max(_WEAKEST * float(np.abs(shades - behind).mean()), ABOVE_NOISE * noise),
        best.verification.usual_area,
    )
    bare = [without_ghosts(background, blur, shades, level, area) for background in medians]
    return view(bare, best.view.in_time.closing).best()


def _median(background: Background, blur: int) -> Background:
    """Without what was guessed for animals of one polarity."""
    return replace(background, empty=background.usual, light=1.0).blurred(blur)


def without_ghosts(background: Background, blur: int, shades: np.ndarray, level: float, area: float) -> Background:
    """Mend a background in which an animal lay still, and so leaves a ghost when it goes.

    `shades` are the grey levels of travelling animals, `area` is a usual one's, and `level` is a plain change.
    """
    counts, edges = np.histogram(shades, np.arange(shades.min() - level, shades.max() + 2 * level, level))

    def like_an_animal(picture: np.ndarray) -> np.ndarray:
        return np.interp(picture, edges[:-1] + level / 2, counts) > _COMMON * counts.max()

    suspect = like_an_animal(background.empty)
    frames = [blurred(sample, blur) for sample in background.samples]
    seen = np.array([frame[suspect] for frame in frames], np.float32)
    uncovered = (np.abs(seen - background.empty[suspect]) > level) & ~like_an_animal(seen)
    bare = np.zeros(suspect.shape, bool)
    bare[suspect] = uncovered.sum(axis=0) >= _OFTEN
    patches = Pixels.at(1, *rows_and_columns(bare)).measured(area / 8)
    if not len(patches):
        return background
    cover = np.zeros(bare.shape, np.uint8)
    cover[patches.pixels()[1:]] = 1
    return _with_glimpses(background, frames, cv2.dilate(cover, disc(_RIM)).view(bool), float(np.median(shades)))


def _with_glimpses(background: Background, frames: list[np.ndarray], where: np.ndarray, shade: float) -> Background:
    """There, the background is what is least like the animals' shade, short of the very extreme."""
    seen = np.array([frame[where] for frame in frames])
    order = np.argsort(-np.abs(seen - np.float32(shade)), axis=0)
    empty = background.empty.copy()
    empty[where] = np.take_along_axis(seen, order[[_OFTEN - 1]], axis=0)[0]
    return replace(background, empty=empty)
