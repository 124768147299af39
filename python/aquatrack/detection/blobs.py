"""From foreground pixels to measured detections, for many frames at once.

Animals cover little of a frame, so their pixels are listed, and the rest is never looked at again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from aquatrack.model.detections import FRAME, ROW, Blob, Detections, pixel_keys, ranges
from aquatrack.preprocess.filters import disc


@dataclass(frozen=True)
class Pixels:
    """Foreground pixels in order of frame, row and column, each with its difference from the background."""

    keys: np.ndarray
    contrast: np.ndarray

    @classmethod
    def at(
        cls, frame: np.ndarray | int, rows: np.ndarray, columns: np.ndarray, contrast: np.ndarray | float = 1.0
    ) -> Self:
        """The pixels at these rows and columns of one frame."""
        keys = pixel_keys(frame, rows, columns)
        return cls(keys, np.full(len(keys), contrast, np.float32))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The parts end to end, which must leave them in order."""
        keys = np.concatenate([np.zeros(0, np.int64), *(part.keys for part in parts)])
        return cls(keys, np.concatenate([np.zeros(0, np.float32), *(part.contrast for part in parts)]))

    def __len__(self) -> int:
        return len(self.keys)

    def only(self, wanted: np.ndarray) -> Self:
        """The pixels that `wanted` picks, as indices or as a mask."""
        return type(self)(self.keys[wanted], self.contrast[wanted])

    def united(self, other: Self) -> Self:
        """The pixels that are in either set."""
        keys, first = np.unique(np.append(self.keys, other.keys), return_index=True)
        return type(self)(keys, np.append(self.contrast, other.contrast)[first])

    @cached_property
    def _spans(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Unbroken stretches of a row: each one's first pixel, its number of pixels, and its patch."""
        first = np.flatnonzero(np.diff(self.keys, prepend=-2) != 1)
        count = np.diff(first, append=len(self.keys))
        start = self.keys[first]
        stop = start + count
        # The spans of the next row that touch this one, corners included, follow each other.
        lowest = np.searchsorted(stop, start + ROW)
        touching = np.searchsorted(start, stop + ROW, side="right") - lowest
        links = ranges(lowest, touching)
        graph = csr_array((np.ones(len(links)), links, np.append(0, np.cumsum(touching))), (len(first),) * 2)
        return first, count, connected_components(graph, directed=False)[1]

    def patch_peaks(self) -> np.ndarray:
        """For each pixel, the greatest contrast in its patch."""
        first, count, patch = self._spans
        peaks = np.zeros(patch.max(initial=0) + 1, np.float32)
        np.maximum.at(peaks, patch, np.maximum.reduceat(self.contrast, first))
        return np.repeat(peaks[patch], count)

    def measured(
        self, min_area: float = 1, max_area: float = math.inf, shaded: bool = False, threshold: float = 0
    ) -> Detections:
        """The 8-connected patches within these areas. If `shaded`, each pixel's contrast is kept.

        `threshold` is the contrast at which they were cut out, if their edges are soft.
        """
        first, count, patch = self._spans
        total, peak = (how.reduceat(self.contrast, first) for how in (np.add, np.maximum))
        area = np.bincount(patch, count)[patch]
        kept = np.flatnonzero((min_area <= area) & (area <= max_area))
        kept = kept[np.argsort(patch[kept], kind="stable")]
        first_span = np.flatnonzero(np.diff(patch[kept], prepend=-1))
        frame, place = np.divmod(self.keys[first[kept]], FRAME)
        row, start = np.divmod(place, ROW)
        spans = np.column_stack([row, start, start + count[kept]]).astype(np.int32)
        area = area[kept][first_span].astype(float)
        span_count = np.diff(first_span, append=len(kept))
        peaks, shades = np.maximum.reduceat(peak[kept], first_span), np.zeros(0, np.uint8)
        xy, length, width, angle = _shapes(spans, first_span, span_count, area)
        solid_area = area
        if shaded or threshold:
            own = self.only(ranges(first[kept], count[kept]))
        if shaded:
            shades = own.contrast * np.repeat(255 / peaks, area.astype(int))
        if threshold:
            xy, solid_area = _weighted_centroids(own, area.astype(int), np.minimum(threshold, peaks / 2))
        return Detections(
            frame[first_span],
            xy,
            area,
            solid_area,
            length,
            width,
            angle,
            contrast=np.add.reduceat(total[kept].astype(float), first_span) / area,
            peak=peaks.astype(float),
            on_edge=np.zeros(len(area)),
            surroundings=np.full(len(area), None),
            first_span=first_span,
            span_count=span_count,
            spans=spans,
            first_shade=(np.cumsum(area) - area).astype(int),
            shades=np.rint(shades).astype(np.uint8),
        )


def _weighted_centroids(pixels: Pixels, area: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each patch's centroid and its sum of weights. `pixels` are in order of patches, which were cut at these levels.

    A pixel's weight rises from 0 at that level to 1 at twice the level. So a faint tail that comes and goes with the
    noise hardly moves the centroid, and an edge is placed more finely than by whole pixels.
    """
    weight = np.clip(pixels.contrast / np.repeat(level, area) - 1, 0, 1)
    row, column = np.divmod(pixels.keys % FRAME, ROW)
    total, x, y = (np.add.reduceat(weight * values, np.cumsum(area) - area) for values in (1, column, row))
    return np.column_stack([x, y]) / total[:, None] + 0.5, total


def _shapes(
    spans: np.ndarray, first_span: np.ndarray, span_count: np.ndarray, area: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Centroid, length, width and angle, from the moments of the spans, which are thin rectangles."""
    row, start, stop = spans.T.astype(float)
    size = stop - start

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(size * values, first_span) / area

    def by_span(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, span_count)

    x, y = mean((start + stop) / 2), mean(row + 0.5)
    dx, dy = (start + stop) / 2 - by_span(x), row + 0.5 - by_span(y)
    xx, yy, xy = mean(dx * dx + size * size / 12), mean(dy * dy + 1 / 12), mean(dx * dy)
    spread = np.hypot((xx - yy) / 2, xy)
    angle = np.arctan2(2 * xy, xx - yy) / 2
    cosine, sine = by_span(np.cos(angle)), by_span(np.sin(angle))
    along = cosine * dx + sine * dy
    skew = mean(along * (along * along + cosine * cosine * (size * size - 1) / 4))  # toward the thin end
    length, width = 4 * np.sqrt((xx + yy) / 2 + spread), 4 * np.sqrt((xx + yy) / 2 - spread)
    return np.column_stack([x, y]), length, width, np.where(skew > 1e-9, angle + np.pi, angle)


def rows_and_columns(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of a mask's set pixels. `np.nonzero` is several times slower."""
    places = (mask if mask.dtype == bool else mask != 0).ravel().nonzero()[0]
    rows = places // mask.shape[1]
    return rows, places - rows * mask.shape[1]


def find_blobs(mask: np.ndarray, min_area: float = 1, max_area: float = math.inf) -> list[Blob]:
    """The 8-connected patches of one mask."""
    return Pixels.at(1, *rows_and_columns(mask)).measured(min_area, max_area).blobs()


def discs_at(places: np.ndarray, radius: int) -> Detections:
    """Round detections at rows of frame, x and y, for a method that finds only points."""
    down, right = rows_and_columns(disc(radius))
    chunks = [no_detections()]
    for frame, x, y in places[np.argsort(places[:, 0], kind="stable")]:
        chunks.append(Pixels.at(int(frame), down + max(int(y) - radius, 0), right + max(int(x) - radius, 0)).measured())
    return Detections.joined(chunks)


@cache
def no_detections() -> Detections:
    """An empty table of detections."""
    return Pixels.joined([]).measured()
