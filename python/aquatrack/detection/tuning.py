"""Choosing, from a sample of frames, whatever the user has left open about thresholding."""

import math
from dataclasses import replace

import cv2
import numpy as np

from aquatrack.detection import background as scene
from aquatrack.detection.blobs import Blob, weighted_median
from aquatrack.detection.lighting import evenly_lit
from aquatrack.detection.resting import Expected, without_resting_animals
from aquatrack.detection.threshold import Recipe, ThresholdDetector, blurred
from aquatrack.frames.recording import evenly
from aquatrack.problems import warn
from aquatrack.settings import Settings

_STUDIED = 12  # frames that are looked at closely; the background uses all the samples
_BLURS = (0, 1, 2, 4)
# Otsu's level halves the strongest contrast. A little lower keeps tails and paler animals.
_BELOW_OTSU = 0.8


def choose_recipe(samples: list[np.ndarray], settings: Settings, expected: Expected) -> Recipe:
    if settings.background == "none" or (settings.background == "auto" and is_mask(samples)):
        recipe = _by_grey_level(samples, settings)
    else:
        recipe = _by_background(evenly_lit(samples), settings, expected)
    if expected.arenas is not None:
        recipe = replace(recipe, inside=(expected.arenas > 0).view(np.uint8) * np.uint8(255))
    return _with_sizes(recipe, studied(samples), settings, expected)


def studied(samples: list[np.ndarray]) -> list[np.ndarray]:
    return [samples[index] for index in evenly(len(samples), _STUDIED)]


def is_mask(samples: list[np.ndarray]) -> bool:
    """Whether the frames hold two values only."""
    values: set[float] = set()
    for sample in studied(samples):
        low, high = sample.min(), sample.max()
        values |= {float(low), float(high)}
        if len(values) > 2 or ((sample != low) & (sample != high)).any():
            return False
    return len(values) == 2


def _by_grey_level(samples: list[np.ndarray], settings: Settings) -> Recipe:
    level = settings.threshold
    if level is None and is_mask(samples):
        level = (min(float(s.min()) for s in samples) + max(float(s.max()) for s in samples)) / 2
    elif level is None:
        level = scene.otsu(np.concatenate([sample[::2, ::2].ravel() for sample in studied(samples)]))
    mostly_bright = float(np.mean([(sample[::4, ::4] > level).mean() for sample in samples])) > 0.5
    dark = mostly_bright if settings.polarity == "auto" else settings.polarity == "dark"
    return Recipe(dark, level, blur=settings.blur or 0)


def _by_background(sharp: list[np.ndarray], settings: Settings, expected: Expected) -> Recipe:
    """The least blur that lifts the animals well clear of the noise, or failing that the best."""
    attempts = []
    for blur in _BLURS if settings.blur is None else (settings.blur,):
        samples = [blurred(sample, blur) for sample in sharp]
        attempts.append((*_against_background(samples, settings, expected), blur))
        if attempts[-1][1] >= 1.2 * scene.CLEAR_OF_NOISE:
            break
    recipe, clearance, blur = max(attempts, key=lambda attempt: attempt[1])
    if clearance == 0:  # nothing moves, so blur has nothing to bring out
        recipe, _, blur = attempts[0]
    elif clearance < scene.CLEAR_OF_NOISE:
        warn("The animals hardly stand out from the noise. Check what is found with `aquatrack preview`.")
    assert recipe.background is not None
    close_look = [blurred(sample, blur) for sample in studied(sharp)]
    background, length = without_resting_animals(recipe.background, close_look, recipe.threshold, recipe.dark, expected)
    recipe = replace(
        recipe,
        background=background,
        blur=blur,
        body_length=length,
        resting=bool((background != recipe.background).any()),
    )
    return _with_shading(recipe, close_look) if recipe.dark and settings.threshold is None else recipe


def _against_background(samples: list[np.ndarray], settings: Settings, expected: Expected) -> tuple[Recipe, float]:
    """A recipe, and how many times the noise Otsu's level is."""
    ordered = scene.in_order(samples)
    median = ordered[len(ordered) // 2]
    noise = scene.noise_level(samples, median)
    dark = settings.polarity == "dark"
    if settings.polarity == "auto":
        dark = scene.animals_are_dark(studied(samples), median, noise)
    background = scene.empty_scene(ordered, noise, dark)
    floor = scene.CLEAR_OF_NOISE * noise
    level = _otsu_of_differences(studied(samples), background, dark, noise, expected)
    clearance = level / noise
    if not level:
        surroundings = scene.flattened(background, min(background.shape) // 4, dark)
        level = _otsu_of_differences([background], surroundings, dark, noise, expected)
    threshold = max(_BELOW_OTSU * level, 0.8 * floor) if settings.threshold is None else settings.threshold
    return Recipe(dark, threshold, background, noise), clearance


def _otsu_of_differences(
    samples: list[np.ndarray], background: np.ndarray, dark: bool, noise: float, expected: Expected
) -> float:
    """Otsu's level between animals and as much background. Over whole frames it would split the noise."""
    values = []
    for sample in samples:
        difference = scene.excess(sample, background, dark)
        changed = scene.above(difference, 4 * noise)
        # A pixel on its own is noise, or a codec's.
        changed = changed & (cv2.boxFilter(changed, -1, (3, 3), normalize=False) > 2)
        if expected.arenas is not None:
            changed &= expected.arenas > 0
        values.append(difference[changed.view(bool)])
    found = np.concatenate(values).astype(np.float32)
    return scene.otsu(np.append(found, np.zeros_like(found))) if len(found) >= 3 * len(samples) else 0.0


def _with_shading(recipe: Recipe, samples: list[np.ndarray]) -> Recipe:
    """A dark animal takes away a share of the light, so where the light is dim it differs less."""
    assert recipe.background is not None
    behind = np.concatenate(
        [recipe.background[scene.excess(s, recipe.background, True) > recipe.threshold] for s in samples]
    )
    if not len(behind) or recipe.background.min() < 0 or np.median(behind) <= 0:
        return recipe
    least = min(1.0, max(0.4, scene.CLEAR_OF_NOISE * recipe.noise / recipe.threshold))
    return replace(recipe, shading=np.clip(recipe.background / np.float32(np.median(behind)), least, 1))


def _with_sizes(recipe: Recipe, samples: list[np.ndarray], settings: Settings, expected: Expected) -> Recipe:
    found = list(map(ThresholdDetector(replace(recipe, min_area=2)), samples))
    blobs = [blob for frame in found for blob in frame]
    opening, closing, min_area, max_area = 0, 0, 2.0, math.inf
    if blobs:
        typical = weighted_median([blob.area for blob in blobs], [blob.area for blob in blobs])
        smallest = _smallest_animal(found, typical, expected)
        min_area = max(2.0, round(smallest / 6))
        max_area = round(typical * max(30, 3 * (expected.animals or 0)))
        if recipe.background is not None:  # a ready-made mask is taken as it is
            girth = float(np.median([_girth(blob) for blob in blobs if blob.area >= min(smallest, typical) / 2]))
            opening, closing = min(int(girth / 12), 2), min(round(girth / 12 + 0.2), 3)
    if settings.min_area is not None:
        min_area, max_area = settings.min_area, max(max_area, 30 * settings.min_area)
    if settings.max_area is not None:
        max_area = settings.max_area
        min_area = min(min_area, max_area / 6) if settings.min_area is None else min_area
    return replace(
        recipe,
        opening=opening if settings.opening is None else settings.opening,
        closing=closing if settings.closing is None else settings.closing,
        min_area=min_area,
        max_area=max_area,
    )


def _smallest_animal(found: list[list[Blob]], typical: float, expected: Expected) -> float:
    if expected.animals is None:
        return typical
    count = expected.animals * expected.arena_count
    last = [sorted((blob.area for blob in frame), reverse=True)[:count][-1] for frame in found if frame]
    return float(np.clip(np.median(last), typical / 12, typical))


def _girth(blob: Blob) -> float:
    """The diameter of the largest circle inside it."""
    return 2 * float(cv2.distanceTransform(np.pad(blob.mask(), 1).view(np.uint8), cv2.DIST_L2, 3).max()) - 1
