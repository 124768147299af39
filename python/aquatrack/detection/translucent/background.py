"""What a sample of frames says about faint bodies: the empty tank, its noise, their size and their glow.

Everything is in logarithms of brightness, in which a translucent body adds the same glow under any light.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from aquatrack.detection.blobs import find_blobs
from aquatrack.detection.hints import Hints
from aquatrack.detection.translucent.hovering_animals import STREAK, hovering_glow
from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Blob
from aquatrack.preprocess import filters
from aquatrack.preprocess.filters import smooth, weighted_median

_FIRST_LOOK = 260  # pixels along the shorter side, while the bodies' size is unknown
_WORKING_WIDTH = 20  # pixels across a body, once it is known
_CLIP = 2.0  # deviations of noise; beyond this a spark says no more than the body does
_SIGNIFICANT = 6.0
_EXAMINED = 12


@dataclass(frozen=True)
class Reduction:
    """Frames made smaller and logarithmic, with the animals brighter than the background."""

    step: int
    lift: float
    grain: float  # the least noise that rounding to grey levels leaves
    dark: bool = False

    def __call__(self, frame: np.ndarray) -> np.ndarray:
        rows, columns = (side // self.step for side in frame.shape)
        whole = frame[: rows * self.step, : columns * self.step].astype(np.float32)
        small = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA)
        logs = cv2.log(np.maximum(small + np.float32(self.lift), np.float32(1e-3 * abs(self.lift))))
        return -logs if self.dark else logs


@dataclass(frozen=True)
class FaintBackground:
    """The empty tank and its noise, in reduced and logarithmic pixels, with the size and glow of the animals."""

    reduce: Reduction
    background: np.ndarray
    noise: np.ndarray  # of each reduced pixel
    glow: float  # of the faintest animal
    width: float  # of the narrowest, in reduced pixels

    def excess(self, frame: np.ndarray) -> np.ndarray:
        """A reduced frame less the background: each pixel's glow."""
        return levelled(self.reduce(frame) - self.background)


def levelled(difference: np.ndarray) -> np.ndarray:
    """Less the flicker of the whole frame."""
    return difference - np.float32(np.median(difference[::3, ::3]))


def noise_map(differences: list[np.ndarray], background: np.ndarray) -> np.ndarray:
    """Each pixel's standard deviation. That depends on the brightness, so pixels of like brightness pool their
    evidence.
    """
    spread = np.median(np.abs(np.array([d[::2, ::2] for d in differences[:_EXAMINED]])), axis=0).ravel()
    spread = np.maximum(spread, np.mean(np.abs([d[::2, ::2] for d in differences[:_EXAMINED]]), axis=0).ravel() / 1.5)
    levels = background[::2, ::2].ravel()
    groups = np.array_split(np.argsort(levels), min(10, len(levels)))
    brightness, typical = ([np.median(values[group]) for group in groups] for values in (levels, spread))
    return np.maximum(1.48 * np.interp(background, brightness, typical), 1e-3).astype(np.float32)


def study(samples: list[np.ndarray], polarity: str, hints: Hints, length: float | None) -> FaintBackground | None:
    """Estimate the background, or None if no body stands out of the noise. `length` is an animal's in pixels."""
    low, high = np.percentile(samples[0][::4, ::4], [0, 99.5])
    lift = 0.03 * float(max(high - min(low, 0), 1e-6)) - min(float(low), 0)
    reduce = Reduction(max(1, min(samples[0].shape) // _FIRST_LOOK), lift, 0.5 if samples[0].dtype.kind == "u" else 0.0)
    logs = _steadied([reduce(sample) for sample in samples])
    dark = _are_dark(logs) if polarity == "auto" else polarity == "dark"
    if dark:
        logs, reduce = [-log for log in logs], replace(reduce, dark=True)
    examined = evenly(len(logs), _EXAMINED)
    background, noise = _empty_tank(logs, reduce)
    marks = np.reshape([(click.x, click.y) for click in hints.clicks if click.animal], (-1, 2)) / reduce.step
    hovering = hovering_glow(logs, background, noise, marks)
    cleared = background - hovering
    found = _bodies([logs[i] - cleared for i in examined], noise, hints, length and length / reduce.step)
    if found is None:
        return None
    # Again, at the size that suits the bodies.
    first, glow, width = reduce, *found
    reduce = replace(reduce, step=max(1, int(width * reduce.step / _WORKING_WIDTH)))
    logs, width = _steadied([reduce(sample) for sample in samples]), width * first.step / reduce.step
    background, noise = _empty_tank(logs, reduce)
    background = _uncovered_mean(logs, background, noise, glow, width)
    background -= cv2.resize(hovering, background.shape[::-1], interpolation=cv2.INTER_AREA)
    return FaintBackground(reduce, background, noise, glow, width)


def _empty_tank(logs: list[np.ndarray], reduce: Reduction) -> tuple[np.ndarray, np.ndarray]:
    """A low quantile, which slow animals do not reach, raised by what noise takes off it; and the noise."""
    ordered = filters.in_order(logs)
    low, median = ordered[len(logs) // 8], ordered[len(logs) // 2]
    rounding = reduce.grain / reduce.step / np.exp(-median if reduce.dark else median)
    noise = np.maximum(noise_map([log - median for log in logs], median), rounding)
    return np.minimum(median, low + 1.2 * noise), noise


def _steadied(logs: list[np.ndarray]) -> list[np.ndarray]:
    return [logs[0] + levelled(log - logs[0]) for log in logs]


def _are_dark(logs: list[np.ndarray]) -> bool:
    median = filters.in_order(logs)[len(logs) // 2]
    limit = 3 * noise_map([log - median for log in logs], median)
    # Clipped and blurred, so that broad faint bodies outvote sharp glare.
    votes = [smooth(median + np.clip(logs[i] - median, -limit, limit), 2) for i in evenly(len(logs), _EXAMINED)]
    usual = smooth(median, 2)
    return _edges_are_dark(votes, usual, filters.noise_level(votes, usual))


def _edges_are_dark(samples: list[np.ndarray], median: np.ndarray, noise: float) -> bool:
    """Where a frame and the median differ, the one with the edges holds the animal.

    The sign of the difference alone would mislead: an animal that mostly rests is in the median.
    """
    step = max(1, min(median.shape) // 400)

    def reduced(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        small = cv2.resize(picture, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
        small = cv2.blur(small.astype(np.float32), (3, 3))
        return small, cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))

    usual, usual_edges = reduced(median)
    vote = 0.0
    for picture, edges in map(reduced, samples):
        change = picture - usual
        changed = np.abs(change) > filters.CLEAR_OF_NOISE * noise / 2
        vote += float(np.dot(change[changed], edges[changed] - usual_edges[changed]))
    # An animal that shifts within its own outline moves edges both ways, and casts no clear vote.
    local = usual - cv2.blur(usual, (max(3, min(usual.shape) // 4),) * 2)
    return vote < 0 if vote else float((local**3).sum()) < 0


def _bodies(
    differences: list[np.ndarray], noise: np.ndarray, hints: Hints, length: float | None
) -> tuple[float, float] | None:
    """The glow and width of the bodies, found with the window that makes them most significant."""
    scores = [levelled(np.clip(difference / noise, -_CLIP, _CLIP)) for difference in differences]
    if hints.arenas is not None:
        inside = cv2.resize(hints.arenas, noise.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0
        scores = [score * inside for score in scores]
    sigmas = [length / 6] if length else [1.5 * 1.4**n for n in range(12) if 1.5 * 1.4**n < min(noise.shape) / 8]
    strengths = [np.median([smooth(score, sigma).max() for score in scores]) * sigma for sigma in sigmas]
    if not strengths:
        return None
    sigma = sigmas[int(np.argmax(strengths))] / 3
    maps = [smooth(score, sigma) for score in scores]
    spread = 1.48 * float(np.median(np.abs(np.array(maps)[:, ::3, ::3])))
    spread = min(spread, _CLIP / 2 / _SIGNIFICANT)  # a window that is full of signal always counts
    peak = float(np.median([smooth(each, 2 * sigma).max() for each in maps]))
    frames: list[list[tuple[Blob, float]]] = []
    for each, difference in zip(maps, differences, strict=True):
        raised = filters.above(each, max(3 * spread, 0.3 * peak))
        blobs = find_blobs(filled(raised), 4 * sigma**2)
        strong = [blob for blob in blobs if each[blob.window][blob.mask].max() > _SIGNIFICANT * spread]
        strong = [blob for blob in strong if blob.length < STREAK * blob.width] or strong
        lit = [difference[blob.window][blob.mask & raised[blob.window].view(bool)] for blob in strong]
        frames.append([(blob, float(np.median(values))) for blob, values in zip(strong, lit, strict=True)])
    everything = [blob for frame in frames for blob, _ in frame]
    if len(everything) < len(frames) / 2:
        return None
    weights = [blob.area * blob.width for blob in everything]  # glare is long, but never wide
    typical = weighted_median([blob.width for blob in everything], weights)
    usual_glow = weighted_median([glow for frame in frames for _, glow in frame], weights)
    frames = [[found for found in frame if found[1] > usual_glow / 4] for frame in frames]
    frames = [sorted(frame, key=lambda found: -found[0].width)[: hints.total] for frame in frames]
    frames = [kept for frame in frames if (kept := [found for found in frame if found[0].width > 0.4 * typical])]
    if not frames:
        return None
    glow = float(np.median([min(glow for _, glow in frame) for frame in frames]))
    width = float(np.median([frame[-1][0].width for frame in frames]))
    return (glow, width) if glow > 0 else None


def filled(mask: np.ndarray) -> np.ndarray:
    """The mask with its holes filled: a bright rim with a clear middle is one body."""
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return cv2.drawContours(mask.copy(), outlines, -1, 1, cv2.FILLED)


def _uncovered_mean(
    logs: list[np.ndarray], background: np.ndarray, noise: np.ndarray, glow: float, width: float
) -> np.ndarray:
    """Each pixel's mean over the frames in which nothing lay on it: quieter than any quantile."""
    total, count = np.zeros_like(background), np.zeros_like(background)
    grow = np.ones((int(width / 5) | 1,) * 2, np.uint8)
    for log in logs:
        difference = log - background
        covered = cv2.dilate(
            filters.above(smooth(np.minimum(difference, 2 * glow + _CLIP * noise), width / 10), glow / 2), grow
        )
        free = (covered == 0) & (np.abs(difference) < 4 * noise)
        total += difference * free
        count += free
    return background + total / (count + 0.5)
