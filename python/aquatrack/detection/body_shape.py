"""How each body lies and bends, from the centroids of its three thirds."""

import numpy as np

from aquatrack.detection.detections import Detections


def body_shapes(bodies: Detections) -> dict[str, np.ndarray]:
    """Before it is known which end is the head. Directions are in radians, with y down, from the middle third.

    `thick_end` and `thin_end` point to the outer thirds, and `taper` is how much more of the body the first holds.
    """
    (thin, middle, thick), (thin_area, _, thick_area) = _thirds(bodies)
    return {
        "thick_end": np.angle(thick - middle).astype(np.float32),
        "thin_end": np.angle(thin - middle).astype(np.float32),
        "taper": ((thick_area - thin_area) / bodies.area).astype(np.float32),
        "roundness": (bodies.width / bodies.length).astype(np.float32),
    }


def _thirds(bodies: Detections) -> tuple[np.ndarray, np.ndarray]:
    """Centroids as x + iy, and areas, each (3, bodies). The cuts are across the long axis."""
    spans, counts = bodies.own_spans(), bodies.span_count
    first = np.cumsum(counts) - counts

    def by_span(values: np.ndarray) -> np.ndarray:
        return np.repeat(values.astype(np.float32), counts)

    def by_body(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, first)

    # A span is a level strip of pixels, which a cut divides at one place.
    size = (spans[:, 2] - spans[:, 1]).astype(np.float32)
    x = spans[:, 1].astype(np.float32) + size / 2 - by_span(bodies.xy[:, 0])
    y = spans[:, 0].astype(np.float32) + 0.5 - by_span(bodies.xy[:, 1])
    cosine, sine = by_span(np.cos(bodies.angle)), by_span(np.sin(bodies.angle))
    along, reach = cosine * x + sine * y, np.hypot(cosine * size, sine)
    back, front = np.minimum.reduceat(along - reach / 2, first), np.maximum.reduceat(along + reach / 2, first)

    def behind(share: float) -> np.ndarray:
        """The area behind a cut, and its moment."""
        part = np.clip((by_span(back + share * (front - back)) - along) / reach + 0.5, 0, 1)
        area, middle = part * size, x - np.sign(cosine) * size * (1 - part) / 2
        return np.array([by_body(area), by_body(area * middle) + 1j * by_body(area * y)])

    whole = np.array([bodies.area, np.zeros(len(bodies))])
    areas, moments = np.diff([0 * whole, behind(1 / 3), behind(2 / 3), whole], axis=0).swapaxes(0, 1)
    return moments / np.maximum(areas.real, 1e-6), areas.real
