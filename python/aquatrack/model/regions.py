"""A named part of the frame: a zone or an arena."""

from dataclasses import dataclass
from typing import Any

import numpy as np

Lights = dict[str, tuple[float, float]]  # pixels, by name


@dataclass(frozen=True)
class Region:
    """A rectangle, or a shapely `outline` within it, in pixels."""

    name: str
    bounds: tuple[float, float, float, float]  # left, top, right, bottom
    outline: Any = None

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Right and bottom edges are inside, left and top are not, so regions that tile share no point."""
        left, top, right, bottom = self.bounds
        inside = (left < x) & (x <= right) & (top < y) & (y <= bottom)
        if self.outline is not None:
            import shapely

            # The nudges give slanted and curved edges the rectangles' rule, as in ImageJ's masks.
            shapely.prepare(self.outline)
            inside[inside] = shapely.contains_xy(self.outline, x[inside] - 1e-7, y[inside] - 1e-10)
        return inside

    def __eq__(self, other: object) -> bool:
        """An outline that was stored has lost its last digits, and is still the same."""
        return isinstance(other, Region) and self.as_json() == other.as_json()

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "bounds": list(self.bounds),
            "outline": None if self.outline is None else self.outline.wkt,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Region":
        if stored["outline"] is None:
            return cls(stored["name"], tuple(stored["bounds"]))
        import shapely

        return cls(stored["name"], tuple(stored["bounds"]), shapely.from_wkt(stored["outline"]))

    def rings(self) -> list[np.ndarray]:
        """The closed lines that draw it."""
        if self.outline is None:
            left, top, right, bottom = self.bounds
            return [np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)])]
        import shapely

        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(self.outline))]


def is_ignored(regions: list[Region], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.logical_or.reduce([np.zeros(x.shape, bool), *(region.contains(x, y) for region in regions)])
