"""A translucent animal that pulses in place is part of any background taken over time.

It shows as a patch where something always stirs, and which glows above what lies around it.
"""

from collections.abc import Iterator
from itertools import chain

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from aquatrack.detection.blobs import find_blobs
from aquatrack.preprocess.filters import above, disc, in_order, otsu, smooth

STREAK = 3.5  # length over width, beyond which a bright thing is glare
_MARGINS = (0.15, 0.35, 0.7, 1.2)  # of the stirring patch's size; comb rows stir well inside the outline
_LEAST_STEP = 4.0  # the glow over the unevenness of the background around it
_OFTEN = 0.62  # the quantile over time that shows a fringe, but neither sparks nor passing animals
_MOSTLY = 0.7  # of the frames must show only scraps, before a body without an edge is believed
_AT_ONCE = 500  # pixels that are painted over
_MOST_PATCHES = 12
_MOST_UNREST = 25  # variances of noise
_MARKED_RADII = (0.03, 0.07, 0.14)  # of the frame


def hovering_glow(logs: list[np.ndarray], background: np.ndarray, noise: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """How much of the background is such animals' glow. `marks` are further places to look."""
    ordered = in_order(logs)
    unrest = [np.minimum(((log - ordered[len(logs) // 2]) / noise) ** 2, _MOST_UNREST) for log in logs]
    always = in_order([smooth(each, min(noise.shape) / 70) for each in unrest])[len(logs) // 4]
    glow = np.zeros_like(background)
    marks = np.minimum(marks.astype(int), np.subtract(background.shape[::-1], 1))
    # A marked animal that is whole in any frame needs no help; elsewhere, others may be passing.
    for places, share in ((_stirring(always), 0.5), (_around_marks(marks, background.shape), 1.0)):
        for hulls in places:
            bare = background - glow
            tries = (_glowing_patch(bare, hull, margin) for hull in hulls for margin in _MARGINS)
            body = None if glow[hulls[0] > 0].any() else next((body for body in tries if body is not None), None)
            if body is not None and _makes_whole(more := bare - _painted_over(bare, body), logs, bare, share):
                glow += more
    often = smooth(ordered[int(_OFTEN * len(logs))] - background, 0.8) * (glow == 0)
    stirred = smooth(in_order([smooth(each, 1) for each in unrest])[len(logs) // 2], 1)
    guesses = (_within_stirring(hulls[0], stirred, often, noise) for hulls in reversed(list(_stirring(always))))
    for more in chain(_within_fringes(often, noise), guesses):
        fresh = more.any() and not glow[more > 0].any()
        if (
            fresh
            and np.quantile(always[more > 0], 0.3) > _clear_of(always, 3)
            and _makes_whole(more, logs, background - glow, _MOSTLY)
        ):
            glow += more
    for hulls in _around_marks(marks, background.shape):
        more = _within_stirring(hulls[0], stirred, often, noise)
        if more.any() and not glow[more > 0].any() and _makes_whole(more, logs, background - glow, 1.0):
            glow += more
    return glow


def _makes_whole(glow: np.ndarray, logs: list[np.ndarray], background: np.ndarray, share: float) -> bool:
    """Whether taking `glow` out of the background turns scraps into a rounded body, in most frames."""
    level = float(np.quantile(glow[glow != 0], 0.7))
    left, top, columns, rows = cv2.boundingRect((glow != 0).view(np.uint8))
    margin = max(columns, rows) // 2
    window = (
        slice(max(top - margin, 0), top + rows + margin),
        slice(max(left - margin, 0), left + columns + margin),
    )
    place = glow[window] > level / 2

    def wholeness(excess: np.ndarray, level: float) -> float:
        mask = above(smooth(np.clip(excess, -2 * level, 2 * level), 1 + margin / 20), level / 2)
        parts = [blob for blob in find_blobs(mask, 9) if place[blob.window][blob.mask].any()]
        largest = max(parts, key=lambda blob: blob.area, default=None)
        if largest is None or largest.length > STREAK * largest.width:
            return 0.0
        fullness = largest.area / (np.pi / 4 * largest.length * largest.width)
        return fullness**2 * min(1, 1.4 * largest.area / place.sum())

    excesses = [log[window] - background[window] for log in logs[::2]]
    # A scratch stirs a little as well, with the lamp's flicker and the codec; a body by much of its glow.
    stir = np.std([smooth(excess, 1.2) for excess in excesses], axis=0)
    if level <= 0 or np.quantile(stir[glow[window] != 0], 0.9) < max(0.2 * level, 2.5 * np.quantile(stir, 0.25)):
        return False
    before = np.quantile([max(wholeness(excess, level), wholeness(excess, level / 2)) for excess in excesses], share)
    after = np.median([wholeness(excess + glow[window], level) for excess in excesses])
    return bool(after > max(before + 0.15, 0.6))


def _within_fringes(often: np.ndarray, noise: np.ndarray) -> Iterator[np.ndarray]:
    """On a blotchy background a body has no plain edge, but if it sways, its fringe encloses its middle."""
    fringe = cv2.morphologyEx(above(often / noise, _clear_of(often / noise, 5)), cv2.MORPH_CLOSE, disc(2))
    for hole in find_blobs(1 - fringe, (min(often.shape) / 30) ** 2, often.size / 6):
        near = np.zeros_like(fringe)
        near[hole.window] = hole.mask
        near = cv2.dilate(near, disc(3))
        level = np.quantile(often[(near & fringe) > 0], 0.9)
        yield near * np.clip(level - often, 0, level)


def _within_stirring(seed: np.ndarray, stirred: np.ndarray, often: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Failing that, the body is taken to fill whatever stirs around the seed."""
    side = min(stirred.shape)
    mask = cv2.morphologyEx(above(stirred, _clear_of(stirred, 5)), cv2.MORPH_CLOSE, disc(side // 60 + 1))
    near = cv2.dilate(seed, disc(side // 10)).view(bool)
    parts = [blob.points() for blob in find_blobs(mask, 12) if near[blob.window][blob.mask].mean() > 0.7]
    body = cv2.erode(_hull(np.vstack([np.argwhere(seed)[:, ::-1], *parts]), seed.shape), disc(2))
    level = max(float(np.quantile(often[near], 0.995)), 2.5 * float(np.median(noise[near])))
    return body * np.clip(level - often, 0, level)


def _clear_of(values: np.ndarray, deviations: float) -> float:
    """A level well above the quiet part of the picture."""
    low, usual = np.quantile(values, [0.16, 0.5])
    return float(usual + max(deviations * (usual - low), 0.3))


def _stirring(always: np.ndarray) -> Iterator[list[np.ndarray]]:
    side, least = min(always.shape), _clear_of(always, 5)
    # A plain animal sets its reflections stirring too, so the plainest stir is tried on its own first.
    for level in sorted({least, max(least, float(always.max()) / 4)}, reverse=True):
        stirring = cv2.morphologyEx(above(always, level), cv2.MORPH_CLOSE, disc(side // 40 + 1))
        patches = [blob for blob in find_blobs(stirring, 20) if blob.length < min(6 * blob.width, side)]
        for blob in sorted(patches, key=lambda blob: -blob.area)[:_MOST_PATCHES]:
            yield [_hull(blob.points(), always.shape)]


def _around_marks(marks: np.ndarray, shape: tuple[int, ...]) -> Iterator[list[np.ndarray]]:
    circle = np.column_stack([wave(np.linspace(0, 2 * np.pi, 18)) for wave in (np.cos, np.sin)])
    for mark in marks:
        yield [_hull(mark + radius * min(shape) * circle, shape) for radius in _MARKED_RADII]


def _hull(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return cv2.fillConvexPoly(np.zeros(shape, np.uint8), cv2.convexHull(points.astype(np.int32)), 1)


def _glowing_patch(background: np.ndarray, hull: np.ndarray, margin: float) -> np.ndarray | None:
    """The body around `hull` with a rim of background, if it has an edge all round within the margin."""
    size = np.sqrt(np.count_nonzero(hull))
    outside = cv2.distanceTransform(1 - hull, cv2.DIST_L2, 3)
    hole = outside < margin * size + 2
    raised = smooth(background - _painted_over(background, hole), 1)
    level = otsu(np.clip(raised[hole], 0, np.quantile(raised[hull > 0], 0.6).clip(1e-6)))
    core = cv2.morphologyEx(above(raised, level), cv2.MORPH_OPEN, disc(int(size / 10) + 1))
    bodies = [blob for blob in find_blobs(core, 0.25 * size**2) if hull[blob.window][blob.mask].any()]
    if not bodies:
        return None
    largest = max(bodies, key=lambda blob: blob.area)
    body = np.zeros_like(hull)
    body[largest.window] = largest.mask
    beyond = cv2.distanceTransform(1 - body, cv2.DIST_L2, 3)
    within = cv2.distanceTransform(body, cv2.DIST_L2, 3)
    rim_width = 2 + size / 10
    inner, outer = (
        raised[(within > rim_width / 3) & (within < rim_width + 1)],
        raised[(beyond > rim_width / 2) & (beyond < 1.5 * rim_width)],
    )
    if not len(inner) or not hole[(beyond > 0) & (beyond < 2)].mean() > 0.97:
        return None
    # A body's edge is a step; a blotch of the background rises slowly.
    step, glow = np.quantile(inner, 0.25) - np.quantile(outer, 0.75), np.median(raised[body > 0])
    if np.median(raised[(within > 1) & (within < 4)]) - np.median(raised[(beyond > 1) & (beyond < 4)]) < 0.55 * glow:
        return None
    band = (outside >= margin * size + 2) & (outside < margin * size + 2 + rim_width)
    unevenness = np.median(np.abs(background - smooth(background, rim_width))[band]) if band.any() else np.inf
    return beyond < rim_width if step > max(0.5 * glow, _LEAST_STEP * unevenness) else None


def _painted_over(picture: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """The hole filled smoothly from a band around it, whose scratches are ignored."""
    width = np.sqrt(hole.sum()) / 2
    band = cv2.dilate(hole.view(np.uint8), np.ones((int(width / 3) | 3,) * 2, np.uint8)).view(bool) & ~hole
    if band.sum() < 10:
        return picture
    known, wanted, values = np.argwhere(band), np.argwhere(hole), picture[band]
    every = max(1, len(known) // 150)
    known, values = known[::every], values[::every]
    terms = np.column_stack([np.ones(len(known)), known])
    clean = np.ones(len(known), bool)
    for _ in range(3):
        plane = np.linalg.lstsq(terms[clean], values[clean])[0]
        left = values - terms @ plane
        clean = np.abs(left) <= 4 * np.median(np.abs(left)) + 1e-6
    result, parts = picture.copy(), []
    for places in np.array_split(wanted, len(wanted) // _AT_ONCE + 1):
        nearness = 1 / (cdist(places, known[clean], "sqeuclidean") + width) ** 2
        parts.append(plane[0] + places @ plane[1:] + nearness @ left[clean] / nearness.sum(axis=1))
    result[hole] = np.concatenate(parts)
    return result
