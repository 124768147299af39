"""Bouts of movement, the rests between them, and freezing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from aquatrack.analysis.jitter import Limits, stretch_ends
from aquatrack.analysis.kinematics import smoothed
from aquatrack.analysis.scales import Scales
from aquatrack.analysis.steps import after_gaps, track_starts
from aquatrack.analysis.summary import Columns, Totals, ratio
from aquatrack.settings import Settings

_GAP, _FREEZE = 0.05, 2.0  # seconds
_FREEZE_FRAMES = 3
_GETS_SOMEWHERE = 12.0  # deviations of jitter
_GLANCE, _BEYOND_JITTER = 0.04, 5.0  # seconds, over which a high-speed camera's tiny steps add up; and deviations
_REST, _REST_FRAMES = 0.2, 5  # seconds beside a bout, or frames if that is more, which give the resting place
_AT_REST = 2.5  # deviations from that place
_GLIDE, _LATELY = 0.1, 2.0  # a bout is over at this share of its top speed within these seconds
_PARTS, _LONGEST_START = 8, 3  # a bout's ends are timed in strides of this part of it, over this many at most
_FADING, _FADED = 0.55, 0.75  # a bout fades out if its last speed and stride are under these shares of those before
_FEWEST_TO_TIME = 5  # steps of a bout, for its ends to be timed between frames
_ROUNDING = 1e-9


@dataclass(frozen=True)
class BoutRules:
    """In the results' units."""

    bout_gap: float
    min_bout_distance: float
    freeze_duration: float | None
    jitter: float
    at_rest: float  # how near its resting place an animal is still at it
    by_speed_alone: bool  # the user has said which steps are movement

    @classmethod
    def chosen(cls, settings: Settings, scales: Scales, limits: Limits) -> "BoutRules":
        frame, timed = float(f"{scales.usual_interval:.6g}"), scales.time_unit == "s"
        gap = max(frame, _GAP) if timed else frame
        least = float(f"{max(_GETS_SOMEWHERE * limits.jitter, limits.margin):.3g}")
        return cls(
            gap if settings.bout_gap is None else settings.bout_gap,
            least if settings.min_bout_distance is None else settings.min_bout_distance,
            settings.freeze_duration or (max(_FREEZE, _FREEZE_FRAMES * frame) if timed else None),
            limits.jitter,
            max(least * _AT_REST / _GETS_SOMEWHERE, _ROUNDING),
            settings.moving_speed is not None or settings.rest_speed is not None,
        )


@dataclass(frozen=True)
class Bouts:
    table: pd.DataFrame  # the rows of bouts.csv
    first_step: np.ndarray  # each bout's, as a row of the steps
    seen: np.ndarray  # each step's time, or 0 across a gap
    frozen: np.ndarray | None  # whether it is part of a freeze

    def columns(self, totals: Totals) -> Columns:
        """A bout counts where it starts. One that is cut short by a gap or the track's end enters no mean."""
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
    """`moving` and `false` say of each step whether it is movement, and whether a fault of tracking."""
    path = _Path(steps, scales)
    active = moving & ~path.breaks
    if not rules.by_speed_alone:
        active = active | path.is_advancing(_BEYOND_JITTER * rules.jitter)
    start, end = movements = _journeys(path, active, rules)
    began, ended = path.time[start], path.time[end]
    if not rules.by_speed_alone:
        start, end = _journeys(path, active & ~_is_gliding(path, start, end, false), rules)
        start, end, began, ended = _from_rest_to_rest(path, start, end, rules.at_rest)

    track, frame = steps["track"].to_numpy(), steps["frame"].to_numpy()
    distance = path.steadied_steps(start, end) if rules.jitter and not rules.by_speed_alone else path.distance
    seen = np.where(path.breaks, 0, np.diff(path.time, prepend=0))
    speed = np.where(false, np.nan, ratio(distance, seen))
    follows = path.first[start] == np.append(-1, path.first[end])[:-1]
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
            "distance": _within(np.add, distance, start + 1, end),
            "displacement": np.abs(path.place[end] - path.place[start]),
            "peak_speed": _within(np.fmax, speed, start + 1, end),
            "rest_before": np.where(follows, np.maximum(began - np.roll(ended, 1), 0), np.nan),
            "complete": np.where((start > path.first[start]) & (end < path.last[end]), "yes", "no"),
            "length_unit": scales.length_unit,
            "time_unit": scales.time_unit,
        }
    )
    resting = ~(path.breaks | _covered(len(steps), start, end) | _covered(len(steps), *movements))
    frozen = _in_long_runs(path, resting, rules.freeze_duration) if rules.freeze_duration else None
    return Bouts(table, start + 1, seen, frozen)


class _Path:
    """The steps as arrays. A stretch of a track has no gap, and `first` and `last` are the rows of its ends."""

    def __init__(self, steps: pd.DataFrame, scales: Scales) -> None:
        x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
        self.place, self.time, self.distance = x + 1j * y, steps["time"].to_numpy(), steps["distance"].to_numpy()
        self.breaks = track_starts(steps) | after_gaps(steps)
        self.first, self.last = stretch_ends(self.breaks)
        self._frames_a_second = 1 / scales.usual_interval if scales.time_unit == "s" else 0

    def frames_in(self, seconds: float) -> int:
        return round(seconds * self._frames_a_second)

    def is_advancing(self, least: float) -> np.ndarray:
        """Whether the few steps up to each, and the few from it on, both get this far."""
        rows, stride = np.arange(len(self.time)), self.frames_in(_GLANCE)
        if stride < 2 or not least:
            return np.zeros(len(rows), bool)
        before, after = np.maximum(rows - stride, self.first), np.minimum(rows - 1 + stride, self.last)
        ways = np.abs([self.place - self.place[before], self.place[after] - self.place[rows - 1]])
        return (ways > least).all(axis=0) & ~self.breaks

    def steadied_steps(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Their lengths. Jitter would lengthen a high-speed camera's tiny steps, so each bout's are averaged."""
        breaks = self.breaks.copy()
        breaks[start], breaks[end[end + 1 < len(breaks)] + 1] = True, True
        window = self.frames_in(_GLANCE) | 1
        x, y = (smoothed(axis, self.time, breaks, window) for axis in (self.place.real, self.place.imag))
        return np.hypot(np.diff(x, prepend=0), np.diff(y, prepend=0)) if window > 1 else self.distance

    def extent(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The diagonal of the box around the positions from each `start` to its `end`."""
        axes = self.place.real, self.place.imag
        return np.hypot(*(_within(np.fmax, axis, start, end) - _within(np.fmin, axis, start, end) for axis in axes))


def _runs(steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each run of these steps, the row that it sets out from and the row that it reaches."""
    edges = np.flatnonzero(np.diff(steps, prepend=False, append=False)) - 1
    return edges[::2], edges[1::2]


def _within(reduction: np.ufunc, values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return reduction.reduceat(np.append(values, 0), np.column_stack([first, last + 1]).ravel())[::2]


def _journeys(path: _Path, active: np.ndarray, rules: BoutRules) -> tuple[np.ndarray, np.ndarray]:
    """The runs of `active` steps, with brief pauses bridged, that get somewhere."""
    start, end = _runs(active)
    brief = path.time[start[1:]] - path.time[end[:-1]] <= rules.bout_gap * (1 + 1e-4)  # frame times are rounded
    bridged = np.flatnonzero(brief & (path.first[start[1:]] == path.first[end[:-1]]))
    start, end = np.delete(start, bridged + 1), np.delete(end, bridged)
    somewhere = path.extent(start, end) >= rules.min_bout_distance
    return start[somewhere], end[somewhere]


def _is_gliding(path: _Path, start: np.ndarray, end: np.ndarray, false: np.ndarray) -> np.ndarray:
    """A fish drifts on after each bout, often into the next. Speeds are compared only within one journey."""
    rows = np.flatnonzero(_covered(len(path.time), start, end))
    half = path.frames_in(_GLANCE) // 2
    before, after = np.maximum(rows - 1 - half, path.first[rows]), np.minimum(rows + half, path.last[rows])
    speed = np.abs(path.place[after] - path.place[before]) / (path.time[after] - path.time[before])
    reach = max(path.frames_in(_LATELY), _REST_FRAMES)
    spaced = np.arange(len(rows)) + reach * np.repeat(np.arange(len(start)), end - start)
    speeds = np.zeros(spaced.max(initial=0) + 1, np.float32)
    speeds[spaced] = speed * ~false[rows]
    gliding = np.zeros(len(path.time), bool)
    gliding[rows] = speed < _GLIDE * maximum_filter1d(speeds, 2 * reach + 1)[spaced]
    return gliding


def _from_rest_to_rest(path: _Path, start: np.ndarray, end: np.ndarray, near: float) -> tuple[np.ndarray, ...]:
    """A bout's slow beginning and ending are lost in the jitter of single steps, but show in the positions.

    Returns the rows and the times at which each bout leaves one resting place and reaches the next.
    """
    earliest = np.maximum(path.first[start], np.append(0, end)[:-1])
    latest = np.minimum(path.last[end], np.append(start, len(path.time))[1:])
    spare = (end - start - 1) // 2
    start, left = _resting(path, start, earliest, spare, -1, near)
    end, reached = _resting(path, end, latest, spare, 1, near)
    start = np.maximum(start, np.append(0, end)[:-1])
    began, ended = path.time[start], path.time[end]
    stride = np.clip((end - start) // _PARTS, 1, max(path.frames_in(2 * _GLANCE), 1))
    long = end - start >= _FEWEST_TO_TIME
    early, late = long & (start > path.first[start]), long & (end < path.last[end])
    began[early] = _moment_of_rest(path, start[early], left[early], stride[early])
    ended[late] = _moment_of_rest(path, end[late], reached[late], -stride[late])
    ended = np.minimum(ended, path.time[np.maximum(latest, end)])
    return start, end, np.maximum(began, np.where(start > earliest, path.time[earliest], path.time[start])), ended


def _resting(
    path: _Path, edge: np.ndarray, limit: np.ndarray, spare: np.ndarray, way: int, near: float
) -> tuple[np.ndarray, np.ndarray]:
    """Going this `way` out of each bout, the first row that is `near` the resting place; and that place.

    The search begins up to `spare` rows before the edge, and ends at the row `limit`.
    """
    offsets = np.arange(-_REST_FRAMES, max(path.frames_in(_REST), _REST_FRAMES) + 1)
    rows = np.clip(edge[:, None] + way * offsets, 0, len(path.time) - 1)
    allowed = (offsets >= -spare[:, None]) & (offsets <= np.abs(limit - edge)[:, None])
    places = np.where(allowed, path.place[rows], complex(np.nan, np.nan))
    outside = places[:, offsets >= 0]
    rest = np.nanmedian(outside.real, axis=1) + 1j * np.nanmedian(outside.imag, axis=1)
    is_near = np.abs(places - rest[:, None]) <= near
    drifts = is_near[:, offsets >= 0].sum(axis=1) < np.isfinite(outside).sum(axis=1) / 2
    found = edge + way * offsets[is_near.argmax(axis=1)]
    return np.where(drifts, edge, found), np.where(drifts, path.place[edge], rest)


def _moment_of_rest(path: _Path, edge: np.ndarray, rest: np.ndarray, inward: np.ndarray) -> np.ndarray:
    """The speeds of the second and third stride are carried on in a line, until the way to the `rest` is covered."""
    one, two, three = (path.place[edge + strides * inward] for strides in (1, 2, 3))
    remaining, second, third = np.abs(one - rest), np.abs(two - one), np.abs(three - two)
    slowing = third - second
    speed = second - slowing / 2
    last_speed = np.sqrt(np.maximum(speed**2 - 2 * slowing * remaining, 0))
    fades = (last_speed < _FADING * speed) & (remaining < _FADED * second)
    last_speed = np.where(fades, 0, np.maximum(last_speed, _FADING * speed))
    strides = np.where(speed > remaining / _LONGEST_START, ratio(2 * remaining, speed + last_speed), 1)
    inner = path.time[edge + inward]
    return inner + np.minimum(strides, np.where(fades, _LONGEST_START, 1)) * (path.time[edge] - inner)


def _in_long_runs(path: _Path, steps: np.ndarray, least: float) -> np.ndarray:
    start, end = _runs(steps)
    long = path.time[end] - path.time[start] >= least - _ROUNDING
    return _covered(len(path.time), start[long], end[long])


def _covered(rows: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Whether each step lies between some `start` and its `end`."""
    return np.cumsum(np.bincount(start + 1, minlength=rows + 1) - np.bincount(end + 1, minlength=rows + 1))[:-1] > 0
