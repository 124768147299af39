"""summary.csv: a row per track."""

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import VECTORS, differences, track_starts
from aquatrack.model.scales import Scales

Columns = dict[str, np.ndarray]  # with a value for each row of a summary


class PerTrack:
    """Reductions over the rows of each track, in a table that is sorted by track."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.is_first = track_starts(table)
        self.first = np.flatnonzero(self.is_first)
        self.last = np.append(self.first[1:], len(table))[: len(self.first)] - 1
        self.rows = self.last - self.first + 1

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Each track's sum, with missing values as zero."""
        return np.add.reduceat(
            values if values.dtype == bool else np.where(np.isnan(values), 0, values), self.first, dtype=float
        )

    def max(self, values: np.ndarray) -> np.ndarray:
        """Each track's greatest known value."""
        return np.fmax.reduceat(values, self.first)

    def min(self, values: np.ndarray) -> np.ndarray:
        """Each track's least known value."""
        return np.fmin.reduceat(values, self.first)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Each track's mean of the known values."""
        return ratio(self.sum(values), self.sum(~np.isnan(values)))


class Totals:
    """Reductions for each track of `rows`, which are the `chosen` ones of all the steps. Values are for all steps."""

    def __init__(self, rows: pd.DataFrame, chosen: np.ndarray | slice) -> None:
        self._each, self._chosen = PerTrack(rows), chosen
        self.unknown = np.full(len(self._each.first), np.nan)

    def sum(self, values: np.ndarray) -> np.ndarray:
        """The sum over the steps, of which a first position has none."""
        return self._each.sum(values[self._chosen] * ~self._each.is_first)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over the positions."""
        return self._each.mean(values[self._chosen])

    def max(self, values: np.ndarray) -> np.ndarray:
        """The greatest known value over the steps."""
        return self._each.max(np.where(self._each.is_first, np.nan, values[self._chosen]))

    def quantile(self, values: np.ndarray, share: float) -> np.ndarray:
        """A quantile of the known values over the steps. It is one of them, and of two or more never the greatest."""
        known = pd.Series(np.where(self._each.is_first, np.nan, values[self._chosen]))
        return known.groupby(np.cumsum(self._each.is_first)).quantile(share, "lower").to_numpy()

    def of_events(self, rows: np.ndarray, values: np.ndarray, but_first: bool = False) -> np.ndarray:
        """As `sum`, for values at a few `rows`, which are in order."""
        first, last = self._each.first, self._each.last
        if not isinstance(self._chosen, slice):
            first, last = self._chosen[first], self._chosen[last]
        edges = np.searchsorted(rows, np.column_stack([first, last]), side="right")
        edges[:, 0] = np.minimum(edges[:, 0] + but_first, edges[:, 1])
        sums = np.add.reduceat(np.append(np.nan_to_num(values), 0.0), edges.ravel())[::2]
        return np.where(edges[:, 1] > edges[:, 0], sums, 0)


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """`part` over `whole`; missing, not infinite, where the whole is zero."""
    return part / np.where(whole > 0, whole, np.nan)


def in_sight(summary: pd.DataFrame) -> pd.DataFrame:
    """A summary whose `distance` and `duration` leave out the gaps, so that their sums give a mean speed."""
    seen = summary["time_moving"] + summary["time_resting"]
    return summary.assign(distance=(summary["mean_speed"] * seen).fillna(0), duration=seen)


def summary_table(
    steps: pd.DataFrame, scales: Scales, further: Columns, false: np.ndarray, unseen: np.ndarray
) -> pd.DataFrame:
    """A row of summary.csv for each track. `false` steps set no top speed, and `unseen` ones no mean speed."""
    each = PerTrack(steps)
    frame, time = steps["frame"].to_numpy(), steps["time"].to_numpy()
    x, y = scales.lengths(steps["x"].to_numpy(), steps["y"].to_numpy())
    duration = time[each.last] - time[each.first]
    distance = each.sum(steps["distance"].to_numpy())
    elapsed = differences(time, each.is_first)
    vectors = _vector_counts(steps["vector"], each)
    return pd.DataFrame(
        {
            "track": steps["track"].to_numpy()[each.first],
            "arena": np.asarray(steps["arena"].array[each.first], object),
            "frames": each.rows,
            "first_frame": frame[each.first],
            "last_frame": frame[each.last],
            "duration": duration,
            "distance": distance,
            "displacement": np.hypot(x[each.last] - x[each.first], y[each.last] - y[each.first]),
            "mean_speed": ratio(each.sum(steps["distance"].to_numpy() * ~unseen), each.sum(elapsed * ~unseen)),
            "max_speed": each.max(np.where(false, np.nan, steps["speed"].to_numpy())),
            **further,
            "length_unit": scales.length_unit,
            "time_unit": scales.time_unit,
            "percent_estimated": 100 * each.sum(is_estimated(steps)) / each.rows,
            "percent_missing": 100 * (1 - each.rows / (frame[each.last] - frame[each.first] + 1)),
        }
        | {f"percent_{name}": 100 * ratio(vectors[name], each.rows - 1) for name in VECTORS}
    )


def _vector_counts(vectors: pd.Series, each: PerTrack) -> dict[str, np.ndarray]:
    names = ["missing", *vectors.cat.categories]
    cells = np.repeat(np.arange(len(each.rows)) * len(names), each.rows) + vectors.cat.codes.to_numpy() + 1
    counts = np.bincount(cells, minlength=len(each.rows) * len(names)).reshape(-1, len(names))
    return dict(zip(names[1:], counts.T[1:], strict=True))


def is_estimated(table: pd.DataFrame) -> np.ndarray:
    """Whether each position was worked out, and not seen by itself."""
    return table["status"].isin(("split", "interpolated")).to_numpy()
