"""Named parts of the frame: zones, regions to ignore, and arenas, which no animal leaves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.transform import STILL, Transform

Lights = dict[str, tuple[float, float]]  # pixels, by name


@dataclass(frozen=True)
class Region:
    """A rectangle, or a shapely `outline` within it, in pixels."""

    name: str
    bounds: tuple[float, float, float, float]  # left, top, right, bottom
    outline: Any = None
    in_mm: bool = False  # a rectangle that is not yet in pixels, as the scale is each recording's own

    @property
    def shape(self) -> Any:
        """The region as a shapely geometry."""
        import shapely

        return shapely.box(*self.bounds) if self.outline is None else self.outline

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Which points are inside. Right and bottom edges are, left and top are not, so neighbours share none."""
        left, top, right, bottom = self.bounds
        inside = (left < x) & (x <= right) & (top < y) & (y <= bottom)
        if self.outline is not None:
            import shapely

            # The nudges give slanted and curved edges the rectangles' rule, as in ImageJ's masks.
            shapely.prepare(self.outline)
            inside[inside] = shapely.contains_xy(self.outline, x[inside] - 1e-7, y[inside] - 1e-10)
        return inside

    @classmethod
    def of_shape(cls, name: str, shape: Any) -> "Region":
        """The region with this shapely outline."""
        return cls(name, shape.bounds, shape)

    @property
    def middle(self) -> complex:
        """That of its bounds, as x + iy."""
        left, top, right, bottom = self.bounds
        return complex(left + right, top + bottom) / 2

    def moved(self, movement: Transform) -> "Region":
        """The region after a movement that counts from the frame's corner."""
        from shapely.affinity import affine_transform

        factor, shift = movement.factor, movement.shift
        if factor == 1 and (self.outline is None or not shift):
            left, top, right, bottom = self.bounds
            return replace(self, bounds=(left + shift.real, top + shift.imag, right + shift.real, bottom + shift.imag))
        matrix = [factor.real, -factor.imag, factor.imag, factor.real, shift.real, shift.imag]
        return Region.of_shape(self.name, affine_transform(self.shape, matrix))

    def __eq__(self, other: object) -> bool:
        """An outline that was stored has lost its last digits, and is still the same."""
        return isinstance(other, Region) and self.as_json() == other.as_json()

    def as_json(self) -> dict[str, Any]:
        """The region as plain values, with its outline as well-known text."""
        return {
            "name": self.name,
            "bounds": list(self.bounds),
            "outline": None if self.outline is None else self.outline.wkt,
        } | ({"in_mm": True} if self.in_mm else {})

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Region":
        """The reverse of `as_json`."""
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
    """Which points lie in any of these regions."""
    return np.logical_or.reduce([np.zeros(x.shape, bool), *(region.contains(x, y) for region in regions)])


def lay_out(drawn: list[Region], grid: str | None, metadata: Metadata, turn: complex = 1) -> list[Region]:
    """The arenas: those that were drawn, or a grid over the one drawn region or the frame, named A1, A2 and so on.

    `turn` is the factor by which that region has turned with the rig. The grid turns with it.
    """
    if not grid:
        return drawn
    if len(drawn) > 1 or not (drawn or metadata.width):
        raise AquaTrackError(f"{metadata.source}: for --grid, give --arenas with one region around the whole plate.")
    turned = Transform(0, turn) if drawn else STILL
    upright = [region.moved(STILL.since(turned)) for region in drawn]
    left, top, right, bottom = upright[0].bounds if drawn else (0, 0, metadata.width or 0, metadata.height or 0)
    rows, columns = map(int, grid.split("x"))
    x, y = np.linspace(left, right, columns + 1).tolist(), np.linspace(top, bottom, rows + 1).tolist()
    return [
        Region(well_name(row, column), (x[column], y[row], x[column + 1], y[row + 1])).moved(turned)
        for row in range(rows)
        for column in range(columns)
    ]


def in_every_arena(zone: Region, arenas: list[Region], source: str) -> Region:
    """The zone with a copy at the same place in each of the other arenas. No copy reaches into a neighbour."""
    import shapely

    overlaps = [zone.shape.intersection(arena.shape).area for arena in arenas]
    if not any(overlaps):
        raise AquaTrackError(f"{source}: '{zone.name}' lies in no arena, so it cannot be copied to every arena.")
    home, shapes, copies = arenas[int(np.argmax(overlaps))], np.array([arena.shape for arena in arenas]), []
    for index, arena in enumerate(arenas):
        copy, others = zone.moved(Transform(arena.middle - home.middle)).shape, np.delete(shapes, index)
        copies.append(copy.difference(shapely.union_all(others[shapely.intersects(others, copy)])))
    return Region.of_shape(zone.name, shapely.union_all(copies))


def well_name(row: int, column: int) -> str:
    """A well's name, such as B3, from its row and column, which count from 0."""
    return f"{chr(65 + row % 26) * (row // 26 + 1)}{column + 1}"


def arena_numbers(arenas: list[Region], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The number of each point's arena, from 1, and 0 outside them all."""
    numbers = np.zeros(x.shape, np.int32)
    for number, arena in enumerate(arenas, 1):
        inside = arena.contains(x, y)
        if (shared := inside & (numbers > 0)).sum() > 0.02 * inside.sum():
            warn("arenas_overlap", one=arenas[numbers[shared][0] - 1].name, other=arena.name)
        numbers[inside & ~shared] = number
    return numbers


def arena_picture(arenas: list[Region], shape: tuple[int, ...], source: str) -> np.ndarray:
    """Each pixel's arena, with a wall of zeros where two meet."""
    y, x = np.indices(shape, np.float32) + 0.5
    numbers = arena_numbers(arenas, x, y)
    if absent := [arena.name for number, arena in enumerate(arenas, 1) if not (numbers == number).any()]:
        raise AquaTrackError(f"{source}: the arena '{absent[0]}' is outside the {shape[1]} x {shape[0]} px frame.")
    padded = np.pad(numbers, 1)
    for down, right in ((0, 1), (1, -1), (1, 0), (1, 1)):
        beside = padded[1 + down :, 1 + right :][: shape[0], : shape[1]]
        numbers[(beside > 0) & (beside != numbers)] = 0
    return numbers
