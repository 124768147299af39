"""Headings can mislead. Parts of one body keep together as it travels, and animals do not."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from aquatrack.formats.point_columns import Point
from aquatrack.formats.table import Table
from aquatrack.problems import AquaTrackError, warn

_ROWS, _FEWEST_ROWS = 200, 20  # that are looked at
_MOST_POINTS = 24
_SURE = 0.6
# How much the distance between two points changes, as a share of how far they travel.
_TOGETHER, _APART = 0.08, 0.5
_FIXED = 0.05  # of the travel of the other points


def _places(table: Table, points: list[Point]) -> list[np.ndarray]:
    """As x + iy, in evenly spaced rows."""
    some = replace(table, rows=table.rows[:: max(len(table.rows) // _ROWS, 1)])
    places = []
    for point in points:
        try:
            place = some.numbers_at(point.x) + 1j * some.numbers_at(point.y)
            if point.confidence is not None:
                place[some.numbers_at(point.confidence) < _SURE] = np.nan
        except AquaTrackError:  # said later, if the column is used
            place = np.full(len(some.rows), np.nan, complex)
        places.append(place)
    return places


def _range(values: np.ndarray) -> float:
    """Without the few that stray. NaN if there are too few to tell."""
    values = values[~np.isnan(values)]
    return float(np.ptp(np.quantile(values, [0.1, 0.9]))) if len(values) >= _FEWEST_ROWS else np.nan


def _travel(place: np.ndarray) -> float:
    place = place[~np.isnan(place)]
    return float(np.hypot(_range(place.real), _range(place.imag)))


def check_are_animals(table: Table, points: list[Point]) -> None:
    some = points[:_MOST_POINTS]
    for (one, here), (other, there) in combinations(zip(some, _places(table, some), strict=True), 2):
        apart, travel = np.abs(here - there), min(_travel(here), _travel(there))
        if _range(apart) < _TOGETHER * travel and np.nanmedian(apart) < _APART * travel:
            warn(
                f"'{table.headings[one.x]}' and '{table.headings[other.x]}' were taken for two animals, but keep "
                f"together like parts of one. If they are, follow one with --body-part '{one.animal}'."
            )
            return


def check_are_parts(table: Table, followed: Point, others: list[Point]) -> None:
    """For a part that the user did not choose."""
    here, *places = _places(table, [followed, *others[:_MOST_POINTS]])
    travel, known = _travel(here), [there for there in places if not np.isnan(_travel(there))]
    if not known:
        return
    farthest = max(map(_travel, known))
    moving = [there for there in known if _travel(there) > _FIXED * farthest]
    if travel < _FIXED * farthest:
        warn(f"'{followed.part}' hardly moves while other parts do. If it is a landmark, choose another --body-part.")
    elif moving and all(_range(np.abs(here - there)) > _APART * max(travel, _travel(there)) for there in moving):
        warn(
            f"Only '{followed.part}' was followed, but the other parts move apart from it. If they are animals, name "
            "them animal1, animal2 and so on; if not, confirm with --body-part."
        )
