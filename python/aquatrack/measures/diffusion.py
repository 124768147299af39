"""msd.csv: the mean squared displacement over time, and the persistent random walk that fits it.

    MSD(t) = 4 D (t - P (1 - exp(-t / P))) + noise          (Fürth 1920, in two dimensions)

D is the diffusion coefficient, and P the time for which an animal keeps its direction.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.measures.summary import PerTrack, ratio
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks, stacked

_LAG_STEP = 2**0.5
_LONGEST_LAG = 0.25  # of a track; longer ones are seen too seldom
_FEWEST_LAGS = 5
_TRIED = 80  # persistence times
_SEEN_TO_TURN = 2.0  # the longest lag over P, short of which the walk is too straight to tell D
_FEW_PAIRS = 0.02  # of those at the first lag; of all tracks together, rarer lags stand for too few of them
_LEVELS_OFF = 0.5  # of the fitted curve at the longest lag


@dataclass(frozen=True)
class Diffusion:
    """What the displacements show of each track, and of all together."""

    table: pd.DataFrame  # the rows of msd.csv
    by_track: pd.DataFrame  # the summary's columns, with `track`
    of_all: dict[str, float]  # the same for recordings.csv
    is_confined: bool  # the curve of all tracks levels off, as it does between walls


def find_diffusion(tracks: Tracks, scales: Scales) -> Diffusion:
    """From the positions as they were found: smoothing them would look like persistence."""
    table = stacked(_displacements(chunk, scales, tracks.stride) for chunk in tracks)
    by_track = _fitted(table).reindex(tracks.lengths.index).rename_axis("track").reset_index()
    sums = table.assign(msd=table["msd"] * table["pairs"], lag=table["lag"] * table["pairs"]).groupby("lag_frames")
    sums = sums[["msd", "lag", "pairs"]].sum().reset_index()
    pooled = sums.assign(track=0, msd=sums["msd"] / sums["pairs"], lag=sums["lag"] / sums["pairs"])
    whole = _fitted(pooled[pooled["pairs"] >= _FEW_PAIRS * pooled["pairs"].max()]).reindex([0]).iloc[0]
    table = table.assign(length_unit=scales.length_unit, time_unit=scales.time_unit)
    is_confined = bool(whole.pop("reached") < _LEVELS_OFF)
    return Diffusion(table, by_track.drop(columns="reached"), whole.dropna().to_dict(), is_confined)


def _displacements(tracks: pd.DataFrame, scales: Scales, stride: int) -> pd.DataFrame:
    """Pairs are found by their frames, so a gap shortens no lag. Interpolated positions are left out."""
    tracks = tracks[tracks["status"] != "interpolated"]
    each, frame, time = PerTrack(tracks), tracks["frame"].to_numpy(), tracks["time"].to_numpy()
    x, y = scales.lengths(tracks["x"].to_numpy(), tracks["y"].to_numpy())
    spans = frame[each.last] - frame[each.first]
    key = tracks["track"].to_numpy() * 2 * (len(scales.times) + 1) + frame
    count = np.log(max(_LONGEST_LAG * spans.max(initial=0) / stride, 1)) / np.log(_LAG_STEP)
    parts = []
    for lag in stride * np.unique(np.rint(_LAG_STEP ** np.arange(count + 1)).astype(int)):
        later = np.minimum(np.searchsorted(key, key + lag), len(key) - 1)
        paired = key[later] == key + lag
        pairs = each.sum(paired)
        columns = {
            "track": tracks["track"].to_numpy()[each.first],
            "lag_frames": lag,
            "lag": ratio(each.sum((time[later] - time) * paired), pairs),
            "msd": ratio(each.sum(((x[later] - x) ** 2 + (y[later] - y) ** 2) * paired), pairs),
            "pairs": pairs.astype(int),
        }
        parts.append(pd.DataFrame(columns)[(pairs > 0) & (lag <= _LONGEST_LAG * spans)])
    return stacked(parts).sort_values("track", kind="stable")


def _fitted(table: pd.DataFrame) -> pd.DataFrame:
    """By track: for each P in turn, D and the noise follow by weighted least squares. The best P is kept."""
    table = table[(table.groupby("track")["msd"].transform("size") >= _FEWEST_LAGS) & (table["msd"] > 0)]
    each, lag, msd = PerTrack(table), table["lag"].to_numpy(), table["msd"].to_numpy()
    shortest, longest = each.min(lag), each.max(lag)
    # A value is uncertain in proportion to its size, and the more so the fewer lags fit into the track.
    weight = table["pairs"].to_numpy() / lag / msd**2
    best = np.full((4, len(longest)), np.nan)
    best[0] = np.inf

    def mean(values: np.ndarray) -> np.ndarray:
        return each.sum(weight * values) / each.sum(weight)

    for share in np.linspace(0, 1, _TRIED):
        persistence = shortest / 10 * (20 * longest / shortest) ** share
        own = np.repeat(persistence, each.rows)
        curve = 4 * (lag + own * np.expm1(-lag / own))
        slope = ratio(mean(curve * msd) - mean(curve) * mean(msd), mean(curve**2) - mean(curve) ** 2)
        noise = np.maximum(mean(msd) - slope * mean(curve), 0)
        slope = (mean(curve * msd) - noise * mean(curve)) / mean(curve**2)
        fitted = np.repeat(slope, each.rows) * curve + np.repeat(noise, each.rows)
        tried = np.array([mean((fitted - msd) ** 2), slope, persistence, (msd / fitted)[each.last]])
        best = np.where(tried[0] < best[0], tried, best)
    _, slope, persistence, reached = best
    is_known = (longest >= _SEEN_TO_TURN * persistence) & (slope > 0)
    columns = {
        "diffusion_coefficient": np.where(is_known, slope, np.nan),
        "persistence_time": np.where(is_known & (persistence >= shortest / 2), persistence, np.nan),
        "reached": reached,
    }
    return pd.DataFrame(columns, table["track"].to_numpy()[each.first])
