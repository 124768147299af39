"""A person's corrections to finished tracks. They change who is who and where, and need no frame.

A correction points at animals by their places, not by their numbers. So it can be applied twice, or to a recording
that was tracked again, and still says the same thing.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import note, note_as_worded, warn
from aquatrack.model.regions import arena_numbers
from aquatrack.model.review import Correction, Spot, odds_of
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import TRACK_COLUMNS, Tracks, complete_tracks, stacked
from aquatrack.tracking.marks import CLICK_ERROR, click_radius, give_number
from aquatrack.tracking.tracklets import Encounter, Tracklets
from aquatrack.wording import frames_named, listed

_SAME_PLACE = 0.3  # of a click's reach: how far tracking again may move a position
_UNKNOWN_LENGTH = 20  # pixels, for coordinates that came with no size


class CorrectedTracks:
    """Tracks and their doubtful moments, with corrections applied in order.

    `tracks` are those of `found`, with a column `found_as`: the number that each position has in `review`. `times`
    are those of all frames.
    """

    def __init__(
        self,
        tracks: pd.DataFrame,
        found: Tracked,
        times: np.ndarray,
        review: pd.DataFrame,
        corrections: list[Correction],
    ) -> None:
        # Each position that was placed by hand has a row from the start, which belongs to no track until it is used.
        frames = np.array([each.spot.frame for each in corrections if each.action == "place"], int).clip(1, len(times))
        spare = pd.DataFrame({"frame": frames, "time": times[frames - 1], "track": 0, "found_as": 0})
        self._table, self._review = (
            stacked([tracks, spare]).reindex(columns=tracks.columns),
            review.reset_index(drop=True),
        )
        self._spare_rows = iter(range(len(tracks), len(self._table)))
        self._by_hand = np.zeros(len(self._table), bool)
        self._arenas, self._span = found.findings.arenas, found.metadata.span
        self._status, self._arena = (self._table[name].to_numpy(object).copy() for name in ("status", "arena"))
        numbers, owner = np.unique(self._table["track"].to_numpy(), return_inverse=True)
        self._numbers = numbers.copy()  # each tracklet's track; 0 once it is deleted
        self._tracklets = Tracklets.of_places(
            self._table["frame"].to_numpy(),
            self._table[["x", "y"]].to_numpy(float).copy(),
            owner,
            usual_body_length(found),
        )
        self._parties = np.column_stack([self._rows_before_moments(name) for name in ("track", "other_track")])
        self._encounters = self._encounters_by_moment()
        self._checked = np.full(len(review), "", object)
        self.deleted: set[int] = set()  # by the numbers that they were found with
        for correction in self._without_superseded(corrections):
            self._apply(correction)

    @property
    def placed_by_hand(self) -> int:
        """The number of positions that were moved or added."""
        return int(self._by_hand.sum())

    def tracks(self) -> pd.DataFrame:
        """The corrected table. It has `was`, each position's number before the corrections, in place of `found_as`."""
        table = self._table.drop(columns="found_as").assign(was=self._table["track"], status=self._status)
        table["arena"] = self._arena
        if self._by_hand.any():  # what was measured on a blob does not hold for a click
            measured = ["area", *table.columns.drop([*TRACK_COLUMNS, "was"])]
            table[measured] = table[measured].mask(pd.Series(self._by_hand), axis=0)
            if "error" in table:
                table.loc[self._by_hand, "error"] = CLICK_ERROR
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
        if correction.action == "place":
            self._place(correction)
            return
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
        elif correction.action == "join":
            self._join(correction, one, other)
        else:
            self._settle_moment(correction, one, other)

    def _place(self, correction: Correction) -> None:
        tracklets, spot, spare = self._tracklets, correction.spot, next(self._spare_rows)
        known = self._row_at(correction.later, _SAME_PLACE * click_radius(tracklets)) if correction.later else None
        if spot.frame not in self._span or (correction.later and known is None):
            self._not_applied(correction)
            return
        if known is None:
            tracklet, number = self._new_tracklet(), arena_numbers(self._arenas, *np.array([[spot.x], [spot.y]]))[0]
            arena = self._arenas[number - 1].name if number else ""
        else:
            tracklet, arena = int(tracklets.owner[known]), self._arena[known]
        (row,) = there if len(there := tracklets.between(tracklet, spot.frame, spot.frame)) else [spare]
        self._give(np.array([row]), tracklet)
        tracklets.xy[row], self._arena[row] = (spot.x, spot.y), arena
        self._status[row], self._by_hand[row] = "marked", True

    def _join(self, correction: Correction, one: int, other: int) -> None:
        rows, frames = self._tracklets.rows, self._tracklets.frame
        if one != other and len(np.intersect1d(frames[rows[one]], frames[rows[other]])):
            self._not_applied(correction)
        elif one != other:
            self._give(rows[other], one)
            rows[other], self._numbers[other] = np.zeros(0, int), 0

    def _give(self, rows: np.ndarray, tracklet: int) -> None:
        tracklets = self._tracklets
        together = np.union1d(tracklets.rows[tracklet], rows)
        tracklets.rows[tracklet], tracklets.owner[rows] = together[np.argsort(tracklets.frame[together])], tracklet

    def _new_tracklet(self) -> int:
        self._tracklets.rows.append(np.zeros(0, int))
        self._numbers = np.append(self._numbers, max(self._numbers.max(), self._table["track"].max()) + 1)
        return len(self._numbers) - 1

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
            self._tracklets.exchange(one, self._new_tracklet(), frame)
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
        tracklets, arena = self._tracklets, self._arena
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
        """A gap in which tracks changed places now leads to another animal, and one beside a click to that click."""
        tracklets, xy = self._tracklets, self._tracklets.xy.copy()
        was, times = self._table["track"].to_numpy(), self._table["time"].to_numpy()
        for rows in (rows for rows, number in zip(tracklets.rows, self._numbers, strict=True) if number):
            filled = self._status[rows] == "interpolated"
            if (len(set(was[rows])) > 1 or self._by_hand[rows].any()) and not filled.all():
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
    found: Tracked, times: np.ndarray, review: pd.DataFrame, corrections: list[Correction]
) -> tuple[Tracked, pd.DataFrame]:
    """The tracks of `as_asked` and their moments to review, after a person's corrections."""
    if not corrections:
        return found.with_tracks(lambda chunk: chunk.drop(columns="found_as")), review
    corrected = CorrectedTracks(found.tracks.whole(), found, times, review, corrections)
    tracks, before = corrected.tracks(), found.findings.body_lengths
    if by_hand := corrected.placed_by_hand:
        note(f"Positions that were placed by hand: {by_hand}.")
    changes = sum(correction.action != "right" for correction in corrections)
    note(f"Corrections from corrections.csv: {changes}. Moments found right: {len(corrections) - changes}.")
    origins = tracks.groupby("track")["was"].agg(lambda numbers: numbers.mode().iloc[0])
    lengths = {int(track): before[was] for track, was in origins.items() if was in before}
    doubts = [doubt for doubt in found.findings.doubts if not (doubt.tracks and set(doubt.tracks) <= corrected.deleted)]
    tracked = replace(found, tracks=Tracks.of(tracks.drop(columns="was")))
    return tracked.with_findings(body_lengths=lengths, doubts=doubts), corrected.review()
