"""A table with columns for each animal or body part: idtracker.ai's, SLEAP's, AnimalTA's, or a lab's own."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Sheet, Table, check_widths
from aquatrack.io.trackers.body_parts import CONFIDENCE, chosen_part, unsure, warn_of_absent
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.identity_column import names_identity
from aquatrack.io.trackers.long_table import plain_positions
from aquatrack.io.trackers.point_columns import (
    Point,
    check_are_animals,
    check_are_parts,
    labelled_points,
    named_from_above,
    remark_on_other_points,
    with_parts_named,
)
from aquatrack.io.trackers.time_columns import (
    check_one_recording,
    frame_numbers,
    is_timed,
    time_column,
    timing_of,
    with_frames,
)
from aquatrack.model.doubts import note
from aquatrack.model.metadata import Metadata


def is_wide_heading(keys: list[str]) -> bool:
    """Whether these are the columns of such a table."""
    points = labelled_points(keys)
    return len(points) > 1 or bool(points and (is_timed(keys) or "1" in points))


def read_wide(sheet: Sheet, options: ReadOptions) -> Coordinates | None:
    """The positions in such a file, or None for any other."""
    table = sheet.table(is_wide_heading)
    if table is None:
        return None
    table = check_widths(table).with_units_in_headings(*table.keys).without_repeats()
    if not labelled_points(table.keys):
        return None
    if table.find("inst0.track"):
        raise AquaTrackError(f"{table.path}: these columns do not keep to one animal. Export SLEAP's analysis CSV.")
    table = with_frames(sheet, table, options.interval)
    labelled, frames = labelled_points(table.keys), frame_numbers(table)
    if repeats_frames := len(set(frames)) < len(frames):
        check_one_recording(table)
    if repeats_frames or _has_identities(table):
        return _one_animal_a_row(table, labelled, options)
    points = with_parts_named(named_from_above(table, [*labelled.values()]), options.body_part)
    remark_on_other_points(table, points)
    coordinates = side_by_side(table, points, frames, options)
    if time := time_column(table.keys):
        coordinates = coordinates.with_metadata(**timing_of(table, frames, table.numbers(time[0], False), time[1]))
    if table.path.stem.startswith("trajectories") and "1" in labelled and not coordinates.metadata.coordinate_unit:
        return coordinates.from_pixel_centres()  # idtracker.ai's
    if not points[0].part:
        check_are_animals(table, points)
    return coordinates


def _has_identities(table: Table) -> bool:
    """A column that only numbers the rows is none."""
    named = [key for key in table.keys if names_identity(key)]
    return "track" in named or any(len(set(table.texts(key))) < len(table.rows) for key in named)


def _one_animal_a_row(table: Table, points: dict[str, Point], options: ReadOptions) -> Coordinates:
    """The labels are then body parts, as in SLEAP's table."""
    if any(label.lstrip("#").isdigit() for label in points):
        raise AquaTrackError(
            f"{table.path}: each row has several numbered x and y, perhaps a box's corners. Name the animal's x and y."
        )
    point = points[part := chosen_part(table, list(points), options)]
    unit = f" ({point.unit})" if point.unit else ""
    renamed = {point.x: "x" + unit, point.y: "y" + unit, point.confidence: CONFIDENCE[0]}
    headings = [renamed.get(place, heading) for place, heading in enumerate(table.headings)]
    if table.find("track") and not any(table.texts("track")):
        headings[table.keys.index("track")] = ""  # SLEAP was not asked to track
    coordinates = plain_positions(replace(table, headings=headings), part, options)
    return coordinates.from_pixel_centres() if table.find("frame_idx") and not unit else coordinates


def side_by_side(table: Table, points: list[Point], frames: np.ndarray, options: ReadOptions) -> Coordinates:
    """One track for each animal, by one of its parts."""
    parameters: dict[str, Any] = {}
    if points[0].part:
        part = parameters["body_part"] = chosen_part(table, list(dict.fromkeys(p.part for p in points)), options)
        every, points = points, [point for point in points if point.part == part]
        if not options.body_part:
            check_are_parts(table, points[0], [p for p in every if p.animal == points[0].animal and p.part != part])
        warn_of_absent([p.animal for p in every if p.animal not in {one.animal for one in points}], parameters)
    if len({point.unit for point in points}) > 1:
        raise AquaTrackError(f"{table.path}: the animals' columns are in different units.")
    tracks, numbers = [], _track_numbers([point.animal for point in points])
    for number, point in zip(numbers, points, strict=True):
        judged = point.confidence is not None and options.min_confidence is not None
        confidence = table.numbers_at(point.confidence or 0) if judged else np.nan
        columns = {"x": table.numbers_at(point.x), "y": table.numbers_at(point.y), "confidence": confidence}
        tracks.append(pd.DataFrame({"frame": frames, "track": number} | columns))
    positions = pd.concat(tracks, ignore_index=True).dropna(subset=["x", "y"])
    confidence = positions.pop("confidence").to_numpy()
    if options.min_confidence is not None and any(point.confidence is not None for point in points):
        positions = positions[~unsure(table, confidence, options.min_confidence)]
        parameters["min_confidence"] = options.min_confidence
    if seen := set(positions["track"].unique()):
        warn_of_absent(
            [p.animal.lstrip("#") for p, n in zip(points, numbers, strict=True) if n not in seen], parameters
        )
    last = int(frames.max(initial=0))
    first, unit = int(frames.min(initial=last)), points[0].unit or None
    return Coordinates(positions, Metadata(str(table.path), last, first_frame=first, coordinate_unit=unit), parameters)


def _track_numbers(animals: list[str]) -> list[int]:
    """The numbers in their names, if these count from 1 and tell them apart."""
    matches = [re.fullmatch(r"\D*(\d{1,6})", animal) for animal in animals]
    numbers = [int(match[1]) for match in matches if match]
    if len(set(numbers)) == len(animals) and min(numbers) > 0:
        return numbers
    if len(animals) > 1:
        note("Tracks were numbered: " + ", ".join(f"{n} is '{name}'" for n, name in enumerate(animals, 1)) + ".")
    return list(range(1, len(animals) + 1))
