"""Animals that rest so long that they are part of the backdrop, and how to tell them from dirt.

Whatever stands out of the backdrop is a suspect. It is an animal if a person clicked it, or if its looks, its
stirring and the count together say so. It is then painted over, and so is seen in every frame.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from aquatrack.detection.blobs import Blob, disc
from aquatrack.detection.detections import Detections
from aquatrack.detection.labelling import no_detections
from aquatrack.finding.hints import Click, Hints, RestingAnimal
from aquatrack.finding.looks import AKIN, ALIKE, UNUSUAL, Classifier, distance, looks_of
from aquatrack.finding.verifying import Verified
from aquatrack.methods.threshold.backdrops import Backdrop, studied, without_patches, without_short_things
from aquatrack.methods.threshold.detector import Recipe, ThresholdDetector
from aquatrack.methods.threshold.proposals import distinctness

_MOST_SUSPECTS = 1000
_STIRRING = 0.03  # of a body's area, which moves in most frames if it is alive
_STIRRING_MUCH = 0.15
_GONE = 0.3  # of its contrast, left at its place in a frame in which it is elsewhere
_DIRT_NEIGHBOURS = 2  # one or two odd still things may be animals themselves
_MUCH_LARGER = 2.5
_SPECK = 0.1
_FREE = 0.6  # a distinctness
_THINNEST = 8  # length over width; beyond this a thing unlike the animals is a rod or a rim


@dataclass(frozen=True)
class Suspect:
    blob: Blob  # as it stands out of the backdrop
    body: Blob  # the whole of which it is a part, in a usual frame
    floor: np.ndarray  # the backdrop without it
    arena: int
    oddness: float  # of that body
    stirring: float  # the share of that body which moves in most frames
    like_dirt: bool  # it is about as like other still things as it is like the animals
    imposing: bool  # it stirs much, stands apart in full view, and is as plain as the animals and much larger
    clicks: frozenset[Click]  # those that may mean it
    witnessed: bool  # under another light, an animal is seen to be just here
    heart: bool = False  # it is the still middle of an animal that was verified by its stirring outline

    @property
    def clicked(self) -> bool:
        return bool(self.clicks)

    @property
    def alive(self) -> bool:
        return self.witnessed or self.stirring > _STIRRING

    def as_animal(self) -> RestingAnimal:
        sure = self.clicked or self.imposing or ((self.alive or not self.like_dirt) and self.oddness <= ALIKE)
        return RestingAnimal(self.body.x, self.body.y, self.alive or self.clicked, sure)

    def is_part_of(self, other: "Suspect") -> bool:
        """An animal that bends leaves several pieces in the backdrop."""
        return self.floor is other.floor and (self.body.x, self.body.y) == (other.body.x, other.body.y)

    def is_animal(self, one_is_missing: bool, counted: bool) -> bool:
        """Each further sign lets it differ more from the animals that move."""
        if self.clicked or self.heart or (one_is_missing and (self.imposing or self.witnessed)):
            return True
        if counted and not one_is_missing:
            return self.alive and self.oddness <= 1.5 * ALIKE
        signs = sum([self.alive, one_is_missing, not self.like_dirt])
        return self.oddness <= (0, ALIKE, AKIN - 0.5, AKIN)[signs]


@dataclass(frozen=True)
class Resting:
    recipe: Recipe  # with the resting animals painted out of its backdrops
    animals: list[RestingAnimal]
    near_misses: list[Blob]  # still things that may be animals too
    partial: bool


def find_resting(recipe: Recipe, verified: Verified, hints: Hints) -> Resting:
    """If what was verified are only the stirring ends of slow animals, just those are found, and it is `partial`."""
    if recipe.both or not (verified.sure.any() or hints.clicks or hints.lesson):
        return Resting(recipe, [], [], False)
    classifier = verified.classifier(hints)
    hints = replace(hints, clicks=[click for click in hints.clicks if not _on_a_moving_animal(click, verified, hints)])
    backdrops, resting, near_misses, most, partial = [], [], [], 0, False
    recipes = [replace(recipe, backdrops=[backdrop]) for backdrop in recipe.backdrops]
    by_light = [ThresholdDetector(own)(enumerate(studied(own.backdrops[0].samples))) for own in recipes]
    for backdrop, own, moving in zip(recipe.backdrops, recipes, by_light, strict=True):
        others = Detections.joined([no_detections(), *(each for each in by_light if each is not moving)])
        seen = others.only(classifier.oddness(looks_of(others)) < ALIKE).xy
        floors = _floors(backdrop, recipe)
        suspects = [suspect for floor in floors for suspect in _suspects(own, floor, moving, seen, classifier, hints)]
        suspects = [replace(suspect, heart=_is_heart(suspect, verified)) for suspect in suspects]
        # Beside a slow animal's stirring ends, specks seemed to be of the right size. Beside its whole they do not.
        hearts = [suspect.body.area for suspect in suspects if suspect.heart]
        if hearts and max(hearts) > min(_MUCH_LARGER * verified.usual_area, min(hearts) / _SPECK):
            suspects = [suspect for suspect in suspects if suspect.heart and suspect.body.area > _SPECK * max(hearts)]
            partial = True
        animals, doubtful = _chosen(suspects, _missing(suspects, moving, verified, hints), hints)
        backdrops.append(_painted(backdrop, [part for part in suspects if any(map(part.is_part_of, animals))]))
        resting += [animal.as_animal() for animal in animals]
        near_misses += [suspect.blob for suspect in doubtful]
        most = max(most, len(animals))
    return Resting(replace(recipe, backdrops=backdrops, resting=recipe.resting + most), resting, near_misses, partial)


def _on_a_moving_animal(click: Click, verified: Verified, hints: Hints) -> bool:
    """If so, the rim or the dirt beside it was not meant. The stirring tip of a resting animal does not count."""
    objects = verified.objects
    row = objects.found.under(click.frame, click.x, click.y)
    if row is None or not click.animal:
        return False
    unaided = objects.detections_of(verified.sure & ~objects.holding(hints.clicked(objects.found, True)))
    if distance(looks_of(objects.found.only(np.array([row]))), looks_of(unaided), UNUSUAL)[0] < 1.5 * ALIKE:
        return True
    path = objects.detections_of(objects.holding(np.array([row])))
    return bool(len(path) and np.ptp(path.xy, axis=0).max() > 1.5 * path.length.max())


def _floors(backdrop: Backdrop, recipe: Recipe) -> Iterator[Backdrop]:
    """Ways of guessing what lies under a resting animal."""
    side = min(backdrop.empty.shape)
    size = int(np.clip(1.5 * recipe.body_length, 7, side / 2))
    yield without_patches(backdrop, size, recipe.dark)
    if size < side / 5:
        yield without_short_things(backdrop, size, recipe.dark)
    if size < side / 16:  # one may be far larger than what moves
        yield without_patches(backdrop, side // 8, recipe.dark)


def _suspects(
    recipe: Recipe, floor: Backdrop, moving: Detections, seen: np.ndarray, classifier: Classifier, hints: Hints
) -> Iterator[Suspect]:
    """`recipe` has one backdrop, and `moving` is what it finds in the studied samples.

    `seen` are the x and y of animals under other lights.
    """
    (backdrop,) = recipe.backdrops
    over_floor = replace(recipe, backdrops=[floor], max_area=backdrop.empty.size / 4)
    still = ThresholdDetector(replace(over_floor, blur=0))(enumerate([backdrop.empty]))
    kept = np.argsort(np.argsort(-still.mass)) < _MOST_SUSPECTS
    for click, row in _meant(still, hints).items():
        kept[row] = click.animal
    still = still.only(kept)
    meant = {click: row for click, row in _meant(still, hints).items() if click.animal}
    samples = studied(backdrop.samples)
    bodies = ThresholdDetector(over_floor)(enumerate(samples))
    if not len(still) or not len(bodies):
        return
    # In each frame, the body of which a suspect is a part: an animal that shifts leaves only its middle behind.
    rows, columns = still.inner_pixels()
    covering = np.array([bodies.covering(frame, rows, columns) for frame in range(len(samples))])
    looks = looks_of(bodies)
    oddness = np.where(classifier.is_other(looks), np.inf, classifier.oddness(looks, UNUSUAL))
    by_oddness = np.argsort(np.where(covering >= 0, oddness[covering], np.inf), axis=0, kind="stable")
    usual = np.take_along_axis(covering, by_oddness, axis=0)[len(samples) // 3]
    stirring = np.median(np.where(covering >= 0, _moving_share(bodies, moving)[covering], 0), axis=0)
    stirring = np.maximum(stirring, 2 * _STIRRING * _ever_gone(still, over_floor))
    dirt = looks[usual[(usual >= 0) & (oddness[usual] > ALIKE) & (stirring < _STIRRING)]]
    to_dirt = distance(looks, dirt, _DIRT_NEIGHBOURS / len(dirt)) if len(dirt) > _DIRT_NEIGHBOURS else np.inf
    # Where much dirt comes close to the animals' looks, the closest of it is dirt too.
    like_dirt = (to_dirt < oddness + ALIKE / 4) | ((classifier.oddness(dirt, UNUSUAL) < 1.5 * ALIKE).sum() > 4)
    # With nothing but looks to go by, a corner of the tank must not pass for an animal.
    embedded = (distinctness(still, backdrop.empty, recipe.dark) < _FREE) & (not hints.animals)
    imposing = (
        (classifier.sufficiency(looks) >= 1)
        & (bodies.length > 1.5 * recipe.body_length)
        & (bodies.length < _THINNEST * bodies.width)
    )
    imposing = imposing[usual] & (stirring > _STIRRING_MUCH)
    arena, cut_off = hints.arena_of(still), bodies.touch_border(floor.empty.shape)
    for row in np.flatnonzero(usual >= 0).tolist():
        body = usual[row]
        clicks = frozenset(click for click in meant if meant[click] == row)
        if clicks or (not cut_off[body] and (oddness[body] <= 1.5 * AKIN or imposing[row])):
            blob = still.blob(row)
            yield Suspect(
                blob,
                bodies.blob(body),
                floor.empty,
                int(arena[row]),
                float(oddness[body]),
                float(stirring[row]),
                bool(like_dirt[body] or embedded[row]),
                bool(imposing[row]) and _stands_apart(bodies, body, floor.empty.shape),
                clicks,
                bool((np.hypot(*(seen - still.xy[row]).T) < recipe.body_length / 4).any()),
            )


def _is_heart(suspect: Suspect, verified: Verified) -> bool:
    body, objects = suspect.body, verified.objects
    if suspect.stirring < _STIRRING_MUCH or not (suspect.imposing or suspect.oddness < AKIN):
        return False
    around = np.hypot(*(objects.first.xy - (body.x, body.y)).T) < body.length / 2
    return len(np.unique(objects.run[verified.sure & around])) > 0.6 * objects.runs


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


def _ever_gone(still: Detections, over_floor: Recipe) -> np.ndarray:
    owner, rows, columns = still.pixels()
    detector = ThresholdDetector(replace(over_floor, blur=0))
    gone = np.zeros(len(still), int)
    for sample in over_floor.backdrops[0].samples:
        left = detector.contrast(sample, rows, columns) > _GONE * still.contrast[owner]
        gone += np.bincount(owner, left) < _GONE * still.area
    return gone > 1  # once may be a glint


def _stands_apart(bodies: Detections, body: int, shape: tuple[int, ...]) -> bool:
    """Whether it is on a clear floor, unlike a blotch among blotches."""
    others = bodies.in_frame(bodies.frame[body])
    around = others[np.hypot(*(bodies.xy[others] - bodies.xy[body]).T) < bodies.length[body]]
    return bodies.area[around].sum() < 1.3 * bodies.area[body] and bodies.length[body] < min(shape) / 3


def _chosen(suspects: list[Suspect], missing: np.ndarray, hints: Hints) -> tuple[list[Suspect], list[Suspect]]:
    """The animals, the likeliest first, and the suspects that were only just refused."""
    if not suspects:
        return [], []
    decided = np.zeros(suspects[0].floor.shape, bool)
    animals: list[Suspect] = []
    doubtful = []
    for suspect in sorted(suspects, key=_precedence):
        blob = suspect.blob
        suspect = replace(suspect, clicks=suspect.clicks.difference(*(animal.clicks for animal in animals)))
        if decided[blob.window][blob.mask].any():  # it is the same thing, over another floor
            continue
        if suspect.is_animal(bool(missing[suspect.arena] > 0), bool(hints.animals)):
            animals.append(suspect)
            missing[suspect.arena] -= 1
            decided[blob.window] |= blob.mask
            decided[suspect.body.window] |= suspect.body.mask
        elif not hints.animals and suspect.oddness <= AKIN and not suspect.like_dirt:
            doubtful.append(suspect)
            decided[blob.window] |= blob.mask
    return animals, doubtful


def _precedence(suspect: Suspect) -> tuple[bool, float, float]:
    """What was clicked, then hearts with the wholest first, and then the likest."""
    if suspect.heart and not suspect.clicked:
        return False, np.inf, -suspect.body.area * suspect.body.contrast
    oddness = min(suspect.oddness, 1.5 * ALIKE) if suspect.imposing else suspect.oddness
    oddness = min(oddness, ALIKE) if suspect.witnessed else oddness
    moved = suspect.stirring * suspect.blob.area * suspect.blob.contrast
    return not suspect.clicked, oddness - ALIKE / 2 * (suspect.alive + (suspect.stirring > 2 * _STIRRING_MUCH)), -moved


def _missing(suspects: list[Suspect], moving: Detections, verified: Verified, hints: Hints) -> np.ndarray:
    """By arena: the count, less the animals that move about. The stirring part of a suspect is not one of them."""
    if not hints.animals:
        return np.zeros(hints.arena_count + 1, int)
    stirring = [suspect.blob for suspect in suspects if suspect.alive and suspect.is_animal(True, True)]

    def usual_count(animals: Detections, moment: np.ndarray, moments: int) -> np.ndarray:
        free = np.ones(len(animals), int)
        for blob in stirring:
            free[np.hypot(*(animals.xy - (blob.x, blob.y)).T) < np.maximum(0.75 * blob.length, animals.length / 2)] = 0
        counts = np.zeros((moments, hints.arena_count + 1), int)
        np.add.at(counts, (moment, hints.arena_of(animals)), free)
        return np.quantile(counts, 0.7, axis=0, method="higher")

    classifier, looks, objects = verified.classifier(hints), looks_of(moving), verified.objects
    alike = moving.only((classifier.sufficiency(looks) > 0) & (classifier.oddness(looks) < AKIN))
    by_looks = usual_count(alike, alike.frame, moving.frame.max(initial=0) + 1)
    by_votes = usual_count(objects.first.only(verified.sure), objects.run[verified.sure], objects.runs)
    return hints.animals - np.minimum(by_looks, by_votes)


def _painted(backdrop: Backdrop, animals: list[Suspect]) -> Backdrop:
    empty = backdrop.empty.copy()
    for animal in animals:
        blob = animal.blob
        margin = 2 + int(blob.width / 8)  # for its blurred edge
        top, left = max(blob.top - margin, 0), max(blob.left - margin, 0)
        window = slice(top, blob.window[0].stop + margin), slice(left, blob.window[1].stop + margin)
        cover = np.zeros(empty[window].shape, np.uint8)
        cover[blob.top - top :, blob.left - left :][: blob.mask.shape[0], : blob.mask.shape[1]] = blob.mask
        np.copyto(empty[window], animal.floor[window], where=cv2.dilate(cover, disc(margin)).view(bool))
    return replace(backdrop, empty=empty)
