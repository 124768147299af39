"""From linked windows to the table of tracks, with the user's marks obeyed and the evidence for the verdict."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, count, groupby

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from aquatrack.detection.hints import at_rest
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.model.doubts import note, warn
from aquatrack.model.review import Moment
from aquatrack.model.tracks import Tracks
from aquatrack.tracking.appearance.identification import Identification
from aquatrack.tracking.marks import CLICK_ERROR, obey_marks
from aquatrack.tracking.masks import Masks
from aquatrack.tracking.position_errors import ERROR_COLUMNS
from aquatrack.tracking.posture import POSTURE_COLUMNS, body_shapes, with_posture
from aquatrack.tracking.tracklets import Tracklets, encounters_of
from aquatrack.tracking.windows import LinkedWindow
from aquatrack.wording import frames_named

_PLAIN = 0.75  # the score of a detection that is beyond doubt
_STATUS = pd.CategoricalDtype(["split", "detected", "marked"])
_SPLIT, _DETECTED, _MARKED = range(3)
_COLUMNS = ["frame", "track", "x", "y", "area", "status", "arena", *POSTURE_COLUMNS, *ERROR_COLUMNS]


@dataclass
class TrackAssembler:
    """Joins linked windows into tracks. Its fields are what it has gathered from them."""

    surveyed: SurveyedRecording
    wanted: frozenset[int]  # the only tracks to report; none means all
    identification: Identification
    watch: Callable[[LinkedWindow], None]
    encounters: list[Moment] = field(default_factory=list)
    usual_counts: dict[int, int] = field(default_factory=dict)  # of plain animals in a frame, by arena
    masks: Masks = field(default_factory=Masks)
    _measured_marks: set[tuple[int, int]] = field(default_factory=set)  # the frame and track of those on lone animals
    _placed_marks: set[tuple[int, int]] = field(default_factory=set)  # of those on any animal
    _overruled_marks: set[tuple[int, int]] = field(default_factory=set)  # and of those that a later one contradicts

    def positions(self, windows: Iterable[LinkedWindow], frames: np.ndarray) -> Tracks:
        """The tracks, with further columns about each position's blob. `frames` are all that were looked at."""
        return Tracks.sorted(
            chain(self._tables(windows, frames), [self._table(Tracklets.empty(), np.zeros(0, int), 1)])
        )

    def tracks(self, positions: Tracks) -> Tracks:
        """The final table, with posture and marks. A lone animal keeps its centroid, as a click's error would be a
        step.
        """
        marks, arenas = self.surveyed.marks, self.surveyed.arenas
        if self.identification.mended:
            where = frames_named(self.identification.mended)
            note(f"The animals' appearance decided who is who, against their movement, in {where}.")
        if not len(marks):
            return positions.changed(lambda chunk: with_posture(chunk)[_COLUMNS])
        marks = marks[[mark not in self._overruled_marks for mark in _named(marks)]]
        said = _named(marks)
        for frame, track in (mark for mark in said if mark not in self._placed_marks):
            warn("mark_on_nothing", frames=[frame], track=track)
        note(f"{len(marks)} marks were followed.")
        clicked = marks.loc[[mark not in self._measured_marks for mark in said], ["frame", "track", "x", "y"]]
        homes = [arenas[number - 1].name if number and arenas else "" for number in self.surveyed.arenas_at(clicked)]
        clicked = clicked.assign(area=np.nan, status="marked", arena=homes, error=CLICK_ERROR)
        together = Tracks.sorted(chain((with_posture(chunk)[_COLUMNS] for chunk in positions), [clicked]))
        return together.changed(lambda chunk: chunk.drop_duplicates(["track", "frame"], keep="last", ignore_index=True))

    def _tables(self, windows: Iterable[LinkedWindow], frames: np.ndarray) -> Iterator[pd.DataFrame]:
        animals, marks, counter = self.surveyed.hints.animals, self.surveyed.marks, count(1)
        for arena, its_windows in groupby(windows, lambda linked: linked.arena):
            claimed = set(marks["track"]) - set(self.surveyed.marks_in(arena)["track"])  # in other arenas
            unclaimed = (number for number in counter if number not in claimed)
            stitcher = Stitcher(animals, count(animals * (arena - 1) + 1) if animals else unclaimed)
            plain = np.zeros(len(frames), int)
            numbered = ((each, stitcher.numbers(each.tracklets, each.own[0], each.own[-1])) for each in its_windows)
            for linked, numbers in numbered if animals == 1 else self.identification.settled(numbered):
                frame = linked.scored.found.frame
                np.add.at(
                    plain, np.searchsorted(frames, frame[(linked.scored.score > _PLAIN) & linked.is_own(frame)]), 1
                )
                self.watch(linked)
                yield self._finished(linked, numbers)
            self.usual_counts[arena] = int(np.median(plain))

    def _finished(self, linked: LinkedWindow, numbers: np.ndarray) -> pd.DataFrame:
        tracklets, found = linked.tracklets, linked.scored.found
        pointed = obey_marks(tracklets, linked.marks, numbers)
        status = np.where(tracklets.alone, _DETECTED, _SPLIT)
        status[self._note_marks(linked, pointed)] = _MARKED
        is_wanted = np.isin(numbers, list(self.wanted)) if self.wanted else numbers > 0
        kept = linked.is_own(tracklets.frame) & is_wanted[tracklets.owner]
        self.encounters += [
            moment
            for moment in encounters_of(tracklets, numbers)
            if linked.is_own(np.array(moment.frame))
            and (not self.wanted or {moment.track, moment.other_track} & self.wanted)
        ]
        for tracklet, rows in enumerate(tracklets.rows if self.surveyed.settings.masks else ()):
            if kept[rows].any():
                self.masks.add(int(numbers[tracklet]), tracklets, rows[kept[rows]], found)
        table = self._table(tracklets, numbers, linked.arena, status)
        return table.assign(**self._about_blobs(linked))[kept]

    def _note_marks(self, linked: LinkedWindow, pointed: np.ndarray) -> list[int]:
        """Returns the rows of the lone animals that are marked."""
        rows = dict(zip(_named(linked.marks), pointed.tolist(), strict=True))
        lone = {mark: row for mark, row in rows.items() if row >= 0 and linked.tracklets.alone[row]}
        self._overruled_marks |= set(_named(self.surveyed.marks_in(linked.arena))) - set(rows)
        self._placed_marks |= {mark for mark, row in rows.items() if row >= 0}
        self._measured_marks |= set(lone)
        return list(lone.values())

    def _table(
        self, tracklets: Tracklets, numbers: np.ndarray, arena: int, status: np.ndarray | int = 0
    ) -> pd.DataFrame:
        names, zeros = [each.name for each in self.surveyed.arenas] or [""], np.zeros(len(tracklets.frame), int)
        columns = {
            "frame": tracklets.frame,
            "track": numbers[tracklets.owner],
            "x": tracklets.xy[:, 0],
            "y": tracklets.xy[:, 1],
        }
        return pd.DataFrame(
            columns
            | {
                "area": tracklets.area,
                "status": pd.Categorical.from_codes(zeros + status, dtype=_STATUS),
                "arena": pd.Categorical.from_codes(zeros + arena - 1, names),
            }
        )

    def _about_blobs(self, linked: LinkedWindow) -> dict[str, np.ndarray]:
        hints, tracklets, found = self.surveyed.hints.within(linked.arena), linked.tracklets, linked.scored.found
        alive = at_rest(found, [animal for animal in hints.resting if animal.alive])
        alive[hints.clicked(found, True)] = True
        alike = at_rest(found, [animal for animal in hints.resting if animal.sure and hints.animals])
        blobs = found.only(tracklets.detection)
        return {
            "blob_area": blobs.area,
            "solid_area": blobs.solid_area,
            "blob_length": blobs.length,
            "body_length": np.where(tracklets.alone, blobs.extents(), np.nan),
            "cut_off": blobs.touch_border(self.surveyed.survey.shape),
            "alive": alive[tracklets.detection],
            "alike": alike[tracklets.detection],
        } | body_shapes(blobs)


def _named(marks: pd.DataFrame) -> list[tuple[int, int]]:
    return list(zip(marks["frame"].tolist(), marks["track"].tolist(), strict=True))


class Stitcher:
    """Gives one arena's tracklets the track numbers that their animals had in the window before, which overlaps."""

    def __init__(self, animals: int | None, fresh_numbers: Iterator[int]) -> None:
        self._animals, self._fresh = animals, fresh_numbers
        self._last: dict[int, np.ndarray] = {}  # by track: the frame, x and y of its latest position

    def numbers(self, tracklets: Tracklets, first: int, last: int) -> np.ndarray:
        """Each tracklet's track, for the window's own frames. It is 0 for one that needs none yet."""
        numbers = np.zeros(len(tracklets.rows), int)
        earlier = _places(tracklets, 0, first - 1, -1)
        self._match(numbers, earlier, np.array([1, 1, 1]), tracklets.length + 1)
        starting = {
            tracklet: place for tracklet, place in _places(tracklets, first, last, 0).items() if not numbers[tracklet]
        }
        if self._animals:  # those that have long been out of sight come back near where they went
            self._match(numbers, starting, np.array([0, 1, 1]), np.inf)
        else:
            self._last = {track: self._last[track] for track in numbers.tolist() if track}
        for tracklet in (tracklet for tracklet in starting if not numbers[tracklet]):
            numbers[tracklet] = next(self._fresh)
        self._last |= {int(numbers[tracklet]): place for tracklet, place in _places(tracklets, first, last, -1).items()}
        return numbers

    def _match(self, numbers: np.ndarray, places: dict[int, np.ndarray], weights: np.ndarray, farthest: float) -> None:
        free = [track for track in self._last if track not in numbers]
        if not (free and places):
            return
        apart = cdist(weights * np.array(list(places.values())), weights * np.array([self._last[t] for t in free]))
        for row, column in zip(*linear_sum_assignment(np.minimum(apart, farthest)), strict=True):
            if apart[row, column] < farthest:
                numbers[list(places)[row]] = free[column]


def _places(tracklets: Tracklets, first: int, last: int, which: int) -> dict[int, np.ndarray]:
    """The frame, x and y of the first (0) or last (-1) position of each tracklet that has any in these frames."""
    rows = ((tracklet, tracklets.between(tracklet, first, last)) for tracklet in range(len(tracklets.rows)))
    return {
        tracklet: np.append(tracklets.frame[own[which]], tracklets.xy[own[which]]) for tracklet, own in rows if len(own)
    }
