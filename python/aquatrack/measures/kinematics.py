"""steps.csv: each step's length, speed, acceleration and heading.

Arrays hold all tracks end to end, and `first` is True where a track begins.
"""

import numpy as np
import pandas as pd

from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks
from aquatrack.tracking.leaps import is_identity_change

STEP_COLUMNS = (
    *("track", "frame", "time", "x", "y", "dx", "dy", "distance", "cumulative_distance", "speed"),
    *("acceleration", "heading", "vector", "zone", "status", "arena"),
)
VECTORS = (
    *("HRN", "HRU", "NRU", "VRU", "VNU", "VLU", "NLU", "HLU"),
    *("HLN", "HLD", "NLD", "VLD", "VND", "VRD", "NRD", "HRD", "NNN"),
)
_NAMES = pd.CategoricalDtype([a + b + c for a in "VNH" for b in "LNR" for c in "UND"] + [""])
# Far below any real step, but above the error of subtracting two coordinates.
_TIE = 1e-9


def differences(values: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Row i holds the change from the row before; a track's first row has none."""
    return np.where(first, np.nan, np.diff(values, prepend=np.nan))


def running_sum(values: np.ndarray, first: np.ndarray) -> np.ndarray:
    """The sum so far within each track, with missing values as zero."""
    parts = np.split(np.nan_to_num(values), np.flatnonzero(first)[1:])
    return np.concatenate([np.cumsum(part) for part in parts])


def acceleration(speed: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
    """The next step's speed less this one's, over the time between the two steps' midpoints."""
    return np.append(np.diff(speed) / ((elapsed[:-1] + elapsed[1:]) / 2), np.nan)[: len(speed)]


def heading(dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
    """Degrees from 0 up to 360: 0 is to the right and 90 up the screen. A step of zero has none."""
    return np.where((dx == 0) & (dy == 0), np.nan, np.degrees(np.arctan2(-dy, dx)).round(9) % 360)


def vector(dx: np.ndarray, dy: np.ndarray) -> pd.Categorical:
    """H or V for the larger component, then R or L, then D or U; N for a tie or a zero."""
    lead = np.abs(dx) - np.abs(dy)
    lead = np.where(np.abs(lead) <= _TIE * np.abs(dx), 0, lead)
    code = 9 * np.sign(lead) + 3 * np.sign(dx) + np.sign(dy) + 13
    return pd.Categorical.from_codes(np.nan_to_num(code, nan=len(_NAMES.categories) - 1).astype(np.int8), dtype=_NAMES)


def smoothed(values: np.ndarray, times: np.ndarray, breaks: np.ndarray, window: int) -> np.ndarray:
    """A centred moving average that narrows towards each break, so that the ends stay in place.

    Where frames are uneven the average is moved along the local trend to its frame's own time.
    """
    if window <= 1 or not len(values):
        return values
    index = np.arange(len(values))
    starts = np.flatnonzero(breaks)
    stretch = np.cumsum(breaks) - 1
    ends = np.append(starts[1:], len(values)) - 1
    half = np.minimum(window // 2, np.minimum(index - starts[stretch], ends[stretch] - index))
    shift, lag = np.zeros(len(values)), np.zeros(len(values))
    for offset in range(1, int(half.max()) + 1):
        rows = index[half >= offset]
        shift[rows] += values[rows - offset] + values[rows + offset] - 2 * values[rows]
        lag[rows] += times[rows - offset] + times[rows + offset] - 2 * times[rows]
    span = times[index + half] - times[index - half]
    trend = (values[index + half] - values[index - half]) / np.where(half > 0, span, 1)
    return values + (shift - trend * lag.round(9)) / (2 * half + 1)


def track_starts(table: pd.DataFrame) -> np.ndarray:
    """True in each track's first row."""
    return np.diff(table["track"].to_numpy(), prepend=-1) != 0


def with_gaps_marked(tracks: Tracks) -> Tracks:
    """The tracks with the column that `after_gaps` reads. Holding only every nth frame makes no gaps."""

    def marked(chunk: pd.DataFrame) -> pd.DataFrame:
        strides = np.diff(chunk["frame"].to_numpy(), prepend=0)
        return chunk.assign(after_gap=~track_starts(chunk) & (strides > tracks.stride))

    return tracks.changed(marked)


def after_gaps(table: pd.DataFrame) -> np.ndarray:
    """True where positions are missing before the row."""
    return table["after_gap"].to_numpy()


def crosses_gap(table: pd.DataFrame) -> np.ndarray:
    """Whether the step into each row lies in a gap, whether or not that was filled with positions."""
    filled = (table["status"] == "interpolated").to_numpy()
    return (after_gaps(table) | filled | np.roll(filled, 1)) & ~track_starts(table)


def step_table(tracks: pd.DataFrame, scales: Scales, rest_speed: float | None) -> pd.DataFrame:
    """The rows of steps.csv for whole tracks, in real units. Steps slower than `rest_speed` count as none."""
    frame, time, x, y = (tracks[name].to_numpy() for name in ("frame", "time", "x", "y"))
    first = track_starts(tracks)
    dx, dy = (differences(values, first) for values in scales.lengths(x, y))
    elapsed = differences(time, first)
    if rest_speed:
        resting = np.hypot(dx, dy) / elapsed < rest_speed
        dx, dy = np.where(resting, 0, dx), np.where(resting, 0, dy)
    distance = np.hypot(dx, dy)
    if (changed := is_identity_change(tracks) & after_gaps(tracks)).any():  # the track's mean speed stands in
        seen = pd.DataFrame({"distance": distance, "time": elapsed}).mask(pd.Series(changed), axis=0)
        sums = seen.groupby(np.cumsum(first)).transform("sum")
        distance = np.where(changed, elapsed * (sums["distance"] / sums["time"]).fillna(0), distance)
    speed = distance / elapsed
    return pd.DataFrame(
        {
            "track": tracks["track"],
            "frame": frame,
            "time": time,
            "x": x,
            "y": y,
            "dx": dx,
            "dy": dy,
            "distance": distance,
            "cumulative_distance": running_sum(distance, first),
            "speed": speed,
            "acceleration": acceleration(speed, elapsed),
            "heading": heading(dx, dy),
            "vector": vector(dx, dy),
            "status": tracks["status"],
            "arena": tracks["arena"],
            "after_gap": tracks["after_gap"],
            "after_hiding": tracks.get("after_hiding", False),
        },
        copy=False,
    )


def stretch_ends(breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the first and the last of its stretch between two breaks."""
    starts = np.flatnonzero(breaks)
    count = np.diff(starts, append=len(breaks))
    return np.repeat(starts, count), np.repeat(starts + count - 1, count)
