"""Bouts of movement, the rests between them, and freezing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from aquatrack.measures.kinematics import after_gaps, track_starts
from aquatrack.measures.summary import Columns, Totals, ratio
from aquatrack.measures.trajectory import GLANCE, Trajectory, covered, runs, within
from aquatrack.model.doubts import warn
from aquatrack.model.job import Limits
from aquatrack.model.scales import Scales
from aquatrack.settings import Settings

_GAP, _FREEZE = 0.05, 2.0  # seconds
_FREEZE_FRAMES = 3
_GETS_SOMEWHERE = 12.0  # deviations of jitter
_BEYOND_JITTER = 5.0  # deviations
_FLICKER = 0.25  # pixels by which one pixel more or less may shift a small outline's centre
_AT_REST = 2.5  # deviations from that place
_FEWEST_LATELY = 5  # frames
_GLIDE, _LATELY = 0.1, 2.0  # a bout is over at this share of its top speed within these seconds
_MANY_GAPS = 0.2  # for each length of a freeze that is seen
_ROUNDING = 1e-9
_REST, _REST_FRAMES = 0.2, 5  # seconds beside a bout, or frames if that is more, which give the resting place
_PARTS, _LONGEST_START = 8, 3  # a bout's ends are timed in strides of this part of it, over this many at most
_FADING, _FADED = 0.8, 0.75  # a bout fades out if its last speed and stride are under these shares of those before
_FEWEST_TO_TIME = 5  # steps of a bout, for its ends to be timed between frames


@dataclass(frozen=True)
class BoutRules:
    """What makes a bout or a freeze, in the results' units."""

    bout_gap: float
    min_bout_distance: float
    freeze_duration: float | None
    jitter: float
    at_rest: float  # how near its resting place an animal is still at it
    by_speed_alone: bool  # the user has said which steps are movement
    max_gap: int  # frames with no position that end neither a bout nor a rest

    @classmethod
    def chosen(cls, settings: Settings, scales: Scales, limits: Limits) -> "BoutRules":
        """The user's rules, and for the rest those that follow from the frame rate and the jitter."""
        frame, timed = float(f"{scales.usual_interval:.6g}"), scales.time_unit == "s"
        gap = max(frame, _GAP) if timed else frame
        # The margin grows with the body. A coordinate file may tell neither its size nor any jitter.
        sizeless = not limits.body_length and scales.pixels_per_x and settings.jitter != 0
        flicker = _FLICKER * scales.length_per_x if sizeless else 0
        least = float(f"{max(_GETS_SOMEWHERE * limits.jitter, limits.margin, flicker):.3g}")
        return cls(
            gap if settings.bout_gap is None else settings.bout_gap,
            least if settings.min_bout_distance is None else settings.min_bout_distance,
            settings.freeze_duration or (max(_FREEZE, _FREEZE_FRAMES * frame) if timed else None),
            limits.jitter,
            max(least * _AT_REST / _GETS_SOMEWHERE, _ROUNDING),
            settings.moving_speed is not None or settings.rest_speed is not None,
            settings.max_gap,
        )


@dataclass(frozen=True)
class Bouts:
    """The bouts of some tracks. The arrays without a word of their own have a value for each step."""

    table: pd.DataFrame  # the rows of bouts.csv
    first_step: np.ndarray  # each bout's, as a row of the steps
    seen: np.ndarray  # each step's time, or 0 across a long gap
    under_way: np.ndarray  # whether it is part of a movement that gets somewhere
    frozen: np.ndarray | None  # whether it is part of a freeze
    gaps: int  # long ones, in which the animal went somewhere

    def columns(self, totals: Totals) -> Columns:
        """The summary's columns on bouts. A bout counts where it starts. One that is cut short by a gap or the track's
        end enters no mean.
        """
        whole = self.table["complete"].to_numpy() == "yes"

        def mean(name: str, wanted: np.ndarray | bool = True) -> np.ndarray:
            values = np.where(wanted, self.table[name].to_numpy(), np.nan)
            return ratio(totals.of_events(self.first_step, values), totals.of_events(self.first_step, values >= 0))

        count, seen = totals.of_events(self.first_step, np.ones(len(whole))), totals.sum(self.seen)
        frozen = np.full(len(count), np.nan) if self.frozen is None else totals.sum(self.seen * self.frozen)
        return {
            "bouts": count.astype(int),
            "bout_rate": ratio(count, seen),
            "mean_bout_duration": mean("duration", whole),
            "mean_bout_distance": mean("distance", whole),
            "mean_bout_peak_speed": mean("peak_speed", whole),
            "mean_bout_interval": mean("rest_before"),
            "time_freezing": frozen,
            "percent_freezing": 100 * ratio(frozen, seen),
        }


def find_bouts(steps: pd.DataFrame, moving: np.ndarray, false: np.ndarray, scales: Scales, rules: BoutRules) -> Bouts:
    """Cut the steps into bouts. `moving` and `false` say of each whether it is movement, or a tracking fault."""
    trajectory = Trajectory(steps, scales, rules.max_gap)
    active = moving & ~trajectory.breaks
    if not rules.by_speed_alone:
        active = active | trajectory.is_advancing(_BEYOND_JITTER * rules.jitter)
    start, end = movements = _journeys(trajectory, active, rules)
    began, ended = trajectory.time[start], trajectory.time[end]
    if not rules.by_speed_alone:
        start, end = _journeys(trajectory, active & ~_is_gliding(trajectory, start, end, false), rules)
        start, end, began, ended = from_rest_to_rest(trajectory, start, end, rules.at_rest)

    track, frame = steps["track"].to_numpy(), steps["frame"].to_numpy()
    averaged = not rules.by_speed_alone
    distance = trajectory.steadied_steps(start, end) if averaged else trajectory.distance
    seen = np.where(trajectory.breaks, 0, np.diff(trajectory.time, prepend=0))
    speed = trajectory.speeds(false, max(trajectory.frames_in(GLANCE), 1) if averaged else 1)
    follows = trajectory.first[start] == np.append(-1, trajectory.first[end])[:-1]
    table = pd.DataFrame(
        {
            "track": track[start],
            "arena": np.asarray(steps["arena"].array[start], object),
            "bout": np.arange(len(start)) - np.searchsorted(track[start], track[start]) + 1,
            "first_frame": frame[start],
            "last_frame": frame[end],
            "start": began,
            "end": ended,
            "duration": ended - began,
            "distance": within(np.add, distance, start + 1, end),
            "displacement": np.abs(trajectory.place[end] - trajectory.place[start]),
            "peak_speed": within(np.fmax, speed, start + 1, end),
            "rest_before": np.where(follows, np.maximum(began - np.roll(ended, 1), 0), np.nan),
            "complete": np.where((start > trajectory.first[start]) & (end < trajectory.last[end]), "yes", "no"),
            "length_unit": scales.length_unit,
            "time_unit": scales.time_unit,
        }
    )
    under_way = covered(len(steps), start, end) | covered(len(steps), *movements)
    # An animal that is found again where it was lost has not ended its rest, though the time unseen does not count.
    cut_short = after_gaps(steps) & trajectory.breaks & (trajectory.distance > max(rules.min_bout_distance, _ROUNDING))
    resting = ~(track_starts(steps) | cut_short | under_way)
    frozen = _in_long_runs(resting, seen, rules.freeze_duration) if rules.freeze_duration else None
    return Bouts(table, start + 1, seen, under_way, frozen, int((cut_short & ~steps["after_hiding"]).sum()))


def check_gaps(gaps: int, time_seen: float, rules: BoutRules) -> None:
    """Raise a doubt if there are many long gaps: each may have hidden a bout, or made two of one."""
    if rules.freeze_duration and time_seen and (share := gaps * rules.freeze_duration / time_seen) > _MANY_GAPS:
        warn("bouts_across_gaps", "good", min(share, 1) / 10, gaps=gaps, longest=rules.max_gap)


def _journeys(trajectory: Trajectory, active: np.ndarray, rules: BoutRules) -> tuple[np.ndarray, np.ndarray]:
    """The runs of `active` steps, with brief pauses bridged, that get somewhere."""
    start, end = runs(active)
    brief = trajectory.time[start[1:]] - trajectory.time[end[:-1]] <= rules.bout_gap * (
        1 + 1e-4
    )  # frame times are rounded
    bridged = np.flatnonzero(brief & (trajectory.first[start[1:]] == trajectory.first[end[:-1]]))
    start, end = np.delete(start, bridged + 1), np.delete(end, bridged)
    somewhere = trajectory.extent(start, end) >= rules.min_bout_distance
    return start[somewhere], end[somewhere]


def _is_gliding(trajectory: Trajectory, start: np.ndarray, end: np.ndarray, false: np.ndarray) -> np.ndarray:
    """A fish drifts on after each bout, often into the next. Speeds are compared only within one journey."""
    rows = np.flatnonzero(covered(len(trajectory.time), start, end))
    half = trajectory.frames_in(GLANCE) // 2
    before, after = np.maximum(rows - 1 - half, trajectory.first[rows]), np.minimum(rows + half, trajectory.last[rows])
    speed = np.abs(trajectory.place[after] - trajectory.place[before]) / (
        trajectory.time[after] - trajectory.time[before]
    )
    reach = max(trajectory.frames_in(_LATELY), _FEWEST_LATELY)
    spaced = np.arange(len(rows)) + reach * np.repeat(np.arange(len(start)), end - start)
    speeds = np.zeros(spaced.max(initial=0) + 1, np.float32)
    speeds[spaced] = speed * ~false[rows]
    gliding = np.zeros(len(trajectory.time), bool)
    gliding[rows] = speed < _GLIDE * maximum_filter1d(speeds, 2 * reach + 1)[spaced]
    return gliding


def _in_long_runs(steps: np.ndarray, seen: np.ndarray, least: float) -> np.ndarray:
    start, end = runs(steps)
    long = within(np.add, seen, start + 1, end) >= least - _ROUNDING
    return covered(len(steps), start[long], end[long])


def from_rest_to_rest(
    trajectory: Trajectory, start: np.ndarray, end: np.ndarray, near: float
) -> tuple[np.ndarray, ...]:
    """A bout's slow beginning and ending are lost in the jitter of single steps, but show in the positions.

    Returns the rows and the times at which each bout leaves one resting place and reaches the next.
    """
    earliest = np.maximum(trajectory.first[start], np.append(0, end)[:-1])
    latest = np.minimum(trajectory.last[end], np.append(start, len(trajectory.time))[1:])
    spare = (end - start - 1) // 2
    start, left = _resting(trajectory, start, earliest, spare, -1, near)
    end, reached = _resting(trajectory, end, latest, spare, 1, near)
    start = np.maximum(start, np.append(0, end)[:-1])
    began, ended = trajectory.time[start], trajectory.time[end]
    stride = np.clip((end - start) // _PARTS, 1, max(trajectory.frames_in(2 * GLANCE), 1))
    long = end - start >= _FEWEST_TO_TIME
    early, late = long & (start > trajectory.first[start]), long & (end < trajectory.last[end])
    began[early] = _moment_of_rest(trajectory, start[early], left[early], stride[early])
    ended[late] = _moment_of_rest(trajectory, end[late], reached[late], -stride[late])
    ended = np.minimum(ended, trajectory.time[np.maximum(latest, end)])
    return (
        start,
        end,
        np.maximum(began, np.where(start > earliest, trajectory.time[earliest], trajectory.time[start])),
        ended,
    )


def _resting(
    trajectory: Trajectory, edge: np.ndarray, limit: np.ndarray, spare: np.ndarray, way: int, near: float
) -> tuple[np.ndarray, np.ndarray]:
    """Going this `way` out of each bout, the first row that is `near` the resting place; and that place.

    The search begins up to `spare` rows before the edge, and ends at the row `limit`.
    """
    offsets = np.arange(-_REST_FRAMES, max(trajectory.frames_in(_REST), _REST_FRAMES) + 1)
    rows = np.clip(edge[:, None] + way * offsets, 0, len(trajectory.time) - 1)
    allowed = (offsets >= -spare[:, None]) & (offsets <= np.abs(limit - edge)[:, None])
    places = np.where(allowed, trajectory.place[rows], complex(np.nan, np.nan))
    outside = places[:, offsets >= 0]
    rest = np.nanmedian(outside.real, axis=1) + 1j * np.nanmedian(outside.imag, axis=1)
    is_near = np.abs(places - rest[:, None]) <= near
    drifts = is_near[:, offsets >= 0].sum(axis=1) < np.isfinite(outside).sum(axis=1) / 2
    found = edge + way * offsets[is_near.argmax(axis=1)]
    return np.where(drifts, edge, found), np.where(drifts, trajectory.place[edge], rest)


def _moment_of_rest(trajectory: Trajectory, edge: np.ndarray, rest: np.ndarray, inward: np.ndarray) -> np.ndarray:
    """The speeds of the second and third stride are carried on in a line, until the way to the `rest` is covered."""
    one, two, three = (trajectory.place[edge + strides * inward] for strides in (1, 2, 3))
    remaining, second, third = np.abs(one - rest), np.abs(two - one), np.abs(three - two)
    slowing = third - second
    speed = second - slowing / 2
    last_speed = np.sqrt(np.maximum(speed**2 - 2 * slowing * remaining, 0))
    fades = (last_speed < _FADING * speed) & (remaining < _FADED * second)
    last_speed = np.where(fades, 0, np.maximum(last_speed, _FADING * speed))
    strides = np.where(speed > remaining / _LONGEST_START, ratio(2 * remaining, speed + last_speed), 1)
    inner = trajectory.time[edge + inward]
    return inner + np.minimum(strides, np.where(fades, _LONGEST_START, 1)) * (trajectory.time[edge] - inner)
