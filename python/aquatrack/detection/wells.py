"""`--wells`: a plate's round or square wells, found as a lattice of like outlines."""

from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.regions import Region, well_name
from aquatrack.preprocess.filters import in_order

_MOST_WELLS, _SMALLEST_WELL = 1536, 8  # pixels
_WORKING_PITCH = 64  # pixels from well to well, were the plate to fill the picture
_RADII = 0.56 * _WORKING_PITCH * 0.94 ** np.arange(24)  # down to a plate a quarter as wide as the picture
_MOST_TURN = np.radians(20)
_LEAST_OUTLINE = 0.2  # of a full edge all round, which nearly every well must show
_WALL = 0.15  # of a well's width
_MARGIN = 1.06  # an animal against the wall overlaps it


@dataclass(frozen=True)
class _Plate:
    """Points are complex numbers here, x + iy, in pixels of the reduced picture."""

    centres: np.ndarray  # (rows, columns)
    across: complex  # from a well to the next in its row
    down: complex
    radius: float  # of a square, half its side
    turn: float | None  # of square wells; None for round ones
    strengths: np.ndarray  # of each well's outline
    is_whole: bool  # no further row or column of such wells is in view

    @property
    def score(self) -> float:
        """Plates have small rings between their wells too, so the larger outline wins."""
        return float((self.strengths.mean() + np.quantile(self.strengths, 0.1)) * self.radius**0.5)


def find_wells(samples: list[np.ndarray], layout: str, around: list[Region], source: str) -> list[Region]:
    """The outlines of a plate's wells. `layout` is rows x columns, and only a region drawn `around` it is searched."""
    if len(around) > 1:
        raise AquaTrackError(f"{source}: with --wells, --arenas may hold only one region, around the whole plate.")
    rows, columns = map(int, layout.split("x"))
    picture = in_order(samples[::4])[len(samples[::4]) // 2]
    left, top, right, bottom = np.maximum(around[0].bounds, 0).astype(int) if around else (0, 0, None, None)
    picture = picture[top:bottom, left:right]
    if rows * columns > _MOST_WELLS or picture.size < rows * columns * _SMALLEST_WELL**2:
        raise AquaTrackError(
            f"{source}: --wells {layout} is too many for a picture of {picture.shape[1]} x {picture.shape[0]} px. "
            f"The limit is {_MOST_WELLS} wells, each at least {_SMALLEST_WELL} px across."
        )
    wells = _wells_in(picture, rows, columns)
    if not wells:
        turned = rows != columns and _wells_in(picture, columns, rows)
        remedy = "Check the numbers, or draw a box around the wells and give it as --arenas, with --grid."
        raise AquaTrackError(
            f"{source}: no plate of {rows} rows and {columns} columns of wells was found in the picture. "
            + (
                f"There is one of {columns} rows and {rows} columns: give --wells {columns}x{rows}."
                if turned
                else remedy
            )
        )
    import shapely

    outlines = [shapely.Polygon(np.column_stack([ring.real + left, ring.imag + top]).round(2)) for ring in wells]
    return [Region(well_name(*divmod(index, columns)), shape.bounds, shape) for index, shape in enumerate(outlines)]


def with_their_walls(wells: list[Region]) -> list[Region]:
    """Where each well's animal may be seen. The plainest outline is often its floor's, and animals swim higher."""
    import shapely

    outlines = [well.outline for well in wells]
    gaps = shapely.STRtree(outlines).query_nearest(outlines, exclusive=True, return_distance=True)[1]
    wall = min([_WALL * outlines[0].area ** 0.5, *(0.45 * gap for gap in gaps)])
    widened = [outline.buffer(wall) for outline in outlines]
    return [Region(well.name, shape.bounds, shape) for well, shape in zip(wells, widened, strict=True)]


def _wells_in(picture: np.ndarray, rows: int, columns: int) -> list[np.ndarray]:
    """Each well's outline, row by row; none if no such plate is plainly there."""
    if (pitch := min(picture.shape[0] / rows, picture.shape[1] / columns)) < _SMALLEST_WELL:
        return []
    zoom = _WORKING_PITCH / pitch
    edges = _edges(cv2.resize(picture.astype(np.float32), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))
    square_turn = float(np.angle((edges**2).sum()) / 4)
    fits = {turn: [_outline_fit(edges, radius, turn) for radius in _RADII] for turn in (None, square_turn)}
    plates = [
        plate
        for turn, by_radius in fits.items()
        for radius, fit in zip(_RADII, by_radius, strict=True)
        if (plate := _lattice(fit, radius, turn, rows, columns))
    ]
    plate = max(plates, key=lambda plate: plate.score, default=None)
    if plate is None or not plate.is_whole:
        return []
    if np.quantile(plate.strengths, 0.1) < max(_LEAST_OUTLINE, 0.4 * np.median(plate.strengths)):
        return []
    ring = _unit_outline(plate.turn, 48)[0] * _outer_radius(plate, fits[plate.turn])
    return [(centre + 0.5 + 0.5j + ring) / zoom for centre in plate.centres.ravel()]


def _edges(picture: np.ndarray) -> np.ndarray:
    """Each edge's direction, doubled so that dark and bright walls are alike. Strong edges count little more."""
    soft = cv2.GaussianBlur(picture, (0, 0), 0.7)
    slope = cv2.Sobel(soft, -1, 1, 0) + 1j * cv2.Sobel(soft, -1, 0, 1)
    size = np.abs(slope) + 1e-12
    usual = max(np.quantile(size, 0.6), 0.03 * np.quantile(size, 0.995))
    return (slope / size) ** 2 * size / (size + usual)


def _unit_outline(turn: float | None, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Points on a circle or a square of radius 1, and the direction outward at each."""
    around = np.exp(2j * np.pi * np.arange(points) / points)
    if turn is None:
        return around, around
    outward = 1j ** np.round(np.angle(around) / (np.pi / 2))
    return around / (around * outward.conj()).real * np.exp(1j * turn), outward * np.exp(1j * turn)


def _outline_fit(edges: np.ndarray, radius: float, turn: float | None) -> np.ndarray:
    """For a well centred on each pixel, how fully edges run along its outline: up to 1."""
    points, outward = _unit_outline(turn, 240)
    reach = int(1.5 * radius) + 1
    kernel = np.zeros((2 * reach + 1,) * 2, complex)
    at = radius * points + reach * (1 + 1j)
    np.add.at(kernel, (np.rint(at.imag).astype(int), np.rint(at.real).astype(int)), outward**2 / len(points))
    real, imaginary = (
        cv2.filter2D(part(edges).astype(np.float32), -1, part(kernel), borderType=cv2.BORDER_CONSTANT)
        for part in (np.real, np.imag)
    )
    return real + imaginary


def _at(picture: np.ndarray, points: np.ndarray) -> np.ndarray:
    """0 outside the picture."""
    rows, columns = (
        np.clip(np.rint(part).astype(int) + 1, 0, side + 1)
        for part, side in zip((points.imag, points.real), picture.shape, strict=True)
    )
    return np.pad(picture, 1)[rows, columns]


def _lattice(fit: np.ndarray, radius: float, turn: float | None, rows: int, columns: int) -> _Plate | None:
    """The best rows and columns of the places where wells of this size fit."""
    y, x = np.nonzero((fit == cv2.dilate(fit, np.ones((int(2 * radius) | 1,) * 2, np.uint8))) & (fit > 0))
    peaks = (x + 1j * y)[np.argsort(-fit[y, x], kind="stable")]
    plainest = peaks[: rows * columns]
    across = _usual_step(plainest, 1, radius) if columns > 1 else None
    down = _usual_step(plainest, 1j, radius) if rows > 1 else None
    if not len(peaks) or (columns > 1 and not across) or (rows > 1 and not down):
        return None
    across = across or (down or 2.2j * radius) * -1j
    down = down or across * 1j
    if min(abs(across), abs(down)) > 4 * radius:
        return None

    row, column = np.indices((rows, columns))
    grid = column * across + row * down
    lenient = cv2.dilate(fit, np.ones((5, 5), np.uint8))
    corners = (plainest[:4, None] - grid.ravel()).ravel()
    centres = corners[_at(lenient, corners[:, None] + grid.ravel()).sum(axis=1).argmax()] + grid
    for _ in range(2):
        centres = _snapped(centres, peaks, radius)
    strengths = _at(cv2.dilate(fit, np.ones((3, 3), np.uint8)), centres)
    beyond = (centres[0] - down, centres[-1] + down, centres[:, 0] - across, centres[:, -1] + across)
    is_whole = all(_at(lenient, line).mean() < 0.75 * np.median(strengths) for line in beyond)
    return _Plate(centres, across, down, float(radius), turn, strengths, is_whole)


def _usual_step(wells: np.ndarray, direction: complex, radius: float) -> complex | None:
    """From a well to its neighbour in about this direction."""
    steps = wells - wells[:, None]
    lengths = np.where(np.abs(np.angle(steps / direction)) < _MOST_TURN, np.abs(steps), np.inf)
    lengths[lengths < 1.9 * radius] = np.inf
    nearest = np.array([steps[well, each.argmin()] for well, each in enumerate(lengths) if np.isfinite(each.min())])
    if not len(nearest):
        return None
    middle = nearest[np.abs(nearest[:, None] - nearest).sum(axis=1).argmin()]
    return complex(nearest[np.abs(nearest - middle) < 0.1 * abs(middle)].mean())


def _snapped(centres: np.ndarray, peaks: np.ndarray, radius: float) -> np.ndarray:
    """Each well goes to its own outline if that is near, and the others follow those that do."""
    nearest = peaks[np.abs(centres[..., None] - peaks).argmin(axis=-1)]
    near = np.abs(nearest - centres) < 0.2 * radius + 1
    terms = np.stack([np.ones(centres.shape), *np.indices(centres.shape)], axis=-1)
    shift = terms @ np.linalg.lstsq(terms[near], (nearest - centres)[near])[0] if near.sum() > 3 else 0
    return np.where(near, nearest, centres + shift)


def _outer_radius(plate: _Plate, fits: list[np.ndarray]) -> float:
    """A well shows its floor's edge and its mouth's, and animals swim up to the wider."""
    widest = min(abs(plate.across), abs(plate.down)) / 2
    strengths = np.array([np.median(_at(cv2.dilate(fit, np.ones((3, 3), np.uint8)), plate.centres)) for fit in fits])
    outer = _RADII[(strengths > 0.7 * np.median(plate.strengths)) & (widest >= _RADII)]
    return min(_MARGIN * float(outer.max(initial=plate.radius)), 0.99 * widest)
