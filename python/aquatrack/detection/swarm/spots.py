"""Animals of a few pixels, down to the noise: the peaks of a filter that matches their size.

A cheap comparison picks the few pixels worth a look, and only those are filtered exactly.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from aquatrack.preprocess import filters
from aquatrack.preprocess.lighting import as_type_of, coarse, enlarged

_SIZES = (0.8, 1.2, 1.8, 2.7)  # standard deviations of the spot, in pixels
_STUDIED_SIDE = 1200  # pixels; the spots' size is judged in the middle of a large frame
_GLINT = 0.3  # the share by which a fixed speck may brighten without becoming an animal
_MOST_CANDIDATES = 200_000
_MOST_IN_A_SPOT = 4
_NEIGHBOURS = ((0, 1), (1, -1), (1, 0), (1, 1))


def _kernel(sigma: float) -> np.ndarray:
    """Gives a spot's height, whatever the level around it."""
    radius = int(2.5 * sigma + 1.5)
    spot = np.exp(-(np.mgrid[-radius : radius + 1, -radius : radius + 1] ** 2).sum(axis=0) / (2 * sigma**2))
    centred = spot - spot.mean()
    return (centred / (centred * spot).sum()).astype(np.float32)


def _filtered(picture: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.filter2D(picture.astype(np.float32, copy=False), -1, _kernel(sigma))


def _spread(values: np.ndarray) -> float:
    """From the side that the animals are not on, and far enough out to count a codec's noise."""
    return max(-float(np.quantile(values[::2, ::2], 0.002)) / 2.88, 1e-6)


def _peaks(scores: np.ndarray, least: float) -> np.ndarray:
    return scores[(scores > least) & (scores == cv2.dilate(scores, np.ones((3, 3), np.uint8)))]


@dataclass(frozen=True)
class SpotParameters:
    dark: bool
    sigma: float
    background: np.ndarray  # float, without resting animals
    threshold: float
    noise: float
    height: float  # of a typical animal


def study_spots(samples: list[np.ndarray], polarity: str, threshold: float | None) -> SpotParameters:
    """Choose the spots' polarity, size and threshold from the samples, and estimate the background."""
    ordered = filters.in_order(samples)
    median = ordered[len(ordered) // 2].astype(np.float32)
    middle = tuple(slice(max(side - _STUDIED_SIDE, 0) // 2, (side + _STUDIED_SIDE) // 2) for side in median.shape)
    differences = [sample[middle] - median[middle] for sample in samples[:: max(1, len(samples) // 4)]]
    dark = polarity == "dark"
    if polarity == "auto":
        # A resting animal leaves a dent in the median, so the frames' own spots decide.
        scores = [
            (_filtered(difference, 1.2), _filtered(difference + median[middle], 1.2)) for difference in differences
        ]
        dark = sum(float((np.abs(change) ** 3 * own).sum()) for change, own in scores) < 0
    sign = np.float32(-1 if dark else 1)
    rounding = 0.25 if samples[0].dtype.kind == "u" else 0

    def trial(sigma: float) -> tuple[float, float, float]:
        scores = [_filtered(sign * difference, sigma) for difference in differences]
        noise = max(float(np.median([_spread(score) for score in scores])), rounding)
        peaks = np.concatenate([_peaks(score, filters.CLEAR_OF_NOISE * noise) for score in scores])
        return (float(np.quantile(peaks, 0.6)) if len(peaks) else 0.0), noise, sigma

    height, noise, sigma = max(map(trial, _SIZES), key=lambda found: found[0] / found[1] / found[2] ** 0.3)
    threshold = threshold or max(filters.CLEAR_OF_NOISE * noise, 0.35 * height)
    # The middle half of the samples is nearly as quiet as their mean, and blind to passing animals.
    background = np.zeros_like(median)
    for layer in (half := ordered[len(ordered) // 4 : len(ordered) - len(ordered) // 4]):
        background += layer / np.float32(len(half))
    return SpotParameters(
        dark, sigma, _without_resting(background, samples, sign, sigma, threshold), threshold, noise, height
    )


def _without_resting(
    background: np.ndarray, samples: list[np.ndarray], sign: np.float32, sigma: float, threshold: float
) -> np.ndarray:
    """A spot in the background that some frame lacks is a resting animal. One that none lacks is a speck."""
    kernel = _kernel(sigma)
    score = _filtered(sign * background, sigma)
    rows, columns = np.nonzero((score > 0.3 * threshold) & (score == cv2.dilate(score, np.ones((3, 3), np.uint8))))
    around = _patches(rows, columns, len(kernel) // 2, background.shape)
    patches = np.array([sample[around] for sample in samples], np.float32)
    heights = sign * (patches * kernel).sum(axis=(2, 3))
    resting = (heights.min(axis=0) < 0.3 * heights.max(axis=0)) & (np.ptp(heights, axis=0) > threshold)
    resting &= heights.min(axis=0) < 0.5 * score[rows, columns]
    # Each such patch is taken from the frames that lack the spot, at the level of its surroundings now.
    lacking = (heights < np.maximum(0.3 * score[rows, columns], heights.min(axis=0) + 1e-3))[..., None, None]
    empty = (patches * lacking).sum(axis=0) / lacking.sum(axis=0)
    rim = np.pad(np.zeros(np.subtract(kernel.shape, 2), bool), 1, constant_values=True)
    empty += np.median((background[around] - empty)[:, rim], axis=1)[:, None, None]
    background[around[0][resting], around[1][resting]] = empty[resting]
    return background


def _patches(
    rows: np.ndarray, columns: np.ndarray, radius: int, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    steps = np.arange(-radius, radius + 1)
    return np.clip(rows[:, None, None] + steps[:, None], 0, shape[0] - 1), np.clip(
        columns[:, None, None] + steps, 0, shape[1] - 1
    )


class SpotDetector:
    """A `Detector` of spots, by a matched filter."""

    def __init__(self, parameters: SpotParameters, samples: list[np.ndarray], inside: np.ndarray | None) -> None:
        self._parameters, self._like, self._inside = parameters, samples[0][:1, :1], inside
        self._sign = np.float32(-1 if parameters.dark else 1)
        self._kernel = self._sign * _kernel(parameters.sigma)
        self._box = (int(2 * parameters.sigma) | 3,) * 2
        self._glints = _GLINT * np.abs(_filtered(parameters.background, parameters.sigma))
        self._coarse = coarse(parameters.background)
        self.restart()
        masses = np.concatenate(
            [self._peaks(*self.prepare(0, sample)[1:])[1] for sample in samples[:: len(samples) // 4 + 1]]
        )
        self._mass = float(np.median(masses)) if len(masses) > 20 else np.inf
        # Animals differ; the fainter half, which holds no pairs, says by how much.
        self._pair = (
            max(1.5 * self._mass, self._mass + 3 * (self._mass - np.quantile(masses, 0.16)))
            if len(masses) > 20
            else np.inf
        )

    def restart(self) -> bool:
        self._relight(np.zeros_like(self._coarse))
        return True

    def _relight(self, offset: np.ndarray) -> None:
        parameters, self._offset = self._parameters, offset
        # The box keeps about 0.4 of a spot's height.
        margin = self._sign * np.float32(0.3 * parameters.threshold)
        limits = cv2.blur(parameters.background, self._box) + enlarged(offset, parameters.background) + margin
        self._limits = as_type_of(limits, self._like)

    def _follow_light(self, frame: np.ndarray) -> None:
        change = coarse(frame) - self._coarse - self._offset
        usual = np.float32(np.median(change))
        limit = 3 * float(np.median(np.abs(change - usual))) + self._parameters.threshold / 4
        broad = cv2.blur(np.clip(change, usual - limit, usual + limit), (9, 9))
        if np.quantile(np.abs(broad[::4, ::4]), 0.98) > 0.1 * self._parameters.threshold:
            self._relight(self._offset + cv2.blur(cv2.medianBlur(change, 5), (5, 5)))

    def prepare(self, number: int, frame: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
        self._follow_light(frame)
        return number, frame, self._limits

    def detect(self, batch: list[tuple[int, np.ndarray, np.ndarray]]) -> np.ndarray:
        """Rows of frame, x, y and area."""
        spots = (np.insert(self._animals(frame, limits), 0, number, axis=1) for number, frame, limits in batch)
        return np.vstack([np.zeros((0, 4)), *spots])

    def _animals(self, frame: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """Rows of x, y and area. A spot as bright as several animals is repeated, with no area."""
        spots, mass = self._peaks(frame, limits)
        if not np.isfinite(self._mass) or not len(spots):
            return spots
        edge = len(self._kernel) // 2 - 0.5
        one, other = KDTree(spots[:, :2]).query_pairs(2 * edge + 1, p=np.inf, output_type="ndarray").T
        spill = self._mass * ndtr(
            (edge - np.abs(spots[one, :2] - spots[other, :2])) / (1.2 * self._parameters.sigma)
        ).prod(axis=1)
        mass = mass - np.bincount(np.append(one, other), np.tile(spill, 2), len(mass))
        animals = np.where(mass > self._pair, np.clip(np.rint(mass / self._mass), 2, _MOST_IN_A_SPOT), 1).astype(int)
        spots[animals > 1, 2] = np.nan
        return np.repeat(spots, animals, axis=0)

    def _peaks(self, frame: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The spots, and the summed brightness of each."""
        parameters = self._parameters
        blurred = cv2.blur(frame, self._box)
        flat = np.flatnonzero(blurred < limits if parameters.dark else blurred > limits)[:_MOST_CANDIDATES]
        rows, columns = np.divmod(flat, frame.shape[1])
        around = _patches(rows, columns, len(self._kernel) // 2, frame.shape)
        patches = frame[around] - parameters.background[around]
        scores = patches.reshape(len(flat), self._kernel.size) @ self._kernel.ravel()
        peak = scores > parameters.threshold + self._glints[rows, columns]
        for down, right in _NEIGHBOURS:
            wanted = flat + down * frame.shape[1] + right
            other = np.minimum(np.searchsorted(flat, wanted), len(flat) - 1)
            one = np.flatnonzero(flat[other] == wanted)
            peak[np.where(scores[one] < scores[other[one]], one, other[one])] = False
        if self._inside is not None:
            peak &= self._inside[rows, columns]
        if not peak.any():
            return np.empty((0, 3)), np.empty(0)
        glow = self._sign * patches[peak]
        glow -= np.median(glow, axis=(1, 2), keepdims=True)
        weights = np.maximum(glow, 0) * np.maximum(self._sign * self._kernel, 0) ** 0.5 + 1e-9
        steps = np.arange(len(self._kernel)) - len(self._kernel) // 2
        x, y = (weights.sum(axis=axis) @ steps / weights.sum(axis=(1, 2)) for axis in (1, 2))
        area = (glow > glow.max(axis=(1, 2), keepdims=True) / 2).sum(axis=(1, 2))
        return np.column_stack([columns[peak] + x + 0.5, rows[peak] + y + 0.5, area]), glow[:, 1:-1, 1:-1].sum(
            axis=(1, 2)
        )
