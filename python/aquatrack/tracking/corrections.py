"""A person's corrections to finished tracks. They change who is who, and need no frame.

A correction points at animals by their places, not by their numbers. So it can be applied twice, or to a recording
that was tracked again, and still says the same thing.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import note, note_as_worded, warn
from aquatrack.model.review import Action, Correction, Spot, odds_of
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, complete_tracks
from aquatrack.tracking.marks import click_radius, give_number
from aquatrack.tracking.tracklets import Encounter, Tracklets
from aquatrack.wording import frames_named, listed

_ALONE = ("detected", "marked")
_SAME_PLACE = 0.3  # of a click's reach: how far tracking again may move a position
_NEAR = 10  # positions from a moment, within which one is sought where the animal is alone
_UNKNOWN_LENGTH = 20  # pixels, for coordinates that came with no size


class CorrectedTracks:
    """Tracks and their doubtful moments, with corrections applied in order.

    `tracks` has a column `found_as`: the number that each position has in `review`.
    """

    def __init__(
        self, tracks: pd.DataFrame, review: pd.DataFrame, body_length: float, corrections: list[Correction]
    ) -> None:
        self._table, self._review = tracks.reset_index(drop=True), review.reset_index(drop=True)
        self._status = self._table["status"].to_numpy(object).copy()
        numbers, owner = np.unique(self._table["track"].to_numpy(), return_inverse=True)
        self._numbers = numbers.copy()  # each tracklet's track; 0 once it is deleted
        self._tracklets = Tracklets.of_places(
            self._table["frame"].to_numpy(), self._table[["x", "y"]].to_numpy(float), owner, body_length
        )
        self._parties = np.column_stack([self._rows_before_moments(name) for name in ("track", "other_track")])
        self._encounters = self._encounters_by_moment()
        self._checked = np.full(len(review), "", object)
        self.deleted: set[int] = set()  # by the numbers that they were found with
        for correction in self._without_superseded(corrections):
            self._apply(correction)

    def tracks(self) -> pd.DataFrame:
        """The corrected table. It has `was`, each position's number before the corrections, in place of `found_as`."""
        table = self._table.drop(columns="found_as").assign(was=self._table["track"], status=self._status)
        table["track"] = self._numbers[self._tracklets.owner]
        overruled = (self._table["status"] == "marked") & (table["track"] != table["was"])
        if overruled.any():
            note(f"Later corrections overrule the marks in {frames_named(set(table['frame'][overruled]))}.")
        table[["x", "y"]] = self._with_gaps_filled_again()
        return complete_tracks(table[table["track"] > 0])

    def review(self) -> pd.DataFrame:
        """The moments, with the numbers that the tracks now have, and under `checked` what was said of each."""
        tracks = np.where(self._parties >= 0, np.append(self._numbers[self._tracklets.owner], 0)[self._parties], 0)
        paired = self._review["other_track"].notna().to_numpy()
        tracks[paired] = np.sort(tracks[paired], axis=1)
        other = pd.Series(tracks[:, 1]).where(paired).astype("Int64")
        table = self._review.assign(track=tracks[:, 0], other_track=other, checked=self._checked)
        return table[table["track"] > 0]

    def answer(self, rank: int, swapped: bool) -> Correction:
        """The correction that says of a moment, as the tracks now stand, that it is right or swapped."""
        if rank not in set(self.review()["rank"]):
            raise AquaTrackError(f"There is no moment {rank} to review.")
        index = int(np.argmax(self._review["rank"] == rank))
        moment, (one, other) = self._review.iloc[index], self._parties[index]
        frame, owner = int(moment["frame"]), self._tracklets.owner
        action: Action = "right" if not swapped else "swapped" if other >= 0 else "cut"
        before = self._tracklets.between(owner[one], 0, frame - 1)[::-1]
        after = self._tracklets.between(owner[other if action == "swapped" else one], frame, math.inf)
        if action == "swapped" and not (len(before) and len(after)):  # one of the two ends or begins here
            before = self._tracklets.between(owner[other], 0, frame - 1)[::-1]
            after = self._tracklets.between(owner[one], frame, math.inf)
        if not (len(before) and len(after)):
            if swapped:
                raise AquaTrackError(f"No track goes on through frame {frame}, so nothing can be swapped there.")
            before = after = np.array([one])
        return Correction(action, self._clear_spot(before), self._clear_spot(after), frame, rank)

    def deletion(self, track: int) -> Correction:
        """The correction that deletes this track."""
        rows = self._tracklets.rows[self._tracklet_of(track)]
        return Correction("delete", self._clear_spot(rows), self._clear_spot(rows[::-1]))

    def numbering(self, track: int, frame: int, number: int) -> Correction:
        """The correction that gives another number to the animal that is this track in this frame."""
        rows = self._tracklets.between(self._tracklet_of(track), frame, frame)
        if not len(rows):
            raise AquaTrackError(f"Track {track} is not in frame {frame}. Go to a frame in which it is seen.")
        return Correction("number", self._clear_spot(rows), track=number)

    def _tracklet_of(self, track: int) -> int:
        if track < 1 or track not in self._numbers:
            raise AquaTrackError(f"There is no track {track}.")
        return int(np.argmax(self._numbers == track))

    def is_on_a_lone_animal(self, click: Spot) -> bool:
        """Whether the click is on an animal that touches no other."""
        row = self._row_at(click, click_radius(self._tracklets))
        return row is not None and self._status[row] in _ALONE

    def _clear_spot(self, rows: np.ndarray) -> Spot:
        """The first of these positions at which the animal is seen alone, if that is soon."""
        soon = rows[:_NEAR]
        alone, measured = np.isin(self._status[soon], _ALONE), self._status[soon] != "interpolated"
        row = soon[np.argmax(2 * alone + measured)]
        return Spot(int(self._tracklets.frame[row]), *self._tracklets.xy[row].tolist())

    def _rows_before_moments(self, column: str) -> np.ndarray:
        """For each moment, this party's last row before it, or else its first. -1 where there is none."""
        rows, tracks = np.full(len(self._review), -1), self._table.groupby("found_as").indices
        for track, moments in self._review.groupby(column).indices.items():
            if track in tracks:
                own = tracks[track][np.argsort(self._tracklets.frame[tracks[track]], kind="stable")]
                places = np.searchsorted(self._tracklets.frame[own], self._review["frame"].to_numpy()[moments])
                rows[moments] = own[np.maximum(places - 1, 0)]
        return rows

    def _encounters_by_moment(self) -> dict[int, Encounter]:
        columns = self._review[["first_frame", "last_frame", "frame", "doubt"]].itertuples(index=False)
        return {
            index: Encounter(first, last, frame, (one, other), odds_of(doubt), touching=True)
            for index, ((first, last, frame, doubt), (one, other)) in enumerate(
                zip(columns, self._parties.tolist(), strict=True)
            )
            if min(one, other) >= 0
        }

    def _row_at(self, spot: Spot, radius: float) -> int | None:
        rows = np.flatnonzero(self._tracklets.frame == spot.frame)
        rows = rows[self._numbers[self._tracklets.owner[rows]] > 0]
        apart = np.linalg.norm(self._tracklets.xy[rows] - (spot.x, spot.y), axis=1)
        return int(rows[apart.argmin()]) if len(rows) and apart.min() <= radius else None

    def _without_superseded(self, corrections: list[Correction]) -> list[Correction]:
        """In one frame, an animal has the last number that it was given, and a number the last animal."""
        kept = []
        claimed: set[tuple[str, int, int | None]] = set()
        for correction in reversed(corrections):
            claims = set()
            if correction.action == "number":
                row, frame = self._row_at(correction.spot, click_radius(self._tracklets)), correction.spot.frame
                claims = {("track", frame, correction.track), ("row", frame, row)}
            if not claims & claimed:
                kept.append(correction)
            claimed |= claims
        return kept[::-1]

    def _apply(self, correction: Correction) -> None:
        radius = click_radius(self._tracklets) * (1 if correction.action == "number" else _SAME_PLACE)
        row, later = (self._row_at(spot, radius) for spot in (correction.spot, correction.later or correction.spot))
        if row is None or later is None:
            self._not_applied(correction)
            return
        one, other = (int(self._tracklets.owner[each]) for each in (row, later))
        if correction.action == "number":
            self._number(row, correction.track or 0)
        elif correction.action == "delete" and one == other:
            self._delete(one)
        elif correction.action == "delete":
            self._not_applied(correction)
        else:
            self._settle_moment(correction, one, other)

    def _not_applied(self, correction: Correction) -> None:
        spot = correction.spot
        # What was deleted or found right, and is no longer there, leaves nothing wrong behind.
        say = note_as_worded if correction.action in ("right", "delete") else warn
        say("correction_not_applied", frames=[spot.frame], action=correction.action, x=spot.x, y=spot.y)

    def _delete(self, tracklet: int) -> None:
        self._numbers[tracklet] = 0
        gone = self._numbers[self._tracklets.owner] == 0
        self.deleted = set(self._table["found_as"][gone]) - set(self._table["found_as"][~gone])

    def _settle_moment(self, correction: Correction, one: int, other: int) -> None:
        frame = correction.moment or 0
        if correction.action == "cut" and one == other:
            self._tracklets.rows.append(np.zeros(0, int))
            self._numbers = np.append(self._numbers, max(self._numbers.max(), self._table["track"].max()) + 1)
            self._tracklets.exchange(one, len(self._numbers) - 1, frame)
        elif correction.action != "cut" and one != other:
            self._tracklets.exchange(one, other, frame)
        for index in np.flatnonzero(
            (self._review["rank"] == correction.rank) & (self._review["frame"] == frame)
        ).tolist():
            if correction.action != "right" or not self._checked[index]:  # a mended swap then looks right
                self._checked[index] = correction.action
            if index in self._encounters:
                self._encounters[index].margin = math.inf

    def _number(self, row: int, track: int) -> None:
        tracklets, arena = self._tracklets, self._table["arena"].to_numpy()
        holders = np.flatnonzero(self._numbers[tracklets.owner] == track)
        if len(holders) and arena[holders[0]] != arena[row]:
            where = listed("arena", [arena[holders[0]]])
            raise AquaTrackError(f"Track {track} is in {where}, so it cannot be an animal in {arena[row]}.")
        alive = {
            index: e for index, e in self._encounters.items() if self._numbers[tracklets.owner[list(e.rows)]].all()
        }
        tracklets.encounters = [encounter for encounter in alive.values() if np.isfinite(encounter.margin)]
        pinned = np.flatnonzero((self._status == "marked") & (tracklets.frame <= tracklets.frame[row]))
        give_number(tracklets, self._numbers, row, track, pinned[pinned != row].tolist())
        for index, encounter in alive.items():
            if not (np.isfinite(encounter.margin) or self._checked[index]):
                self._checked[index] = "swapped"
        if self._status[row] == "detected":
            self._status[row] = "marked"

    def _with_gaps_filled_again(self) -> np.ndarray:
        """A gap in which tracks changed places now leads to another animal."""
        tracklets, xy = self._tracklets, self._tracklets.xy.copy()
        was, times = self._table["track"].to_numpy(), self._table["time"].to_numpy()
        for rows in tracklets.rows:
            filled = self._status[rows] == "interpolated"
            if len(set(was[rows])) > 1 and not filled.all():
                for axis in (0, 1):
                    line = np.interp(times[rows[filled]], times[rows[~filled]], xy[rows[~filled], axis])
                    xy[rows[filled], axis] = np.round(line, 3)
        return xy


def usual_body_length(tracked: Tracked) -> float:
    """The median body length in pixels: as measured, or else from the areas."""
    if lengths := list(tracked.findings.body_lengths.values()):
        return float(np.median(lengths))
    return float(np.nan_to_num(2 * np.sqrt(tracked.tracks.usual_area), nan=_UNKNOWN_LENGTH))


def apply_corrections(
    found: Tracked, review: pd.DataFrame, corrections: list[Correction]
) -> tuple[Tracked, pd.DataFrame]:
    """The tracks of `as_asked` and their moments to review, after a person's corrections."""
    if not corrections:
        return found.with_tracks(lambda chunk: chunk.drop(columns="found_as")), review
    corrected = CorrectedTracks(found.tracks.whole(), review, usual_body_length(found), corrections)
    tracks, before = corrected.tracks(), found.findings.body_lengths
    changes = sum(correction.action != "right" for correction in corrections)
    note(f"Corrections from corrections.csv: {changes}. Moments found right: {len(corrections) - changes}.")
    origins = tracks.groupby("track")["was"].agg(lambda numbers: numbers.mode().iloc[0])
    lengths = {int(track): before[was] for track, was in origins.items() if was in before}
    doubts = [doubt for doubt in found.findings.doubts if not (doubt.tracks and set(doubt.tracks) <= corrected.deleted)]
    tracked = replace(found, tracks=Tracks.of(tracks.drop(columns="was")))
    return tracked.with_findings(body_lengths=lengths, doubts=doubts), corrected.review()
