"""An animal's looks as a row of numbers that does not depend on where it is, which way it faces, or how it bends."""

import numpy as np

from aquatrack.detection.detections import Detections

_SLICES, _STRIPES, _SHADES = 12, 3, 10  # from head to tail; from the midline outward; from pale to plain
_PIXELS_AT_ONCE = 300_000


def portraits_of(found: Detections) -> np.ndarray:
    """(detections, measures). Without shades, as in a mask, there is only the outline to go by."""
    cuts = np.flatnonzero(np.diff(np.cumsum(found.area) // _PIXELS_AT_ONCE)) + 1
    return np.vstack([_portraits(found.only(rows)) for rows in np.split(np.arange(len(found)), cuts)]).astype(
        np.float32
    )


def _portraits(found: Detections) -> np.ndarray:
    owner, rows, columns = found.pixels()
    shades, count = found.own_shades(), len(found)
    shade = shades * (found.peak / 255)[owner] if len(shades) else np.ones(len(owner))
    places = (columns + 0.5 + 1j * (rows + 0.5) - (found.xy @ [1, 1j])[owner]) * np.exp(-1j * found.angle)[owner]
    along, across = _straightened(places, shade, owner, found.length)

    def totals(cells: np.ndarray, size: int, values: np.ndarray) -> np.ndarray:
        """Each pixel is shared between the two cells nearest to its place, which need not be a whole number."""
        cells = np.clip(cells, 0, size - 1.001)
        low = cells.astype(int)
        sums = np.bincount(owner * size + low, values * (1 - cells + low), count * size)
        return (sums + np.bincount(owner * size + low + 1, values * (cells - low), count * size)).reshape(count, size)

    mass = np.bincount(owner, shade, count)
    length = 4 * np.sqrt(np.bincount(owner, along**2, count) / found.area + 1 / 12)
    width = 4 * np.sqrt(np.bincount(owner, across**2, count) / found.area + 1 / 12)
    slices = (along / (1.1 * length[owner]) + 0.6) * (_SLICES - 1)
    measures = [np.log([found.area, length, width]).T, np.sqrt(totals(slices, _SLICES, 1 / found.area[owner]))]
    if len(shades):
        outward = np.abs(across) / (0.5 * width[owner]) * (_STRIPES - 1)
        relative = shade / found.contrast[owner]
        measures.append(np.log([mass, found.peak]).T)
        for stripe in range(_STRIPES):
            share = np.maximum(1 - np.abs(np.minimum(outward, _STRIPES - 1) - stripe), 0)
            measures.append(totals(slices, _SLICES, share * relative) / (totals(slices, _SLICES, share) + 1))
        measures.append(np.sqrt(totals(relative / 2.5 * _SHADES, _SHADES, 1 / found.area[owner])))
    return np.hstack(measures)


def _straightened(
    places: np.ndarray, shade: np.ndarray, owner: np.ndarray, length: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's place along the body's midline, which is a cubic, and beside it. The head is the weightier end."""
    along, count = places.real / length[owner], len(length)
    powers = along ** np.arange(4)[:, None]
    moments = np.array(
        [np.bincount(owner, powers[power // 2] * powers[power - power // 2], count) for power in range(7)]
    )
    normal = moments[np.add.outer(range(4), range(4))].transpose(2, 0, 1) + 1e-4 * np.eye(4) * moments[0, :, None, None]
    wanted = np.array([np.bincount(owner, power * places.imag, count) for power in powers]).T
    curve = np.linalg.solve(normal, wanted[..., None])[..., 0].T[:, owner]
    beside = places.imag - (curve * powers).sum(axis=0)
    slope = (curve[1] + 2 * curve[2] * along + 3 * curve[3] * powers[2]) / length[owner]
    # Simpson's rule gives the length of the midline from the body's middle.
    halfway = (curve[1] + curve[2] * along + 0.75 * curve[3] * powers[2]) / length[owner]
    stretch = (np.hypot(1, curve[1] / length[owner]) + 4 * np.hypot(1, halfway) + np.hypot(1, slope)) / 6
    along, across = places.real * stretch + beside * slope / np.hypot(1, slope), beside / np.hypot(1, slope)
    along -= (np.bincount(owner, along * shade, count) / np.bincount(owner, shade, count))[owner]
    return along * np.where(np.bincount(owner, along**3 * shade, count) > 0, -1, 1)[owner], across
