"""Animals that rest so long that they are part of the background, and how to tell them from dirt.

A still object that stands out of the background is an animal if a person clicked it, or if its features, its small
movements and the count together say so. It is then painted over, and so is seen in every frame.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from aquatrack.detection.background import Background, studied, without_patches, without_short_things
from aquatrack.detection.blobs import no_detections
from aquatrack.detection.classifier import AKIN, ALIKE, UNUSUAL, Classifier, distance, features_of
from aquatrack.detection.hints import Click, Hints, RestingAnimal
from aquatrack.detection.threshold.detector import SegmentationParameters, ThresholdDetector
from aquatrack.detection.threshold.proposals import distinctness
from aquatrack.detection.verification import Verification
from aquatrack.model.detections import Blob, Detections
from aquatrack.preprocess.filters import disc

_MOST_OBJECTS = 1000
_STIRRING = 0.03  # of a body's area, which moves in most frames if it is alive
_STIRRING_MUCH = 0.15
_GONE = 0.3  # of its contrast, left at its place in a frame in which it is elsewhere
_DIRT_NEIGHBOURS = 2  # one or two odd still things may be animals themselves
_MUCH_LARGER = 2.5
_SPECK = 0.1
_FREE = 0.6  # a distinctness
_THINNEST = 8  # length over width; beyond this a thing unlike the animals is a rod or a rim


@dataclass(frozen=True)
class StillObject:
    blob: Blob  # as it stands out of the background
    body: Blob  # the whole of which it is a part, in a usual frame
    underlying: np.ndarray  # the background without it
    arena: int
    feature_distance: float  # of that body
    stirring: float  # the share of that body which moves in most frames
    like_dirt: bool  # it is about as like other still things as it is like the animals
    large_and_moving: bool  # it stirs much, stands apart in full view, and is as plain as the animals and much larger
    clicks: frozenset[Click]  # those that may mean it
    seen_in_other_light: bool  # under another light, an animal is seen to be just here
    is_core: bool = False  # it is the still middle of an animal that was verified by its stirring outline

    @property
    def clicked(self) -> bool:
        return bool(self.clicks)

    @property
    def alive(self) -> bool:
        return self.seen_in_other_light or self.stirring > _STIRRING

    def as_animal(self) -> RestingAnimal:
        sure = (
            self.clicked
            or self.large_and_moving
            or ((self.alive or not self.like_dirt) and self.feature_distance <= ALIKE)
        )
        return RestingAnimal(self.body.x, self.body.y, self.alive or self.clicked, sure)

    def is_part_of(self, other: "StillObject") -> bool:
        """An animal that bends leaves several pieces in the background."""
        return self.underlying is other.underlying and (self.body.x, self.body.y) == (other.body.x, other.body.y)

    def is_animal(self, one_is_missing: bool, counted: bool) -> bool:
        """Each further sign lets it differ more from the animals that move."""
        if self.clicked or self.is_core or (one_is_missing and (self.large_and_moving or self.seen_in_other_light)):
            return True
        if counted and not one_is_missing:
            return self.alive and self.feature_distance <= 1.5 * ALIKE
        signs = sum([self.alive, one_is_missing, not self.like_dirt])
        return self.feature_distance <= (0, ALIKE, AKIN - 0.5, AKIN)[signs]


@dataclass(frozen=True)
class Resting:
    parameters: SegmentationParameters  # with the resting animals painted out of its backgrounds
    animals: list[RestingAnimal]
    near_misses: list[Blob]  # still things that may be animals too
    partial: bool


def find_resting(parameters: SegmentationParameters, verification: Verification, hints: Hints) -> Resting:
    """Find the resting animals, and paint them out of the backgrounds.

    If only the moving ends of slow animals were verified, just those animals are found, and the result is `partial`.
    """
    if parameters.both or not (verification.sure.any() or hints.clicks or hints.model):
        return Resting(parameters, [], [], False)
    classifier = verification.classifier(hints)
    hints = replace(
        hints, clicks=[click for click in hints.clicks if not _on_a_moving_animal(click, verification, hints)]
    )
    backgrounds, resting, near_misses, most, partial = [], [], [], 0, False
    parameter_sets = [replace(parameters, backgrounds=[background]) for background in parameters.backgrounds]
    by_light = [ThresholdDetector(own)(enumerate(studied(own.backgrounds[0].samples))) for own in parameter_sets]
    for background, own, moving in zip(parameters.backgrounds, parameter_sets, by_light, strict=True):
        others = Detections.joined([no_detections(), *(each for each in by_light if each is not moving)])
        seen = others.only(classifier.feature_distance(features_of(others)) < ALIKE).xy
        guesses = _underlying_backgrounds(background, parameters)
        things = [
            thing
            for underlying in guesses
            for thing in _still_objects(own, underlying, moving, seen, classifier, hints)
        ]
        things = [replace(thing, is_core=_is_core(thing, verification)) for thing in things]
        # Beside a slow animal's stirring ends, specks seemed to be of the right size. Beside its whole they do not.
        cores = [thing.body.area for thing in things if thing.is_core]
        if cores and max(cores) > min(_MUCH_LARGER * verification.usual_area, min(cores) / _SPECK):
            things = [thing for thing in things if thing.is_core and thing.body.area > _SPECK * max(cores)]
            partial = True
        animals, doubtful = _chosen(things, _missing(things, moving, verification, hints), hints)
        backgrounds.append(_painted(background, [part for part in things if any(map(part.is_part_of, animals))]))
        resting += [animal.as_animal() for animal in animals]
        near_misses += [thing.blob for thing in doubtful]
        most = max(most, len(animals))
    return Resting(
        replace(parameters, backgrounds=backgrounds, resting=parameters.resting + most), resting, near_misses, partial
    )


def _on_a_moving_animal(click: Click, verification: Verification, hints: Hints) -> bool:
    """If so, the rim or the dirt beside it was not meant. The stirring tip of a resting animal does not count."""
    candidates = verification.candidates
    row = candidates.found.under(click.frame, click.x, click.y)
    if row is None or not click.animal:
        return False
    unaided = candidates.detections_of(verification.sure & ~candidates.holding(hints.clicked(candidates.found, True)))
    if distance(features_of(candidates.found.only(np.array([row]))), features_of(unaided), UNUSUAL)[0] < 1.5 * ALIKE:
        return True
    path = candidates.detections_of(candidates.holding(np.array([row])))
    return bool(len(path) and np.ptp(path.xy, axis=0).max() > 1.5 * path.length.max())


def _underlying_backgrounds(background: Background, parameters: SegmentationParameters) -> Iterator[Background]:
    """Ways of guessing what lies under a resting animal."""
    side = min(background.empty.shape)
    size = int(np.clip(1.5 * parameters.body_length, 7, side / 2))
    yield without_patches(background, size, parameters.dark)
    if size < side / 5:
        yield without_short_things(background, size, parameters.dark)
    if size < side / 16:  # one may be far larger than what moves
        yield without_patches(background, side // 8, parameters.dark)


def _still_objects(
    parameters: SegmentationParameters,
    underlying: Background,
    moving: Detections,
    seen: np.ndarray,
    classifier: Classifier,
    hints: Hints,
) -> Iterator[StillObject]:
    """`parameters` has one background, and `moving` is what it finds in the studied samples.

    `seen` are the x and y of animals under other lights.
    """
    (background,) = parameters.backgrounds
    over_underlying = replace(parameters, backgrounds=[underlying], max_area=background.empty.size / 4)
    still = ThresholdDetector(replace(over_underlying, blur=0))(enumerate([background.empty]))
    kept = np.argsort(np.argsort(-still.mass)) < _MOST_OBJECTS
    for click, row in _meant(still, hints).items():
        kept[row] = click.animal
    still = still.only(kept)
    meant = {click: row for click, row in _meant(still, hints).items() if click.animal}
    samples = studied(background.samples)
    bodies = ThresholdDetector(over_underlying)(enumerate(samples))
    if not len(still) or not len(bodies):
        return
    # In each frame, the body of which a still object is a part: an animal that shifts leaves only its middle behind.
    rows, columns = still.inner_pixels()
    covering = np.array([bodies.covering(frame, rows, columns) for frame in range(len(samples))])
    features = features_of(bodies)
    feature_distance = np.where(classifier.is_other(features), np.inf, classifier.feature_distance(features, UNUSUAL))
    by_distance = np.argsort(np.where(covering >= 0, feature_distance[covering], np.inf), axis=0, kind="stable")
    usual = np.take_along_axis(covering, by_distance, axis=0)[len(samples) // 3]
    stirring = np.median(np.where(covering >= 0, _moving_share(bodies, moving)[covering], 0), axis=0)
    stirring = np.maximum(stirring, 2 * _STIRRING * _ever_gone(still, over_underlying))
    dirt = features[usual[(usual >= 0) & (feature_distance[usual] > ALIKE) & (stirring < _STIRRING)]]
    to_dirt = distance(features, dirt, _DIRT_NEIGHBOURS / len(dirt)) if len(dirt) > _DIRT_NEIGHBOURS else np.inf
    # Where much dirt comes close to the animals' features, the closest of it is dirt too.
    like_dirt = (to_dirt < feature_distance + ALIKE / 4) | (
        (classifier.feature_distance(dirt, UNUSUAL) < 1.5 * ALIKE).sum() > 4
    )
    # With nothing but features to go by, a corner of the tank must not pass for an animal.
    embedded = (distinctness(still, background.empty, parameters.dark) < _FREE) & (not hints.animals)
    large_and_moving = (
        (classifier.animal_score(features) >= 1)
        & (bodies.length > 1.5 * parameters.body_length)
        & (bodies.length < _THINNEST * bodies.width)
    )
    large_and_moving = large_and_moving[usual] & (stirring > _STIRRING_MUCH)
    arena, cut_off = hints.arena_of(still), bodies.touch_border(underlying.empty.shape)
    for row in np.flatnonzero(usual >= 0).tolist():
        body = usual[row]
        clicks = frozenset(click for click in meant if meant[click] == row)
        if clicks or (not cut_off[body] and (feature_distance[body] <= 1.5 * AKIN or large_and_moving[row])):
            blob = still.blob(row)
            yield StillObject(
                blob,
                bodies.blob(body),
                underlying.empty,
                int(arena[row]),
                float(feature_distance[body]),
                float(stirring[row]),
                bool(like_dirt[body] or embedded[row]),
                bool(large_and_moving[row]) and _stands_apart(bodies, body, underlying.empty.shape),
                clicks,
                bool((np.hypot(*(seen - still.xy[row]).T) < parameters.body_length / 4).any()),
            )


def _is_core(thing: StillObject, verification: Verification) -> bool:
    body, candidates = thing.body, verification.candidates
    if thing.stirring < _STIRRING_MUCH or not (thing.large_and_moving or thing.feature_distance < AKIN):
        return False
    around = np.hypot(*(candidates.first.xy - (body.x, body.y)).T) < body.length / 2
    return len(np.unique(candidates.run[verification.sure & around])) > 0.6 * candidates.runs


def _meant(still: Detections, hints: Hints) -> dict[Click, int]:
    """The row of each click that is on a still thing. A rim or a scratch that passes by was not meant."""
    meant = {}
    for click in hints.clicks:
        row = still.under(0, click.x, click.y)
        if row is None or still.length[row] > 12 * still.area[row] ** 0.5:
            continue
        blob = still.blob(row)
        on_it = np.hypot(*(blob.points() - (click.x, click.y)).T).min() < blob.area**0.5 / 6 + 3
        if on_it and np.hypot(blob.x - click.x, blob.y - click.y) < 0.6 * blob.length + 3:
            meant[click] = row
    return meant


def _moving_share(bodies: Detections, moving: Detections) -> np.ndarray:
    owner, rows, columns = moving.pixels()
    body = bodies.covering(moving.frame[owner], rows, columns)
    return np.bincount(body[body >= 0], minlength=len(bodies)) / bodies.area


def _ever_gone(still: Detections, over_underlying: SegmentationParameters) -> np.ndarray:
    owner, rows, columns = still.pixels()
    detector = ThresholdDetector(replace(over_underlying, blur=0))
    gone = np.zeros(len(still), int)
    for sample in over_underlying.backgrounds[0].samples:
        left = detector.contrast(sample, rows, columns) > _GONE * still.contrast[owner]
        gone += np.bincount(owner, left) < _GONE * still.area
    return gone > 1  # once may be a glint


def _stands_apart(bodies: Detections, body: int, shape: tuple[int, ...]) -> bool:
    """Whether it is on a clear background, unlike a blotch among blotches."""
    others = bodies.in_frame(bodies.frame[body])
    around = others[np.hypot(*(bodies.xy[others] - bodies.xy[body]).T) < bodies.length[body]]
    return bodies.area[around].sum() < 1.3 * bodies.area[body] and bodies.length[body] < min(shape) / 3


def _chosen(
    things: list[StillObject], missing: np.ndarray, hints: Hints
) -> tuple[list[StillObject], list[StillObject]]:
    """The animals, the likeliest first, and the suspects that were only just refused."""
    if not things:
        return [], []
    decided = np.zeros(things[0].underlying.shape, bool)
    animals: list[StillObject] = []
    doubtful = []
    for thing in sorted(things, key=_precedence):
        blob = thing.blob
        thing = replace(thing, clicks=thing.clicks.difference(*(animal.clicks for animal in animals)))
        if decided[blob.window][blob.mask].any():  # it is the same thing, over another background
            continue
        if thing.is_animal(bool(missing[thing.arena] > 0), bool(hints.animals)):
            animals.append(thing)
            missing[thing.arena] -= 1
            decided[blob.window] |= blob.mask
            decided[thing.body.window] |= thing.body.mask
        elif not hints.animals and thing.feature_distance <= AKIN and not thing.like_dirt:
            doubtful.append(thing)
            decided[blob.window] |= blob.mask
    return animals, doubtful


def _precedence(thing: StillObject) -> tuple[bool, float, float]:
    """What was clicked, then cores with the wholest first, and then the likest."""
    if thing.is_core and not thing.clicked:
        return False, np.inf, -thing.body.area * thing.body.contrast
    feature_distance = min(thing.feature_distance, 1.5 * ALIKE) if thing.large_and_moving else thing.feature_distance
    feature_distance = min(feature_distance, ALIKE) if thing.seen_in_other_light else feature_distance
    moved = thing.stirring * thing.blob.area * thing.blob.contrast
    return (
        not thing.clicked,
        feature_distance - ALIKE / 2 * (thing.alive + (thing.stirring > 2 * _STIRRING_MUCH)),
        -moved,
    )


def _missing(things: list[StillObject], moving: Detections, verification: Verification, hints: Hints) -> np.ndarray:
    """By arena: the count, less the animals that move about. The stirring part of a still object is not one of them."""
    if not hints.animals:
        return np.zeros(hints.arena_count + 1, int)
    stirring = [thing.blob for thing in things if thing.alive and thing.is_animal(True, True)]

    def usual_count(animals: Detections, moment: np.ndarray, moments: int) -> np.ndarray:
        free = np.ones(len(animals), int)
        for blob in stirring:
            free[np.hypot(*(animals.xy - (blob.x, blob.y)).T) < np.maximum(0.75 * blob.length, animals.length / 2)] = 0
        counts = np.zeros((moments, hints.arena_count + 1), int)
        np.add.at(counts, (moment, hints.arena_of(animals)), free)
        return np.quantile(counts, 0.7, axis=0, method="higher")

    classifier, features, candidates = verification.classifier(hints), features_of(moving), verification.candidates
    alike = moving.only((classifier.animal_score(features) > 0) & (classifier.feature_distance(features) < AKIN))
    by_features = usual_count(alike, alike.frame, moving.frame.max(initial=0) + 1)
    by_votes = usual_count(candidates.first.only(verification.sure), candidates.run[verification.sure], candidates.runs)
    return hints.animals - np.minimum(by_features, by_votes)


def _painted(background: Background, animals: list[StillObject]) -> Background:
    empty = background.empty.copy()
    for animal in animals:
        blob = animal.blob
        margin = 2 + int(blob.width / 8)  # for its blurred edge
        top, left = max(blob.top - margin, 0), max(blob.left - margin, 0)
        window = slice(top, blob.window[0].stop + margin), slice(left, blob.window[1].stop + margin)
        cover = np.zeros(empty[window].shape, np.uint8)
        cover[blob.top - top :, blob.left - left :][: blob.mask.shape[0], : blob.mask.shape[1]] = blob.mask
        np.copyto(empty[window], animal.underlying[window], where=cv2.dilate(cover, disc(margin)).view(bool))
    return replace(background, empty=empty)
