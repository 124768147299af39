"""Parts of a recording's time: scheduled periods, named windows and bins; and the reaction to a stimulus."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.measures.kinematics import after_gaps, running_sum, track_starts
from aquatrack.measures.summary import PerTrack
from aquatrack.model.doubts import warn
from aquatrack.model.job import Period
from aquatrack.settings import Settings, parse_window

_ROUNDING = 1e-9  # so that 3 x 0.1 s is not after 0.3 s
_MOST_BINS = 5000


def scheduled(schedule: list[Period], settings: Settings) -> list[Period]:
    """The periods of the schedule, or those around a single stimulus."""
    if settings.stimulus is None:
        return list(schedule)
    before = [Period("period", "before", 0, settings.stimulus)] if settings.stimulus else []
    return [*schedule, *before, Period("period", "stimulus", settings.stimulus, math.inf, stimulus=True)]


def periods_of(schedule: list[Period], settings: Settings, times: np.ndarray) -> list[Period]:
    """The periods, windows and bins that were filmed. `times` are those of the frames that count."""
    first, last = float(times[0]), float(times[-1])
    periods = scheduled(schedule, settings)
    for name, start, end in map(parse_window, settings.window):
        periods.append(Period("window", name, start + last * (start < 0), end + last * (end < 0)))
    frame = (last - first) / max(len(times) - 1, 1)
    for period in periods:
        about: dict[str, Any] = {"kind": period.kind, "name": period.name, "first": first, "last": last}
        if period.start >= last:
            warn("period_after_end", **about)
        elif 0 < period.end <= first:
            warn("period_before_start", **about)
        elif period.end <= period.start:
            warn("period_reversed", **about)
        elif (
            period.start < first - 1.01 * frame and period.name != "before"
        ) or last + 1.01 * frame < period.end < math.inf:
            warn("period_partly_filmed", **about)
    if width := settings.bin:
        if (last - first) / width > _MOST_BINS:
            raise AquaTrackError(f"--bin {width:g} would make more than {_MOST_BINS} bins. Make it longer.")
        edges = width * np.arange(math.ceil(last / width - _ROUNDING) + 1)
        periods += [Period("bin", f"{start:g}-{start + width:g}", start, start + width) for start in edges[:-1]]
    return [period for period in periods if max(first, period.start) < min(last, period.end) - _ROUNDING]


def timeline_table(periods: list[Period], last: float) -> pd.DataFrame:
    """The rows of timeline.csv: the schedule's periods, up to the time of the `last` frame."""
    rows = [(p.name, p.start, min(p.end, last), "yes" if p.stimulus else "no") for p in periods if p.kind == "period"]
    return pd.DataFrame(rows, columns=["period", "start", "end", "is_stimulus"])


def _edges(period: Period, last: float) -> tuple[float, float]:
    """A period holds the times from its start up to its end, which only the recording's `last` may reach."""
    return period.start - _ROUNDING, period.end - _ROUNDING if period.end < last - _ROUNDING else math.inf


def is_within(time: np.ndarray, period: Period, last: float) -> np.ndarray:
    """Whether each time is in the period. `last` is the time of the recording's last frame."""
    start, end = _edges(period, last)
    return (time >= start) & (time < end)


def positions_in(steps: pd.DataFrame, periods: list[Period], last: float) -> Iterator[np.ndarray]:
    """For each period, the rows of the positions in it."""
    order = np.argsort(steps["time"].to_numpy(), kind="stable")
    times = steps["time"].to_numpy()[order]
    return (np.sort(order[slice(*np.searchsorted(times, _edges(period, last)))]) for period in periods)


def steps_in(steps: pd.DataFrame, periods: list[Period]) -> Iterator[np.ndarray]:
    """For each period, the rows of the steps that end within it, after the position that they start from."""
    time, after_gap, first = steps["time"].to_numpy(), after_gaps(steps), track_starts(steps)
    order = np.argsort(time, kind="stable")
    times = time[order]
    for period in periods:
        edges = np.searchsorted(times, [period.start + _ROUNDING, period.end + _ROUNDING], side="right")
        ending = np.sort(order[slice(*edges)])
        # Nobody knows how much of the way across a gap was made before the period began.
        ending = ending[~(after_gap[ending] & (time[ending - 1] < period.start - _ROUNDING))]
        opening = np.flatnonzero((np.diff(ending, prepend=-2) > 1) & ~first[ending])
        yield np.insert(ending, opening, ending[opening] - 1)


def reaction_times(steps: pd.DataFrame, travel: np.ndarray, start: float, until: float, distance: float) -> np.ndarray:
    """For each track, from `start` to the first frame by which it has travelled `distance`.

    Only the steps that are `travel` count, and not jitter.
    """
    each = PerTrack(steps)
    time, travelled = steps["time"].to_numpy(), running_sum(steps["distance"].to_numpy() * travel, each.is_first)
    reactions = np.full(len(each.first), np.nan)
    for index, rows in enumerate(map(slice, each.first, each.last + 1)):
        if time[rows][0] <= start + _ROUNDING:  # an animal first seen later may already have reacted
            since = travelled[rows] - np.interp(start, time[rows], travelled[rows])
            reached = time[rows][(since >= distance * (1 - _ROUNDING)) & (time[rows] <= until + _ROUNDING)]
            reactions[index] = reached[0] - start if len(reached) else np.nan
    return reactions
