"""From what a person says of the tracks as they now stand, by their numbers, to a correction that points at places."""

import math

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.model.regions import arena_numbers
from aquatrack.model.review import Action, Correction, Spot
from aquatrack.tracking.corrections import CorrectedTracks
from aquatrack.tracking.marks import click_radius

_ALONE = ("detected", "marked")
_NEAR = 10  # positions from a moment, within which one is sought where the animal is alone


class TracksUnderReview(CorrectedTracks):
    """Each method returns the correction, or refuses what cannot be done. None changes the tracks."""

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

    def cutting(self, track: int, frame: int) -> Correction:
        """The correction after which this track is another one, from this frame on."""
        tracklet = self._tracklet_of(track)
        before = self._tracklets.between(tracklet, 0, frame - 1)
        after = self._tracklets.between(tracklet, frame, math.inf)
        if not (len(before) and len(after)):
            raise AquaTrackError(f"Track {track} does not go on through frame {frame}, so it cannot be cut there.")
        return Correction("cut", self._clear_spot(before[::-1]), self._clear_spot(after), frame)

    def joining(self, track: int, other: int) -> Correction:
        """The correction that makes one track of two. It keeps the number of the earlier."""
        frames, both = self._tracklets.frame, (self._tracklets.rows[self._tracklet_of(each)] for each in (track, other))
        earlier, later = sorted(both, key=lambda rows: frames[rows[0]])
        if len(shared := np.intersect1d(frames[earlier], frames[later])):
            raise AquaTrackError(
                f"Tracks {track} and {other} are both in frame {shared[0]}, so they cannot be one animal. "
                "Cut off and delete the wrong part first."
            )
        if self._arena[earlier[0]] != self._arena[later[0]]:
            raise AquaTrackError(f"Tracks {track} and {other} are in different arenas, so they cannot be one animal.")
        return Correction("join", self._clear_spot(earlier[::-1]), self._clear_spot(later))

    def placing(self, track: int | None, spot: Spot) -> Correction:
        """The correction that moves or adds this track's position. With no `track`, it begins a new one."""
        if spot.frame not in self._span:
            raise AquaTrackError(f"Frame {spot.frame} lies outside the part that was tracked.")
        number = arena_numbers(self._arenas, np.array([spot.x]), np.array([spot.y]))[0]
        if track is None:
            if self._arenas and not number:
                raise AquaTrackError("A new track must begin inside an arena.")
            return Correction("place", spot)
        rows = self._tracklets.rows[self._tracklet_of(track)]
        if number and (arena := self._arenas[number - 1].name) != self._arena[rows[0]]:
            raise AquaTrackError(f"Track {track} is in {self._arena[rows[0]]}, but that place is in {arena}.")
        nearest_first = rows[np.argsort(np.abs(self._tracklets.frame[rows] - spot.frame), kind="stable")]
        return Correction("place", spot, self._clear_spot(nearest_first))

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
