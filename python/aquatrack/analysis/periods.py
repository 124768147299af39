"""Parts of a recording's time: scheduled periods, named windows and bins; and the reaction to a stimulus."""

import math

import numpy as np
import pandas as pd

from aquatrack.analysis.kinematics import running_sum
from aquatrack.analysis.steps import after_gaps, track_starts
from aquatrack.analysis.summary import PerTrack
from aquatrack.period import Period
from aquatrack.problems import AquaTrackError, warn
from aquatrack.settings import Settings, parse_window

_ROUNDING = 1e-9  # so that 3 x 0.1 s is not after 0.3 s
_MOST_BINS = 5000
_OF_A_STEP = ["dx", "dy", "distance", "speed", "acceleration", "heading"]


def periods_of(schedule: list[Period], settings: Settings, times: np.ndarray) -> list[Period]:
    """`times` are those of the frames that count."""
    first, last = float(times[0]), float(times[-1])
    periods = list(schedule)
    if settings.stimulus is not None:
        periods += [Period("period", "before", 0, settings.stimulus)] if settings.stimulus else []
        periods.append(Period("period", "stimulus", settings.stimulus, math.inf, stimulus=True))
    for name, start, end in map(parse_window, settings.window):
        periods.append(Period("window", name, start + last * (start < 0), end + last * (end < 0)))
    frame = (last - first) / max(len(times) - 1, 1)
    covered = f"from {first:.4g} to {last:.4g} s" if first else f"{last:.4g} s long"
    for period in periods:
        if period.start >= last:
            warn(f"The {period.kind} '{period.name}' starts after the recording ends, at {last:.4g} s.")
        elif 0 < period.end <= first:
            warn(f"The {period.kind} '{period.name}' ends before --start.")
        elif period.end <= period.start:
            warn(f"The {period.kind} '{period.name}' is left out: in {last:.4g} s it ends before it starts.")
        elif (
            period.start < first - 1.01 * frame and period.name != "before"
        ) or last + 1.01 * frame < period.end < math.inf:
            warn(f"The recording, {covered}, covers only part of the {period.kind} '{period.name}'.")
    if width := settings.bin:
        if (last - first) / width > _MOST_BINS:
            raise AquaTrackError(f"--bin {width:g} would make more than {_MOST_BINS} bins. Make it longer.")
        edges = width * np.arange(math.ceil(last / width - _ROUNDING) + 1)
        periods += [Period("bin", f"{start:g}-{start + width:g}", start, start + width) for start in edges[:-1]]
    return [period for period in periods if max(first, period.start) < min(last, period.end) - _ROUNDING]


def positions_in(time: np.ndarray, period: Period, last: float) -> np.ndarray:
    """From its start up to its end, which only the recording's last position may reach."""
    return (time >= period.start - _ROUNDING) & ((time < period.end - _ROUNDING) | (period.end >= last - _ROUNDING))


def steps_in(steps: pd.DataFrame, period: Period) -> tuple[pd.DataFrame, np.ndarray]:
    """The steps that end within it, after the position that they start from; and which rows those are."""
    time = steps["time"].to_numpy()
    ending = (time > period.start + _ROUNDING) & (time <= period.end + _ROUNDING)
    # Nobody knows how much of the way across a gap was made before the period began.
    ending &= ~(after_gaps(steps) & (np.roll(time, 1) < period.start - _ROUNDING))
    rows = ending | np.roll(ending & ~track_starts(steps), -1)
    part = steps[rows].reset_index(drop=True)
    first = track_starts(part)
    part.loc[first, _OF_A_STEP] = np.nan
    part.loc[first, "vector"] = ""
    return part, rows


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
