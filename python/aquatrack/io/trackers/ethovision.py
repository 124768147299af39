"""EthoVision XT's raw data: a text file or a sheet for each subject, with a header about the trial above the table.

The header's labels come in the language of the program. So its rows are also known by their places, which are fixed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import islice, pairwise
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Row, Table, check_widths, column_key, without_brackets
from aquatrack.io.trackers.body_parts import central_part
from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions, joined
from aquatrack.io.trackers.format import Entry, Format, unreadable
from aquatrack.io.trackers.poses import Poses, as_points, followed, warn_of_absent
from aquatrack.io.trackers.time_columns import check_given_rate, frames_at, timing_of
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.io.video.file_types import VIDEOS
from aquatrack.model.metadata import Metadata
from aquatrack.model.units import usual_name

_FIXED_ROWS = ("", "experiment", "", "trial_name", "trial_id", "arena_name", "arena_id", "subject_name", "subject_id")
_SYSTEM_TITLE = 2  # the row "System Independent Variable", which the title of the user's own is much like
_LIKE_A_TITLE = 0.4
_SAYS_ITS_LENGTH = re.compile(r"(?i).*header lines\W*|标题行数\W*")
_X = re.compile(r"(?<![A-Za-z])X(?![A-Za-z])", re.IGNORECASE)
_MOMENT = re.compile(r"\d+[-./]\d+[-./]\d+\.? +\d+[:.]\d\d")


@dataclass(frozen=True)
class _Subject:
    """One file or sheet, read as far as its table."""

    header: list[tuple[str, str]]  # labels and values
    headings: list[str]  # empty if there is no table of positions
    rows: Iterator[Row]  # from the units on
    delimiter: str

    def stated(self, key: str) -> str:
        """By its place, or by its English label if the rows were moved."""
        values = [value for _, value in self.header[: len(_FIXED_ROWS)]]
        by_place = dict(zip(_FIXED_ROWS, values, strict=False))
        is_in_order = all(by_place.get(each, "").isdecimal() for each in _FIXED_ROWS if each.endswith("_id"))
        by_label = {column_key(label): value for label, value in reversed(self.header)}
        return " ".join((by_place if is_in_order else by_label).get(key, "").split())

    def place(self) -> tuple[int, ...]:
        """The numbers of its arena, and of the subject in that."""
        texts = (self.stated(f"{what}_id") or self.stated(f"{what}_name") for what in ("arena", "subject"))
        return tuple(int(number) for text in texts for number in re.findall(r"\d+", text))

    def variables(self) -> dict[str, str]:
        """The independent variables that the user defined. They come last, under a title with no value."""
        title = self._title_of_variables()
        return {} if title is None else {label: value for label, value in self.header[title + 1 :] if label and value}

    def _title_of_variables(self) -> int | None:
        """Its row: the one that says so in English, or else the one most like the title of the system's variables."""
        titles = {row: label for row, (label, value) in enumerate(self.header) if row > _SYSTEM_TITLE and not value}
        if in_english := [row for row, label in titles.items() if label.lower().startswith("user-defined")]:
            return in_english[0]
        likeness = {row: SequenceMatcher(None, self.header[_SYSTEM_TITLE][0], titles[row]).ratio() for row in titles}
        return max((row for row in titles if likeness[row] >= _LIKE_A_TITLE), key=likeness.__getitem__, default=None)


def _points(headings: list[str]) -> dict[str, int]:
    """The place of each X that is followed by its Y, by the rest of its heading. The first is the centre."""
    pairs = enumerate(pairwise(headings))
    points = {
        _X.sub("", x).strip(" -_"): at for at, (x, y) in pairs if _X.search(x) and _X.sub("y", x).lower() == y.lower()
    }
    names = list(points) if central_part(list(points)) else ["center", *list(points)[1:]]
    return dict(zip(names, points.values(), strict=False))


def _subjects(file: TrackerFile) -> Iterator[_Subject]:
    return filter(None, (_subject_in(rows, delimiter) for delimiter, rows in file.sheet.readings()))


def _subject_in(rows: Iterator[Row], delimiter: str) -> _Subject | None:
    """The first row says how many lines come before the data. The last two of those are the heading and the units.

    Where we cannot read that row's label, the layout must be exactly EthoVision's.
    """
    first_line, cells = next(rows, (0, []))
    if len(cells) < 2 or any(cells[2:]) or not re.fullmatch(r"\d{1,4}", cells[1]):
        return None
    length, header = int(cells[1]), [(cells[0], cells[1])]
    has_known_label, heading_line = bool(_SAYS_ITS_LENGTH.fullmatch(cells[0])), first_line + length - 2
    for line, cells in islice(rows, length):
        is_in_place = line == heading_line and len(header) >= len(_FIXED_ROWS)
        if _points(cells) and (has_known_label or is_in_place):
            return _Subject(header, cells, rows, delimiter)
        header.append((cells[0], cells[1] if len(cells) > 1 else ""))
    return _Subject(header, [], rows, delimiter) if has_known_label else None


def _recognises(file: TrackerFile) -> bool:
    return any(_subjects(file))


def _entry(file: TrackerFile) -> Entry | None:
    path, subjects = file.path, [subject for subject in _subjects(file) if subject.headings]
    if not subjects:
        is_whole = any(next(subject.rows, None) for subject in _subjects(file))
        # The logs of the trial's control and of its hardware have the same header.
        return None if is_whole or path.stem.startswith(("Hardware", "Trial Control")) else unreadable(path)
    experiment, trial = subjects[0].stated("experiment"), subjects[0].stated("trial_name")
    values = [value for _, value in subjects[0].header]
    started = next((moment[0] for value in values if (moment := _MOMENT.match(value))), "")
    videos = [PureWindowsPath(value).name for value in values if Path(value).suffix.lower() in VIDEOS]
    is_placed = trial and all(len(subject.place()) > 1 for subject in subjects)
    return Entry(
        path,
        path.stem,
        recording=("EthoVision", experiment, trial, started or path.parent) if is_placed else (),
        joint_name=f"{experiment}-{trial}",
        holds=tuple(subject.place() for subject in subjects),
        rank=(-len(subjects), path.suffix.lower() != ".txt", path.suffix.lower() != ".xlsx"),
        other_names=(*videos[:1], trial),
        variables=tuple(subject.variables() for subject in subjects),
        is_named_by_animal=bool(is_placed) and path.stem.endswith(f"-{subjects[0].stated('subject_name')}"),
    )


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    subjects = [subject for subject in _subjects(file) if subject.headings]
    if not subjects:
        raise AquaTrackError(f"{file.path}: this file of EthoVision has no X and Y, or is cut short. Export raw data.")
    tracks = [_track(file.path, subject, number, options) for number, subject in enumerate(subjects, 1)]
    if not any(tracks):
        raise NoPositionsError(f"{file.path}: the file holds no positions.")
    coordinates = joined(list(filter(None, tracks)))
    absent = (subject for subject, track in zip(subjects, tracks, strict=True) if not track)
    warn_of_absent([f"{each.stated('arena_name')}, {each.stated('subject_name')}" for each in absent], {})
    return coordinates


def _track(path: Path, subject: _Subject, number: int, options: ReadOptions) -> Coordinates | None:
    """None for a subject that was never found."""
    points, (_, units) = _points(subject.headings), next(subject.rows, (0, []))
    units = without_brackets(units)
    unit = dict(enumerate(units)).get(min(points.values()))
    if not unit or unit[-1].isdigit():
        raise AquaTrackError(f"{path}: the row of units under the heading is missing or cut short. Export it again.")
    rows = [row for row in subject.rows if any(row[1][1:])]  # a track with no samples has one line that says so
    table = check_widths(Table(path, subject.headings, rows, subject.delimiter))
    places = np.column_stack([as_points(table.numbers_at(at), table.numbers_at(at + 1)) for at in points.values()])
    if np.isnan(places).all():
        return None
    if np.isnan(times := table.numbers_at(0)).any():
        raise table.error(int(np.isnan(times).argmax()), "the time is missing")
    frames, interval = frames_at(times)
    if interval:
        check_given_rate(interval, options.interval)
    place, parameters = followed(Poses(path, list(points), frames, np.ones_like(frames), places, None, {}), options)
    positions = pd.DataFrame({"frame": frames, "track": number, "x": place.real, "y": place.imag})
    if area := next((at for at, each in enumerate(units) if each in (f"{unit}²", f"{unit}2")), None):
        positions["area"] = table.numbers_at(area)
    metadata = Metadata(str(path), int(frames.max()), first_frame=int(frames.min()), coordinate_unit=usual_name(unit))
    coordinates = Coordinates(positions.assign(arena=subject.stated("arena_name")), metadata, parameters)
    return coordinates.with_metadata(has_own_origin=True, **timing_of(path, frames, times, "s"))


ETHOVISION = Format("EthoVision", _recognises, _read, _entry, y_points_up=True)
