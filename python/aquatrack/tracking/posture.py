"""Which end of a body is its head, and from that the head's direction and the bend in every frame."""

import numpy as np
import pandas as pd

from aquatrack.model.detections import Detections

POSTURE_COLUMNS = ["head_direction", "bend", "roundness"]
_OBLONG = 0.75  # the roundness up to which a body has a direction
_SLENDER = 3.3  # its squared length over its area, from which it has a bend; an ellipse of 1 by 4 has 5
_SURE_TURN = np.cos(np.radians(40))  # after a wider turn of the axis in one frame, the ends may have changed places
_TAPERED = 0.1  # of the area, by which one outer third is plainly the larger
_TRAVEL_WEIGHT = 2.0  # a body length of travel is this much evidence, and a frame's taper its own value


def with_posture(positions: pd.DataFrame) -> pd.DataFrame:
    """Add each position's head direction, bend and roundness.

    `positions` are whole tracks, with `body_length` and the columns of `body_shapes` where an animal is alone.
    Directions are degrees, with 0 to the right and 90 up. A bend to the animal's left on screen is positive.
    """
    if positions.empty:
        return positions.assign(**dict.fromkeys(POSTURE_COLUMNS, np.nan))
    posture = np.full((len(positions), 2), np.nan)
    alone = positions["body_length"].notna().to_numpy()
    seen = positions[alone]
    for rows in seen.groupby("track").indices.values():
        posture[np.flatnonzero(alone)[rows]] = _of_track(seen.iloc[rows])
    direction, bend = posture.round(1).T
    roundness = np.where(alone, positions["roundness"].to_numpy(float).round(3), np.nan)
    return positions.assign(head_direction=direction % 360, bend=bend, roundness=roundness)


def _of_track(rows: pd.DataFrame) -> np.ndarray:
    thick, thin = (np.exp(1j * rows[end].to_numpy(float)) for end in ("thick_end", "thin_end"))
    slenderness = np.nanmedian(rows["body_length"].to_numpy() ** 2 / rows["area"].to_numpy())
    thick_is_head = _is_head(rows, np.exp(1j * np.angle(thick - thin)))
    head, tail = np.where(thick_is_head, thick, thin), np.where(thick_is_head, thin, thick)
    angles = -np.degrees(np.angle(np.column_stack([head, -head / tail])))
    oblong = rows["roundness"].median() <= _OBLONG
    return np.where([oblong, oblong and slenderness >= _SLENDER], angles, np.nan)


def _is_head(rows: pd.DataFrame, axis: np.ndarray) -> np.ndarray:
    """Whether the `axis` points to the head.

    While the body turns little, each end is followed from frame to frame. The head of such a stretch is the end that
    goes first, and in a tapered animal the end that mostly does.
    """
    joined = np.diff(rows["frame"].to_numpy(), prepend=-1) == 1
    turn = (axis / np.roll(axis, 1)).real
    same_end = np.cumprod(np.where(turn < 0, -1, 1))
    stretch = np.cumsum(~joined | (np.abs(turn) < _SURE_TURN))

    places = rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
    advance = joined * (np.diff(places, prepend=0) / axis).real / np.median(rows["body_length"])
    taper = rows["taper"].to_numpy(float)
    if np.median(taper) < _TAPERED:
        taper = 0 * taper
    elif advance.sum() < -max(1, np.abs(advance).sum() / 2):  # it goes thin end first
        taper = -taper
    votes = np.bincount(stretch, same_end * (taper + _TRAVEL_WEIGHT * advance))
    return same_end * np.where(votes[stretch] < 0, -1, 1) > 0


def body_shapes(bodies: Detections) -> dict[str, np.ndarray]:
    """How each body lies, from the centroids of its thirds, before it is known which end is the head.

    `thick_end` and `thin_end` point from the middle third to the others, in radians with y down. `taper` is how much
    more of the body the first holds.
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
    along, extent = cosine * x + sine * y, np.hypot(cosine * size, sine)
    back, front = (
        np.minimum.reduceat(along - extent / 2, first),
        np.maximum.reduceat(along + extent / 2, first),
    )

    def behind(share: float) -> np.ndarray:
        """The area behind a cut, and its moment."""
        part = np.clip((by_span(back + share * (front - back)) - along) / extent + 0.5, 0, 1)
        area, middle = part * size, x - np.sign(cosine) * size * (1 - part) / 2
        return np.array([by_body(area), by_body(area * middle) + 1j * by_body(area * y)])

    whole = np.array([bodies.area, by_body(size * x) + 1j * by_body(size * y)])
    areas, moments = np.diff([0 * whole, behind(1 / 3), behind(2 / 3), whole], axis=0).swapaxes(0, 1)
    return moments / np.maximum(areas.real, 1e-6), areas.real
