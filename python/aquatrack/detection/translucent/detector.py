"""Whole translucent bodies: their glow is clipped, so that sparks do not outweigh it, then pooled."""

from dataclasses import replace

import cv2
import numpy as np

from aquatrack.detection.blobs import Pixels, find_blobs, no_detections, rows_and_columns
from aquatrack.detection.hints import Hints
from aquatrack.detection.segments import BlindDetector
from aquatrack.detection.translucent.background import FaintBackground, filled, noise_map
from aquatrack.detection.translucent.hovering_animals import STREAK
from aquatrack.detection.translucent.overlaps import Glow
from aquatrack.model.detections import Blob, Detections
from aquatrack.preprocess.filters import above, disc, smooth

_POOLING = 0.08  # of a body's width
_THINNEST = 0.45  # of the narrowest body's width; anything thinner is glare or debris
_GLARE = 5.0  # times the body's glow


class TranslucentDetector(BlindDetector):
    """A `Detector` of faint bodies, from their pooled glow."""

    def __init__(
        self, faint: FaintBackground, samples: list[np.ndarray], hints: Hints, areas: tuple[float, float]
    ) -> None:
        self.scene, self._areas = faint, areas
        self._inside = None if hints.arenas is None else hints.arenas > 0
        self._cap = np.maximum(2 * faint.glow, 2.5 * faint.noise)
        self._sigma = _POOLING * faint.width
        excesses = [faint.excess(sample) for sample in samples]
        pooled_noise = noise_map([self._pooled(excess) for excess in excesses], faint.background)
        if faint.glow < 6 * np.median(pooled_noise):  # very faint: give up detail for quiet
            self._sigma *= 2
            pooled_noise = noise_map([self._pooled(excess) for excess in excesses], faint.background)
        # The animal itself inflates the estimate for its own brightness, if it never leaves.
        pooled_noise = self.pooled_noise = np.minimum(pooled_noise, 3 * np.median(pooled_noise))
        self._limit = np.maximum(0.4 * faint.glow, np.minimum(2.5 * pooled_noise, 0.7 * faint.glow))

    def _pooled(self, excess: np.ndarray) -> np.ndarray:
        return smooth(np.clip(excess, -2.5 * self.scene.noise, self._cap), self._sigma)

    def _whole(self, mask: np.ndarray) -> np.ndarray:
        opening = disc(max(1, int(_THINNEST * self.scene.width / 2)))
        return cv2.morphologyEx(filled(mask), cv2.MORPH_OPEN, opening, borderValue=0)

    def detect(self, batch: list[tuple[int, np.ndarray]]) -> Detections:
        """The bodies in these numbered frames. Their contrast is the logarithm of their glow."""
        return Detections.joined([no_detections(), *(self._in_frame(number, frame) for number, frame in batch)])

    def _in_frame(self, number: int, frame: np.ndarray) -> Detections:
        excess = self.scene.excess(frame)
        rough = self._whole((self._pooled(excess) > self._limit).view(np.uint8))
        return Detections.joined(
            [no_detections(), *(self._refined(blob, excess, number) for blob in find_blobs(rough))]
        )

    def _refined(self, rough: Blob, excess: np.ndarray, number: int) -> Detections:
        """The outline at half the body's own glow, at the frame's full resolution."""
        step, margin = self.scene.reduce.step, int(self.scene.width / 4) + 2
        left, top = max(rough.left - margin, 0), max(rough.top - margin, 0)
        window = slice(top, rough.window[0].stop + margin), slice(left, rough.window[1].stop + margin)
        values, noise = excess[window], self.scene.noise[window]
        own = np.zeros(values.shape, np.uint8)
        own[rough.top - top :, rough.left - left :][: rough.mask.shape[0], : rough.mask.shape[1]] = rough.mask
        # A dark body's comb rows still flash bright.
        values = np.where(values < -np.maximum(self.scene.glow / 2, 4 * noise), self.scene.glow, values)
        # Below the middle, so that neither sparks nor another body on top count.
        glow = float(np.quantile(smooth(values, self._sigma / 2)[own.view(bool)], 0.4))
        if glow <= 0 or (glow > 3 * self.scene.glow and rough.length > STREAK * rough.width):
            return no_detections()
        cap = np.maximum(1.2 * glow, glow + noise)
        pooled = smooth(np.clip(values, glow - cap, cap), self._sigma)
        near = cv2.dilate(self._whole(above(pooled, glow / 2)) & cv2.dilate(own, disc(2)), disc(1))
        full = values.shape[1] * step, values.shape[0] * step
        mask = above(cv2.resize(pooled, full, interpolation=cv2.INTER_LINEAR), glow / 2)
        mask = filled(mask) & cv2.resize(near, full, interpolation=cv2.INTER_NEAREST)
        if self._inside is not None:
            mask &= self._inside[top * step :, left * step :][: full[1], : full[0]]
        kept = Glow(np.minimum(values / glow, _GLARE).astype(np.float16), left * step, top * step, step)
        rows, columns = rows_and_columns(mask)
        smallest = max(self._areas[0], 0.2 * (self.scene.width * step) ** 2)
        bodies = Pixels.at(number, rows + top * step, columns + left * step, glow).measured(smallest, self._areas[1])
        return replace(bodies, surroundings=np.full(len(bodies), kept))
