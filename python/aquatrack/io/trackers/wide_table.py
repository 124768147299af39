"""A table with columns for each animal or body part, such as AnimalTA's or a lab's own."""

from itertools import combinations

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Table, check_widths
from aquatrack.io.trackers.bodies import keep_together
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.format import Entry, Format, by_itself
from aquatrack.io.trackers.identity_column import names_identity
from aquatrack.io.trackers.long_table import Parts, one_animal_a_row, read_long
from aquatrack.io.trackers.point_columns import (
    Point,
    labelled_points,
    named_from_above,
    remark_on_other_points,
    with_parts_named,
)
from aquatrack.io.trackers.poses import Columns, Poses, as_points, tracks_of
from aquatrack.io.trackers.time_columns import (
    check_one_recording,
    frame_numbers,
    is_timed,
    time_column,
    timing_of,
    with_frames,
)
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import warn

_MOST_COMPARED = 24  # animals, each with every other


def _is_heading(keys: list[str]) -> bool:
    points = labelled_points(keys)
    return len(points) > 1 or bool(points and (is_timed(keys) or "1" in points))


def _entry(file: TrackerFile) -> Entry | None:
    """Zones and lights have columns of x and y too, but names and no frames."""
    holds_tracks = file.has_heading(lambda keys: _is_heading(keys) and ("frame" in keys or "name" not in keys))
    return by_itself(file.path) if holds_tracks else None


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    return read_wide_table(file, check_widths(file.table(_is_heading)), options)


def read_wide_table(file: TrackerFile, table: Table, options: ReadOptions) -> Coordinates:
    """The positions in this table of the file."""
    table = table.with_units_in_headings(*table.keys).without_repeats()
    if not labelled_points(table.keys):  # its further columns only repeated x and y
        return read_long(file, options)
    if table.find("inst0.track"):
        raise AquaTrackError(f"{table.path}: these columns do not keep to one animal. Export SLEAP's analysis CSV.")
    table = with_frames(file.sheet, table, options.interval)
    labelled, frames = labelled_points(table.keys), frame_numbers(table)
    if repeats_frames := len(set(frames)) < len(frames):
        check_one_recording(table)
    if repeats_frames or _has_identities(table):
        return one_animal_a_row(table, _as_parts(table, labelled, options), options)
    points = with_parts_named(named_from_above(table, [*labelled.values()]), options.body_part)
    remark_on_other_points(table, points)
    columns = {(point.animal, point.part): _columns_of(table, point, options) for point in points}
    coordinates = tracks_of(Poses.side_by_side(table.path, frames, columns), options)
    if not points[0].part:
        _check_are_animals(table, points, list(columns.values()))
    time = time_column(table.keys)
    timing = timing_of(table.path, frames, table.numbers(time[0], False), time[1]) if time else {}
    return coordinates.with_metadata(coordinate_unit=_unit_of(table, points) or None, **timing)


def _has_identities(table: Table) -> bool:
    """A column that only numbers the rows is none."""
    named = [key for key in table.keys if names_identity(key)]
    return "track" in named or any(len(set(table.texts(key))) < len(table.rows) for key in named)


def _columns_of(table: Table, point: Point, options: ReadOptions) -> Columns:
    judged_by = None if options.min_confidence is None else point.confidence
    confidence = None if judged_by is None else table.numbers_at(judged_by)
    return Columns(table.numbers_at(point.x), table.numbers_at(point.y), confidence)


def _unit_of(table: Table, points: list[Point]) -> str:
    if len({point.unit for point in points}) > 1:
        raise AquaTrackError(f"{table.path}: the columns of x and y are in different units.")
    return points[0].unit


def _as_parts(table: Table, points: dict[str, Point], options: ReadOptions) -> Parts:
    """Where each row is one animal, the labels are its body parts."""
    if any(label.lstrip("#").isdigit() for label in points):
        raise AquaTrackError(
            f"{table.path}: each row has several numbered x and y, perhaps a box's corners. Name the animal's x and y."
        )
    columns = {("", label): _columns_of(table, point, options) for label, point in points.items()}
    poses = Poses.side_by_side(table.path, np.arange(len(table.rows)), columns)
    return Parts(poses.parts, poses.points, poses.confidence, _unit_of(table, list(points.values())))


def _check_are_animals(table: Table, points: list[Point], columns: list[Columns]) -> None:
    """Raise a doubt if points that are taken for animals keep together like the parts of one."""
    places = [as_points(each.x, each.y) for each in columns[:_MOST_COMPARED]]
    for (one, here), (other, there) in combinations(zip(points, places, strict=False), 2):
        if keep_together(here, there):
            warn("animals_may_be_parts", one=table.headings[one.x], other=table.headings[other.x], part=one.animal)
            return


WIDE_TABLE = Format("", lambda file: file.has_heading(_is_heading), _read, _entry)
