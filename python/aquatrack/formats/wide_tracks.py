"""A table with columns for each animal or body part: idtracker.ai's, SLEAP's, AnimalTA's, or a lab's own."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from aquatrack.formats.identities import names_identity
from aquatrack.formats.plain_tracks import FRAME_COLUMNS, frame_numbers, keep_times, plain_positions, time_column
from aquatrack.formats.poses import CONFIDENCE, Wanted, chosen_part, unsure
from aquatrack.formats.table import Sheet, Table, check_widths
from aquatrack.problems import AquaTrackError, note
from aquatrack.tracked import Facts
from aquatrack.units import is_pixels, millimetres_in

_MEASURE = "|".join(("x", "y", *CONFIDENCE))
_BEFORE = re.compile(rf"(?P<measure>{_MEASURE})(?:[_.]|(?=\d))(?P<label>.+)")
_AFTER = re.compile(rf"(?P<label>.+?)(?:[_.]|(?<=\d))(?P<measure>{_MEASURE})")
_UNIT = re.compile(r"(.+?)_?[(\[_]([^)\]_]+)[)\]]?")
_NO_POSITION = re.compile(
    r"(.*[_.])?(vel|velocity|speed|acc|accel|acceleration|delta|diff|step|dir|heading|min|max|mean|avg|sd|std|var|"
    r"err|error|size|offset|shift|scale|bbox|box|roi)|start|end|first|last"
)
_PART = re.compile(
    r"(?:(?P<animal>.*?)[_.])??(?P<part>(?:(?:l|r|left|right)_)?(?:head|snout|nose|mouth|eye|ear|neck|tail|fin|body|"
    r"trunk|thorax|abdomen|spine|swim_?bladder|mid|middle|cent(?:er|re|roid)|pos|position)(?:[_.]?(?:\d+|[a-z]+))?)"
)


@dataclass(frozen=True)
class Point:
    """The columns of one animal's point, by their places in the table."""

    animal: str
    part: str
    x: int
    y: int
    confidence: int | None = None
    unit: str = ""


def _without_unit(key: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(key)
    is_unit = match and len(match[2]) > 1 and (is_pixels(match[2]) or millimetres_in(match[2]))
    return (match[1], match[2]) if match and is_unit else (key, "")


def _labelled_points(keys: list[str]) -> dict[str, Point]:
    """By the rest of their headings. Columns that are merely x and y, again and again, are numbered."""
    places: dict[str, dict[str, int]] = {}
    units, bare = {}, Counter[str]()
    for place, key in enumerate(keys):
        key, unit = _without_unit(key)
        if again := re.fullmatch(r"([xy])(\.\d+)?", key):  # pandas and R number repeated headings
            bare[again[1]] += 1
            key = f"{again[1]}_#{bare[again[1]]}"
        if (match := _BEFORE.fullmatch(key) or _AFTER.fullmatch(key)) and not _NO_POSITION.fullmatch(match["label"]):
            measure = match["measure"] if match["measure"] in "xy" else "confidence"
            if measure not in places.setdefault(match["label"], {}):
                places[match["label"]][measure] = place
                units[match["label"], measure] = unit
    if bare["x"] == bare["y"] == 1:
        return {}  # a plain table, whatever else it has
    rates = {f"{label}_{rate}" for label in places for rate in "vad"}  # fish1_v_x beside fish1_x
    return {
        label: Point(label, "", **found, unit=units[label, "x"])
        for label, found in places.items()
        if {"x", "y"} <= set(found) and units[label, "x"] == units[label, "y"] and label not in rates
    }


def is_wide_heading(keys: list[str]) -> bool:
    points = _labelled_points(keys)
    timed = set(FRAME_COLUMNS) & set(keys) or time_column(keys)
    return len(points) > 1 or bool(points and (timed or "1" in points))


def read_wide(sheet: Sheet, facts: Facts, wanted: Wanted) -> pd.DataFrame | None:
    table = sheet.table(is_wide_heading)
    if table is None:
        return None
    table = check_widths(table).with_units_in_headings(*table.keys).without_repeats()
    points = _labelled_points(table.keys)
    if not points:
        return None
    if table.find("inst0.track"):
        raise AquaTrackError(f"{table.path}: these columns do not keep to one animal. Export SLEAP's analysis CSV.")
    frames = frame_numbers(table) if table.find(*FRAME_COLUMNS) else sheet.row_numbers(table)
    if _has_identities(table) or len(set(frames)) < len(frames):
        return _one_animal_a_row(table, points, facts, wanted)
    by_part = [_as_part(point, wanted.body_part) for point in points.values()]
    positions = side_by_side(
        table, by_part if all(p.part for p in by_part) else [*points.values()], frames, facts, wanted
    )
    if time := time_column(table.keys):
        keep_times(table, frames, table.numbers(time[0], False), time[1], facts)
    if table.path.stem.startswith("trajectories") and "1" in points and not facts.coordinate_unit:
        return from_pixel_centres(positions, facts)  # idtracker.ai's
    return positions


def _has_identities(table: Table) -> bool:
    """A column that only numbers the rows is none."""
    named = [key for key in table.keys if names_identity(key)]
    return "track" in named or any(len(set(table.texts(key))) < len(table.rows) for key in named)


def _as_part(point: Point, asked: str | None) -> Point:
    """`fish1_head` is the head of fish1."""
    label = point.animal
    if asked and (match := re.fullmatch(rf"(?:(.*)[_.])?({re.escape(asked.lower())})", label)):
        return replace(point, animal=match[1] or "", part=match[2])
    if match := _PART.fullmatch(label):
        return replace(point, animal=match["animal"] or "", part=match["part"])
    return replace(point, part=label) if asked else point


def _one_animal_a_row(table: Table, points: dict[str, Point], facts: Facts, wanted: Wanted) -> pd.DataFrame | None:
    """The labels are then body parts, as in SLEAP's table."""
    if not table.find(*FRAME_COLUMNS):
        return None
    if any(label.lstrip("#").isdigit() for label in points):
        raise AquaTrackError(
            f"{table.path}: each row has several numbered x and y, perhaps a box's corners. Name the animal's x and y."
        )
    point = points[chosen_part(table, list(points), wanted, facts)]
    unit = f" ({point.unit})" if point.unit else ""
    renamed = {point.x: "x" + unit, point.y: "y" + unit, point.confidence: CONFIDENCE[0]}
    headings = [renamed.get(place, heading) for place, heading in enumerate(table.headings)]
    if table.find("track") and not any(table.texts("track")):
        headings[table.keys.index("track")] = ""  # SLEAP was not asked to track
    positions = plain_positions(replace(table, headings=headings), facts, wanted)
    return from_pixel_centres(positions, facts) if table.find("frame_idx") and not unit else positions


def from_pixel_centres(positions: pd.DataFrame, facts: Facts) -> pd.DataFrame:
    """For programs that have the first pixel's centre at 0."""
    facts.coordinate_unit = "px"
    return positions.assign(x=positions["x"] + 0.5, y=positions["y"] + 0.5)


def side_by_side(table: Table, points: list[Point], frames: np.ndarray, facts: Facts, wanted: Wanted) -> pd.DataFrame:
    """One track for each animal, by one of its parts."""
    if points[0].part:
        part = chosen_part(table, list(dict.fromkeys(point.part for point in points)), wanted, facts)
        points = [point for point in points if point.part == part]
    if len({point.unit for point in points}) > 1:
        raise AquaTrackError(f"{table.path}: the animals' columns are in different units.")
    facts.coordinate_unit = points[0].unit or None
    tracks = []
    for number, point in zip(_track_numbers([point.animal for point in points]), points, strict=True):
        judged = point.confidence is not None and wanted.min_confidence is not None
        confidence = table.numbers_at(point.confidence or 0) if judged else np.nan
        columns = {"x": table.numbers_at(point.x), "y": table.numbers_at(point.y), "confidence": confidence}
        tracks.append(pd.DataFrame({"frame": frames, "track": number} | columns))
    facts.frames = int(frames.max(initial=0))
    positions = pd.concat(tracks, ignore_index=True).dropna(subset=["x", "y"])
    confidence = positions.pop("confidence").to_numpy()
    if wanted.min_confidence is None or all(point.confidence is None for point in points):
        return positions
    return positions[~unsure(table, confidence, wanted.min_confidence, facts)]


def _track_numbers(animals: list[str]) -> list[int]:
    """The numbers in their names, if these count from 1 and tell them apart."""
    matches = [re.fullmatch(r"\D*(\d{1,6})", animal) for animal in animals]
    numbers = [int(match[1]) for match in matches if match]
    if len(set(numbers)) == len(animals) and min(numbers) > 0:
        return numbers
    if len(animals) > 1:
        note("Tracks were numbered: " + ", ".join(f"{n} is '{name}'" for n, name in enumerate(animals, 1)) + ".")
    return list(range(1, len(animals) + 1))
