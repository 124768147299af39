"""A path and its surroundings: the distance to the wall, and the way taken toward each light."""

from dataclasses import dataclass

import cv2
import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates

from aquatrack.measures.summary import Columns, Totals, ratio
from aquatrack.model.regions import Lights, Region
from aquatrack.model.scales import Scales

_CELLS = 500  # across an arena, in the map of distances to a curved wall
_BITS = 8  # OpenCV draws to this many binary places


@dataclass(frozen=True)
class Bearings:
    """Each step's distance from the wall, and its direction relative to each light."""

    wall_distance: np.ndarray | None
    relative_steps: dict[str, np.ndarray]  # by light: real is toward it, and imaginary to the left of that on screen

    def columns(self, totals: Totals) -> Columns:
        """The summary's columns on walls and lights."""
        to_wall = totals.unknown if self.wall_distance is None else totals.mean(self.wall_distance)
        columns = {"mean_wall_distance": to_wall}
        for name, steps in self.relative_steps.items():
            toward, aside, way = (totals.sum(part) for part in (steps.real, steps.imag, np.abs(steps)))
            angle = np.degrees(np.arctan2(aside, toward)).round(9)
            columns[f"approach_{name}"] = ratio(toward, way)
            columns[f"direction_{name}"] = np.where(np.hypot(toward, aside) > 1e-9 * way, angle, np.nan)
        return columns


def find_bearings(
    steps: pd.DataFrame, moving: np.ndarray, arenas: list[Region], lights: Lights, scales: Scales
) -> Bearings:
    """Relate each step to its arena's wall, and each `moving` one to the lights."""
    x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
    wall_distance = np.full(len(steps), np.nan) if arenas else None
    by_name = {arena.name: arena for arena in arenas}
    for name, rows in steps.groupby("arena", observed=True).indices.items():
        if wall_distance is not None and name in by_name:
            wall_distance[rows] = _to_wall(by_name[name], x[rows], y[rows], scales)
    relative = {}
    for name, place in lights.items():
        step = (steps["dx"].to_numpy() + 1j * steps["dy"].to_numpy()) * (moving & ~steps["after_gap"].to_numpy())
        across, down = scales.lengths(np.array(place[0]), np.array(place[1]))
        bearing = across + 1j * down - (x + 1j * y - step / 2)
        relative[name] = np.conj(step * np.exp(-1j * np.angle(bearing)))
    return Bearings(wall_distance, relative)


def _to_wall(arena: Region, x: np.ndarray, y: np.ndarray, scales: Scales) -> np.ndarray:
    """In real lengths. It is 0 beyond the wall."""
    rings = [np.column_stack(scales.lengths(*_densely(ring).T)) for ring in arena.rings()]
    (left, top), (right, bottom) = np.vstack(rings).min(axis=0), np.vstack(rings).max(axis=0)
    if arena.outline is None and not scales.lens:
        return np.maximum(np.minimum(np.minimum(x - left, right - x), np.minimum(y - top, bottom - y)), 0)
    cell = max(right - left, bottom - top) / _CELLS
    outlines = [np.rint(((ring - (left, top)) / cell + 1) * 2**_BITS).astype(np.int32) for ring in rings]
    inside = cv2.fillPoly(np.zeros((_CELLS + 3, _CELLS + 3), np.uint8), outlines, 1, shift=_BITS)
    cv2.polylines(inside, outlines, True, 0, shift=_BITS)
    depth = cv2.distanceTransform(inside, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return cell * map_coordinates(depth, [(y - top) / cell + 1, (x - left) / cell + 1], float, order=1)


def _densely(ring: np.ndarray) -> np.ndarray:
    """With points between its corners, as a lens bends a straight wall."""
    along = np.linspace(0, len(ring) - 1, (len(ring) - 1) * max(64 // len(ring), 1) + 1)
    return np.column_stack([np.interp(along, np.arange(len(ring)), axis) for axis in ring.T])
