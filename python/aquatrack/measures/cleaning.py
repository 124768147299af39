"""From measured positions to those that are measured from: the estimated path, or a protocol that the user states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import after_gaps, smoothed, track_starts
from aquatrack.measures.outliers import find_outliers
from aquatrack.measures.path import estimate_path
from aquatrack.model.doubts import graded, warn
from aquatrack.model.scales import Scales
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks
from aquatrack.settings import Settings
from aquatrack.tracking.gaps import fill_gaps
from aquatrack.tracking.leaps import reachable
from aquatrack.tracking.position_errors import outline_shift

_WINDOW = 5  # frames, for a kind of smoothing that is given no window
_OF_A_GRID = 0.4  # the error of coordinates that are whole numbers, which flicker by one even at rest
_LEAST_ERROR = 1e-6  # in the units of x; exact coordinates are left as they are
_SLENDER = 3.0  # a body's length over the root of its area, where only the area is known


def as_stated(tracks: Tracks, scales: Scales, settings: Settings) -> Tracks:
    """The tracks after --max-speed and --fill-gaps."""
    if (speed := settings.max_speed) and tracks.rows:

        def slow_enough(chunk: pd.DataFrame) -> pd.DataFrame:
            x, y = scales.lengths(chunk["x"].to_numpy(), chunk["y"].to_numpy())
            return chunk[reachable(chunk, x + 1j * y, chunk["time"].to_numpy(), speed)].reset_index(drop=True)

        before, tracks = tracks.rows, tracks.changed(slow_enough)
        if share := 1 - tracks.rows / before:
            warn("over_max_speed", graded(share), share, percent=100 * share, speed=speed)
    if settings.fill_gaps is not None:
        frames, times, stride = int(settings.fill_gaps / scales.usual_interval + 1e-6), scales.times, tracks.stride

        def filled(chunk: pd.DataFrame) -> pd.DataFrame:
            chunk = fill_gaps(chunk[chunk["status"] != "interpolated"].astype({"status": str}), frames, times.tolist())
            since_seen = chunk["frame"] - chunk["frame"].where(chunk["status"] != "interpolated").ffill()
            chunk = chunk[since_seen % stride == 0].reset_index(drop=True)  # a file may hold only every nth frame
            return chunk.assign(time=times[chunk["frame"].to_numpy() - 1])

        tracks = tracks.changed(filled)
    return tracks


@dataclass(frozen=True)
class Smoothing:
    """How one recording's positions are smoothed. Lengths are in the units of x."""

    kind: str  # path, mean, savgol or none
    window: int  # frames, for mean and savgol
    jitter: float  # the error of positions that have none of their own
    body_length: float  # or 0
    usual_interval: float
    drops_outliers: bool
    is_exact: bool  # the user allows for no error at all

    @classmethod
    def chosen(
        cls, tracked: Tracked, scales: Scales, settings: Settings, jitter: float, body_length: float
    ) -> "Smoothing":
        """Positions that have errors of their own get the path. Those of other trackers are left as they are."""
        window = settings.smooth or (tracked.findings.smooth if settings.smoothing in ("auto", "path") else _WINDOW)
        kind: str = settings.smoothing
        if kind == "auto":
            has_errors = "error" in next(iter(tracked.tracks))
            wanted = has_errors and settings.corrects("path") and settings.jitter != 0 and not settings.smooth
            kind = "path" if wanted else "mean"
        kind = "none" if kind != "path" and window == 1 else kind
        if settings.jitter is None and not any((chunk[["x", "y"]] % 1).any(axis=None) for chunk in tracked.tracks):
            jitter = max(jitter, _OF_A_GRID)
        exact = settings.jitter == 0
        return cls(kind, window, jitter, body_length, scales.usual_interval, settings.corrects("outliers"), exact)

    def applied(self, tracks: pd.DataFrame) -> pd.DataFrame:
        """Whole tracks with x and y as they are to be reported, and with these further columns.

        Whatever is reported, it is judged by the estimated path: `path_x`, `path_y`, and the `noise`, `jolt` and
        `leeway` of `EstimatedPath`. `outlier` marks positions that no animal took.
        """
        places, time = tracks["x"].to_numpy() + 1j * tracks["y"].to_numpy(), tracks["time"].to_numpy()
        breaks = track_starts(tracks) | after_gaps(tracks)
        outlier = find_outliers(tracks, self.body_length) & self.drops_outliers
        rows, mended = np.arange(len(tracks)), places.copy()
        if outlier.any():
            mended[outlier] = np.interp(rows[outlier], rows[~outlier], places[~outlier])
        path = estimate_path(mended, time / self.usual_interval, breaks, *self._errors(tracks), self.body_length or 1)
        if self.kind == "path":
            places = path.places
        elif self.kind == "mean":
            x, y = (smoothed(axis, time, breaks, self.window) for axis in (places.real, places.imag))
            places = x + 1j * y
        elif self.kind == "savgol":
            places = _by_parabolas(places, breaks, self.window)
        judged = {"path_x": path.places.real, "path_y": path.places.imag, "outlier": outlier}
        judged |= {name: getattr(path, name).astype(np.float32) for name in ("noise", "jolt", "leeway")}
        return tracks.assign(x=places.real, y=places.imag, **judged)

    def _errors(self, tracks: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each position's error and step error: its own, or else from the jitter and the area."""
        if "error" in tracks and not self.is_exact:
            error = tracks["error"].ffill().fillna(self.jitter).to_numpy()
            return np.maximum(error, _LEAST_ERROR), tracks["step_error"].fillna(0).to_numpy()
        area = tracks["area"].where(tracks["area"] > 0).to_numpy()
        shift = np.zeros(len(tracks))
        for rows in () if self.is_exact or np.isnan(area).all() else tracks.groupby("track").indices.values():
            shift[rows] = outline_shift(area[rows], _SLENDER * np.sqrt(area[rows]))
        return np.full(len(tracks), max(self.jitter, _LEAST_ERROR)), shift


def _by_parabolas(places: np.ndarray, breaks: np.ndarray, window: int) -> np.ndarray:
    """The filter of Savitzky and Golay, of order 2, on each unbroken stretch that fills the window."""
    from scipy.signal import savgol_filter  # late, as it is slow to load

    places = places.copy()
    for stretch in np.split(places, np.flatnonzero(breaks)[1:]):
        if len(stretch) >= window:
            stretch[:] = savgol_filter(stretch.real, window, 2) + 1j * savgol_filter(stretch.imag, window, 2)
    return places
