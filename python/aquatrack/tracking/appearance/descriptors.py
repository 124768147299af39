"""Appearance descriptors: rows of numbers that do not depend on where an animal is, which way it faces, or how it
bends.
"""

from collections.abc import Callable

import numpy as np

from aquatrack.chunks.threads import in_threads
from aquatrack.model.detections import Detections

_SLICES, _STRIPES, _SHADES = 12, 3, 10  # from head to tail; from the midline outward; from pale to plain
_PIXELS_AT_ONCE = 50_000  # more would not fit in the processor's cache


def descriptors_of(found: Detections) -> np.ndarray:
    """The descriptors, (detections, measures). Without shades, as in a mask, there is only the outline to go by."""
    cuts = np.flatnonzero(np.diff(np.cumsum(found.area) // _PIXELS_AT_ONCE)) + 1
    parts = in_threads(lambda rows: _descriptors(found.only(rows)), np.split(np.arange(len(found)), cuts))
    return np.vstack(list(parts)).astype(np.float32)


def _descriptors(found: Detections) -> np.ndarray:
    owner, rows, columns = found.pixels()
    shades, count, each = found.own_shades(), len(found), _Owners(owner)
    shade = shades * each.spread(found.peak / 255) if len(shades) else np.ones(len(owner))
    x, y = columns + each.spread(0.5 - found.xy[:, 0]), rows + each.spread(0.5 - found.xy[:, 1])
    cos, sin = each.spread(np.cos(found.angle)), each.spread(np.sin(found.angle))
    along, across = _straightened(x * cos + y * sin, y * cos - x * sin, shade, each, found.length)

    def counter(cells: np.ndarray, size: int) -> Callable[[np.ndarray | float], np.ndarray]:
        """Each pixel is shared between the two cells nearest to its place, which need not be a whole number."""
        cells = np.clip(cells, 0, size - 1.001)
        low = cells.astype(int)
        place, onward = owner * size + low, cells - low

        def totals(values: np.ndarray | float) -> np.ndarray:
            passed_on = values * onward
            sums = np.bincount(place, values - passed_on, count * size)
            sums[1:] += np.bincount(place, passed_on, count * size)[:-1]
            return sums.reshape(count, size)

        return totals

    area = found.area[:, None]
    length, width = (4 * np.sqrt(each.sum(way**2) / found.area + 1 / 12) for way in (along, across))
    by_slice = counter((along * each.spread(1 / (1.1 * length)) + 0.6) * (_SLICES - 1), _SLICES)
    measures = [np.log([found.area, length, width]).T, np.sqrt(by_slice(1) / area)]
    if len(shades):
        outward = np.minimum(np.abs(across) * each.spread((_STRIPES - 1) / (0.5 * width)), _STRIPES - 1)
        relative = shade * each.spread(1 / found.contrast)
        measures.append(np.log([each.sum(shade), found.peak]).T)
        for stripe in range(_STRIPES):
            share = np.maximum(1 - np.abs(outward - stripe), 0)
            measures.append(by_slice(share * relative) / (by_slice(share) + 1))
        measures.append(np.sqrt(counter(relative / 2.5 * _SHADES, _SHADES)(1) / area))
    return np.hstack(measures)


class _Owners:
    """Between detections and their pixels, which lie in their order."""

    def __init__(self, owner: np.ndarray) -> None:
        self._starts = np.flatnonzero(np.diff(owner, prepend=-1))
        self._counts = np.diff(self._starts, append=len(owner))

    def sum(self, of_pixels: np.ndarray) -> np.ndarray:
        return np.add.reduceat(of_pixels, self._starts)

    def spread(self, of_detections: np.ndarray) -> np.ndarray:
        return np.repeat(of_detections, self._counts)


def _straightened(
    forward: np.ndarray, sideways: np.ndarray, shade: np.ndarray, each: _Owners, length: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's place along the body's midline, which is a cubic, and beside it. The head is the weightier end."""
    per_length = each.spread(1 / length)
    along = forward * per_length
    powers = [np.ones(len(along)), along, along**2, along**2 * along]  # a cube by ** is far slower
    moments = np.array([each.sum(powers[power // 2] * powers[power - power // 2]) for power in range(7)])
    normal = moments[np.add.outer(range(4), range(4))].transpose(2, 0, 1) + 1e-4 * np.eye(4) * moments[0, :, None, None]
    wanted = np.array([each.sum(power * sideways) for power in powers]).T
    curve = [each.spread(term) for term in np.linalg.solve(normal, wanted[..., None])[..., 0].T]
    beside = sideways - sum(term * power for term, power in zip(curve, powers, strict=True))

    def slope_at(share: float) -> np.ndarray:
        """Of the midline, this share of the way from the body's middle to each pixel."""
        return (curve[1] + 2 * share * curve[2] * along + 3 * share**2 * curve[3] * powers[2]) * per_length

    # Simpson's rule gives the length of the midline from the body's middle.
    slope = slope_at(1)
    at_middle, halfway, at_pixel = (np.sqrt(1 + one**2) for one in (curve[1] * per_length, slope_at(0.5), slope))
    across = beside / at_pixel
    along = forward * (at_middle + 4 * halfway + at_pixel) / 6 + across * slope
    along -= each.spread(each.sum(along * shade) / each.sum(shade))
    return along * each.spread(np.where(each.sum(along**2 * along * shade) > 0, -1, 1)), across
