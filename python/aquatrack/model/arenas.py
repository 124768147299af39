"""Arenas: compartments that no animal leaves."""

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region


def lay_out(drawn: list[Region], grid: str | None, metadata: Metadata) -> list[Region]:
    """A grid divides the one drawn region, or else the frame, into arenas named as on a plate: A1, A2..."""
    if not grid:
        return drawn
    if len(drawn) > 1 or not (drawn or metadata.width):
        raise AquaTrackError(f"{metadata.source}: for --grid, give --arenas with one region around the whole plate.")
    left, top, right, bottom = drawn[0].bounds if drawn else (0, 0, metadata.width or 0, metadata.height or 0)
    rows, columns = map(int, grid.split("x"))
    x, y = np.linspace(left, right, columns + 1).tolist(), np.linspace(top, bottom, rows + 1).tolist()
    return [
        Region(well_name(row, column), (x[column], y[row], x[column + 1], y[row + 1]))
        for row in range(rows)
        for column in range(columns)
    ]


def well_name(row: int, column: int) -> str:
    """Both count from 0."""
    return f"{chr(65 + row % 26) * (row // 26 + 1)}{column + 1}"


def arena_numbers(arenas: list[Region], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """From 1, and 0 outside them all."""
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
