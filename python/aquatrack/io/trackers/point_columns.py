"""Which columns of a table are an x and a y, and whether they are an animal's or a body part's."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from aquatrack.io.tables.table import Table, column_key
from aquatrack.io.trackers.body_parts import CONFIDENCE, animal_and_part
from aquatrack.io.trackers.identity_column import names_animal
from aquatrack.model.doubts import note, warn
from aquatrack.model.units import is_pixels, millimetres_in
from aquatrack.wording import listed

_MEASURE = "|".join(("x", "y", *CONFIDENCE))
_BEFORE = re.compile(rf"(?P<measure>{_MEASURE})(?:[_.]|(?=\d))(?P<label>.+)")
_AFTER = re.compile(rf"(?P<label>.+?)(?:[_.]|(?<=\d))(?P<measure>{_MEASURE})")
_BARE = re.compile(r"([xy])(\.\d+)?")  # pandas and R number repeated headings
_UNIT = re.compile(r"(?P<name>.+?)_?(?P<mark>[(\[_])(?P<unit>[^)\]_]+)[)\]]?")
_NO_ANIMAL = re.compile(
    r"(.*[_.])?(vel|velocity|speed|acc|accel|acceleration|delta|diff|step|dir|heading|min|max|mean|avg|sd|std|var|"
    r"err|error|size|offset|shift|scale|bbox|box|roi)|start|end|first|last|"
    r"(stim|stimulus|light|food|group|school|shoal)([_.].*)?"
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


def _without_unit(key: str, m_is_metres: bool) -> tuple[str, str]:
    match = _UNIT.fullmatch(key)
    if not match or not (is_pixels(match["unit"]) or millimetres_in(match["unit"])):
        return key, ""
    is_a_name = match["mark"] == "_" and match["unit"] == "m" and not m_is_metres
    return (key, "") if is_a_name else (match["name"], match["unit"])


def _columns(keys: list[str]) -> list[tuple[int, str, str, str]]:
    """The place, label, measure and unit of each. Those that are merely x and y are labelled #1, #2 and so on."""
    m_is_metres = not any(re.fullmatch(r"x\d*_[a-ln-z]", key) for key in keys)  # x_m and x_f are a male and a female
    columns, bare = [], Counter[tuple[str, str]]()
    for place, heading in enumerate(keys):
        key, unit = _without_unit(heading, m_is_metres)
        if again := _BARE.fullmatch(key):
            bare[again[1], unit] += 1
            columns.append((place, f"#{bare[again[1], unit]}", again[1], unit))
        elif match := _BEFORE.fullmatch(key) or _AFTER.fullmatch(key):
            columns.append(
                (place, match["label"], match["measure"] if match["measure"] in "xy" else "confidence", unit)
            )
    labels = {label for _, label, _, _ in columns}
    rates = {f"{label}_{rate}" for label in labels for rate in "vad"}  # fish1_v_x beside fish1_x
    return [column for column in columns if column[1] not in rates]


def _pairs(keys: list[str]) -> dict[str, Point]:
    """Of a point that is given in two units, the first."""
    places: dict[tuple[str, str], dict[str, int]] = {}
    confidences = {}
    for place, label, measure, unit in _columns(keys):
        if measure == "confidence":
            confidences[label] = place
        else:
            places.setdefault((label, unit), {}).setdefault(measure, place)
    points: dict[str, Point] = {}
    for (label, unit), found in places.items():
        if len(found) == 2 and not _NO_ANIMAL.fullmatch(label):
            points.setdefault(label, Point(label, "", found["x"], found["y"], confidences.get(label), unit))
    return points


def labelled_points(keys: list[str]) -> dict[str, Point]:
    """The pairs of x and y, by the rest of their headings. A plain table, with one bare pair, has none."""
    points = _pairs(keys)
    if "#1" not in points or "#2" in points:
        return points
    goes_on = "2" in points and "1" not in points  # x, y, x2, y2
    return points if goes_on and not {"track", "particle", "id", "animal"} & set(keys) else {}


def remark_on_other_points(table: Table, used: list[Point] | None = None) -> None:
    """Name each x and y that is not among those `used`, which by default are the plain x and y."""
    keys = table.keys
    places = {place for point in used or () for place in (point.x, point.y)}
    taken = {(label, unit) for place, label, _, unit in _columns(keys) if place in places}
    doubtful: list[str] = []
    harmless: list[str] = []
    for place, label, measure, unit in _columns(keys):
        in_another_unit = (label, unit) not in taken and any(label == other for other, _ in taken)
        if measure == "confidence" or place in places or in_another_unit or (not used and label == "#1"):
            continue
        is_animal = names_animal(label) or bool(used and not _NO_ANIMAL.fullmatch(label))
        (doubtful if is_animal else harmless).append(f"'{table.headings[place]}'")
    if doubtful:
        warn("columns_unused", columns=doubtful)
    if harmless and used:
        note(f"The {listed('column', harmless)} went unused, as no animal's position.")


def named_from_above(table: Table, points: list[Point]) -> list[Point]:
    """The points with their names from the row above, where their columns are merely x and y again and again."""
    names = [column_key(table.above[point.x]) if point.x < len(table.above) else "" for point in points]
    if all(point.animal.startswith("#") for point in points) and len(set(names) - {""}) == len(points):
        return [replace(point, animal=name) for point, name in zip(points, names, strict=True)]
    return points


def with_parts_named(points: list[Point], asked: str | None) -> list[Point]:
    """The points by animal and part. A label names an animal, unless most name parts or one is `asked` for."""
    names = [_animal_and_part(point.animal, asked) for point in points]
    if not asked and (sum(map(bool, names)) <= len(points) / 2 or any(names_animal(p.animal) for p in points)):
        # Beside fish1 and fish2, a mere `centre` is that of the group.
        has_names = any(names_animal(point.animal) for point in points)
        return [point for point, name in zip(points, names, strict=True) if not (has_names and name and not name[0])]
    animals = sorted({name[0] for name in names if name and name[0]}, key=len, reverse=True)
    parts = []
    for point, name in zip(points, names, strict=True):
        owner = next((animal for animal in animals if re.match(rf"{re.escape(animal)}[_.]", point.animal)), "")
        animal, part = name or (owner, point.animal[len(owner) :].lstrip("_."))
        parts.append(replace(point, animal=animal, part=part))
    return parts


def _animal_and_part(label: str, asked: str | None) -> tuple[str, str] | None:
    if asked and (match := re.fullmatch(rf"(?:(.*)[_.])?({re.escape(column_key(asked))})", column_key(label))):
        return match[1] or "", match[2]
    return animal_and_part(label)
