"""`--polarity both`: animals that are darker than the floor in one place and brighter in another.

Such a floor is gravel, or the black and white halves of a preference tank.
"""

from dataclasses import replace

import numpy as np

from aquatrack.detection.background import blurred
from aquatrack.finding.hints import Hints
from aquatrack.finding.survey import Survey
from aquatrack.methods.threshold.backdrops import DIMMEST, Backdrop, studied
from aquatrack.methods.threshold.detector import ABOVE_NOISE, Recipe, ThresholdDetector
from aquatrack.methods.threshold.ghosts import without_ghosts
from aquatrack.methods.threshold.proposals import Proposal, View, inside_of
from aquatrack.settings import Settings

_WEAKEST = 0.15  # of the plainest change; less may be a shadow
_FEW = 0.05  # of the pixels that changed
_FLOORS_DOING = 0.6  # an animal and its ghost on an even floor reach a half
# What its score counts for. One way can be clean and see only half of the animals, which only a count reveals.
# With a count it must do better, as it cannot find animals that never move.
_WORTH, _WORTH_COUNTED = 1.6, 0.95
_STUDIED_PIXELS = 100_000  # of a frame


def best_of_both(one_way: Proposal, backdrops: list[Backdrop]) -> Proposal:
    """Both ways, if it is the floor that makes the animals now darker and now brighter. Else the one way."""
    view = one_way.view
    usual = _median(max(backdrops, key=lambda each: len(each.samples)), 1)
    if _floors_doing(*_changed_pixels(usual, view.hints)) < _FLOORS_DOING:
        return one_way
    both = both_ways(view.survey, view.hints, view.settings, backdrops)
    worth = _WORTH_COUNTED if view.hints.animals else _WORTH
    better = worth * both.score > one_way.score and _floors_doing(*_animals_pixels(both)) >= _FLOORS_DOING
    return both if better else one_way


def _floors_doing(shades: np.ndarray, floors: np.ndarray) -> float:
    """Of the gap between the pixels that darkened and those that brightened, the share that lies in their floors.

    It is 1 for an animal of one shade on a floor of two, and 0 for a halo or a shadow on an even floor.
    """
    change = shades - floors
    darker, brighter = change < 0, change > 0
    if min(darker.sum(), brighter.sum()) <= _FEW * len(change):
        return 0.0
    return float((floors[darker].mean() - floors[brighter].mean()) / (change[brighter].mean() - change[darker].mean()))


def _changed_pixels(backdrop: Backdrop, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    """Their grey levels in the samples and in the backdrop."""
    stride = max(1, round((backdrop.usual.size / _STUDIED_PIXELS) ** 0.5))
    shades = np.array([blurred(sample, 1)[::stride, ::stride] for sample in studied(backdrop.samples)], np.float32)
    floors = np.broadcast_to(backdrop.empty[::stride, ::stride], shades.shape)
    change = np.abs(shades - floors) * (1 if hints.arenas is None else hints.arenas[::stride, ::stride] > 0)
    changed = change > max(_WEAKEST * np.median(change.max(axis=(1, 2))), 2 * ABOVE_NOISE * backdrop.noise(1))
    return shades[changed], floors[changed]


def _animals_pixels(proposal: Proposal) -> tuple[np.ndarray, np.ndarray]:
    """The same for its sure animals that travel, as no ghost does."""
    view, objects = proposal.view, proposal.verified.objects
    animals = objects.detections_of(proposal.verified.sure & (objects.travels > 0.5))
    detector, pairs = ThresholdDetector(view.in_time), [np.zeros((2, 0), np.float32)]
    for number in np.unique(animals.frame).tolist():
        frame, pixels = view.survey.frames[number], animals.only(animals.frame == number).pixels()[1:]
        pictures = blurred(frame, view.in_time.blur), detector.look(number, frame).light.floor
        pairs.append(np.array([picture[pixels] for picture in pictures], np.float32))
    shades, floors = np.hstack(pairs)
    changed = np.abs(shades - floors) > _WEAKEST * np.abs(shades - floors).max(initial=0)
    return shades[changed], floors[changed]


def both_ways(survey: Survey, hints: Hints, settings: Settings, backdrops: list[Backdrop]) -> Proposal:
    """Where a body matches the floor it has gaps, which a narrow and a wide closing try to bridge."""
    blur = 1 if settings.blur is None else settings.blur
    medians = [_median(backdrop, blur) for backdrop in backdrops]
    noise = max(backdrop.noise(blur) for backdrop in medians)

    def view(floors: list[Backdrop], closing: int) -> View:
        if settings.threshold is None:
            floors = [_against_own_shade(floor, hints) for floor in floors]
        recipe = Recipe(False, ABOVE_NOISE * noise, floors, noise, blur=blur, inside=inside_of(hints))
        return View(survey, hints, settings, replace(recipe, both=True, closing=closing))

    closings = [2, max(4, min(survey.shape) // 100)] if settings.closing is None else [settings.closing]
    best = max((view(medians, closing).best() for closing in closings), key=lambda proposal: proposal.score)
    shades, floors = _animals_pixels(best)
    if not len(shades):
        return best
    level, area = max(_WEAKEST * float(np.abs(shades - floors).mean()), ABOVE_NOISE * noise), best.verified.usual_area
    bare = [without_ghosts(backdrop, blur, shades, level, area) for backdrop in medians]
    return view(bare, best.view.in_time.closing).best()


def _median(backdrop: Backdrop, blur: int) -> Backdrop:
    """Without what was guessed for animals of one polarity."""
    return replace(backdrop, empty=backdrop.usual, light=1.0).blurred(blur)


def _against_own_shade(backdrop: Backdrop, hints: Hints) -> Backdrop:
    """A solid animal differs little from a floor that is nearly of its own shade."""
    shades, floors = _changed_pixels(backdrop, hints)
    if not len(shades):
        return backdrop
    apart, full = np.abs(backdrop.empty - np.median(shades)), np.quantile(np.abs(shades - floors), 0.75)
    return replace(backdrop, light=np.clip(apart / full, DIMMEST, 1).astype(np.float32))
