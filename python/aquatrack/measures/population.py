"""The animals of each frame as one population, and its response in each period, after Kvæstad et al. (2020)."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.measures.periods import is_within
from aquatrack.measures.summary import is_estimated, ratio
from aquatrack.measures.zones import Membership
from aquatrack.model.doubts import warn
from aquatrack.model.job import Period
from aquatrack.model.regions import Lights
from aquatrack.model.scales import Scales

_FEWEST_FRAMES = 10
_POOR = 0.8  # R squared
# The two exponents, with time running from 0 to 1. Steeper curves would only fit noise at the ends.
_BOUNDS = ([-300, -40], [4, 4])
_STARTS = [(a, b) for a in (-200, -60, -20, -6, -2, -0.5, 1) for b in (-25, -8, -3, -1, -0.2, 1)]


class Population:
    """Sums for each frame, to which tracks are added a few at a time."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales
        self.count, self._estimated = np.zeros((2, len(scales.times)), int)
        self._sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(scales.times)))
        self._origin = np.zeros((2, len(scales.times)))  # each frame's first place; sums from there lose no digits

    def add(self, steps: pd.DataFrame, inside: Membership) -> None:
        """Add the positions of some tracks, with the zones that each is `inside`."""
        frame, x, y = steps["frame"].to_numpy() - 1, steps["x"].to_numpy(), steps["y"].to_numpy()
        across, down = self._scales.lengths(x, y)
        fresh = np.flatnonzero(self.count[frame] == 0)
        fresh = fresh[np.unique(frame[fresh], return_index=True)[1]]
        self._origin[:, frame[fresh]] = across[fresh], down[fresh]
        across, down = across - self._origin[0, frame], down - self._origin[1, frame]
        np.add.at(self.count, frame, 1)
        np.add.at(self._estimated, frame[is_estimated(steps)], 1)
        values = {"x": x, "y": y, "across": across, "down": down, "across²": across**2, "down²": down**2}
        for name, value in (values | {f"percent_in_{name}": 100.0 * rows for name, rows in inside.items()}).items():
            np.add.at(self._sums[name], frame, value)

    def table(self, lights: Lights) -> pd.DataFrame:
        """The rows of population.csv: one for each frame."""
        count, scales = self.count, self._scales
        mean = {name: ratio(sums, count) for name, sums in self._sums.items()}
        variances = [
            np.maximum(mean[f"{axis}²"] - mean[axis] ** 2, 0) * ratio(count, count - 1) for axis in ("across", "down")
        ]
        columns = {
            "frame": np.arange(len(count)) + 1,
            "time": scales.times,
            "count": count,
            "estimated": self._estimated,
            "x": mean["x"],
            "y": mean["y"],
            "x_error": np.sqrt(ratio(variances[0], count)),
            "y_error": np.sqrt(ratio(variances[1], count)),
            "spread": np.sqrt(variances[0] + variances[1]),
        }
        across, down = self._origin[0] + mean["across"], self._origin[1] + mean["down"]
        for name, place in lights.items():
            light = scales.lengths(np.array(place[0]), np.array(place[1]))
            columns[f"distance_to_{name}"] = np.hypot(across - light[0], down - light[1])
        return pd.DataFrame(columns | {name: values for name, values in mean.items() if name.startswith("percent_in_")})


@dataclass(frozen=True)
class Curve:
    """p1 exp(p2 t^2) + p3 exp(p4 t) + p5"""

    p: tuple[float, float, float, float, float]

    def at(self, t: np.ndarray) -> np.ndarray:
        p1, p2, p3, p4, p5 = self.p
        return p1 * np.exp(p2 * t**2) + p3 * np.exp(p4 * t) + p5

    def slope(self, t: np.ndarray) -> np.ndarray:
        p1, p2, p3, p4, _ = self.p
        return 2 * p1 * p2 * t * np.exp(p2 * t**2) + p3 * p4 * np.exp(p4 * t)


def fit_curve(time: np.ndarray, values: np.ndarray) -> Curve | None:
    """Only the exponents are searched for; given them, the other three follow by linear least squares."""
    from scipy.optimize import least_squares

    if len(time) < _FEWEST_FRAMES:
        return None
    span = time[-1]

    def linear(exponents: Any) -> tuple[np.ndarray, np.ndarray]:
        terms = np.column_stack(
            [np.exp(exponents[0] * (time / span) ** 2), np.exp(exponents[1] * time / span), np.ones(len(time))]
        )
        weights = np.linalg.lstsq(terms, values, rcond=1e-7)[0]
        return weights, terms @ weights - values

    starts = sorted(_STARTS, key=lambda start: (linear(start)[1] ** 2).sum())[:4]
    fits = [
        least_squares(lambda exponents: linear(exponents)[1], start, bounds=_BOUNDS, x_scale="jac") for start in starts
    ]
    best = min((fit for fit in fits if fit.success), key=lambda fit: fit.cost, default=None)
    if best is None:
        return None
    p1, p3, p5 = linear(best.x)[0]
    return Curve((p1, best.x[0] / span**2, p3, best.x[1] / span, p5))


def perspective_factor(off_axis: np.ndarray, camera_distance: float) -> np.ndarray:
    return np.sqrt(1 + (off_axis / camera_distance) ** 2)


def depth_uncertainty(wall_px: float, diameter_px: float) -> float:
    """Percent: how far positions and speeds are off if the animals are not at mid-depth."""
    return 100 * wall_px / 2 / diameter_px


@dataclass(frozen=True)
class Optics:
    """What the correction for perspective needs to know of the camera."""

    axis: tuple[float, float] | None = None  # pixels
    camera_distance: float | None = None
    depth_uncertainty: float | None = None


def response_table(
    population: pd.DataFrame, periods: list[Period], lights: Lights, scales: Scales, optics: Optics
) -> pd.DataFrame:
    """The rows of response.csv, one per period. Adds the fit and velocities to `population`; later periods win."""

    def point(x: Any, y: Any) -> Any:
        across, down = scales.lengths(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        return across + 1j * down

    time, centre = population["time"].to_numpy(), point(population["x"], population["y"])
    series: dict[str, np.ndarray] = {}
    rows = []
    for period in periods:
        chosen = np.flatnonzero(is_within(time, period, time[-1]) & ~np.isnan(centre))
        row: dict[str, Any] = {
            "period": period.name,
            "start": period.start,
            "end": min(period.end, time[-1]),
            "light": period.light,
        }
        t, seen = time[chosen] - period.start, centre[chosen]
        across, down = fit_curve(t, seen.real), fit_curve(t, seen.imag)
        rows.append(row)
        now: dict[str, np.ndarray] = {}
        if len(t) > 1:
            now["speed_data"] = np.abs(np.gradient(seen, t))
            row["net_speed_data"] = abs(seen[-1] - seen[0]) / np.ptp(t)
            for name, place in lights.items():
                row[f"toward_{name}_data"] = -np.diff(abs(seen[[0, -1]] - point(*place)))[0] / np.ptp(t)
        if across is None or down is None:
            row["fit"] = "failed"
            warn("curve_not_fitted", name=period.name, count=len(t))
        else:
            fitted, velocity = across.at(t) + 1j * down.at(t), across.slope(t) + 1j * down.slope(t)
            row |= _quality(seen, fitted, period.name)
            now |= {"fit_x": fitted.real, "fit_y": fitted.imag, "speed_fit": np.abs(velocity)}
            for name, place in lights.items():
                now[f"toward_{name}"] = (velocity * np.exp(-1j * np.angle(point(*place) - fitted))).real
                row[f"toward_{name}_fit"] = now[f"toward_{name}"].mean()
            if optics.axis and optics.camera_distance:
                now["perspective"] = perspective_factor(np.abs(fitted - point(*optics.axis)), optics.camera_distance)
                now["speed_corrected"] = now["speed_fit"] * now["perspective"]
            row |= {f"p{n}_{axis}": p for axis, curve in (("x", across), ("y", down)) for n, p in enumerate(curve.p, 1)}
        for name, values in now.items():
            series.setdefault(name, np.full(len(time), np.nan))[chosen] = values
            if name.startswith("speed"):
                row |= {f"mean_{name}": values.mean(), f"max_{name}": values.max()}
        row |= {
            "depth_uncertainty_percent": optics.depth_uncertainty,
            "length_unit": scales.length_unit,
            "time_unit": scales.time_unit,
        }
    for name, values in series.items():
        population[name] = values
    return pd.DataFrame(rows)


def _quality(seen: np.ndarray, fitted: np.ndarray, name: str) -> dict[str, Any]:
    left, total = (np.abs(seen - fitted) ** 2).mean(), seen.var()
    explained = 1 - left / total if total > 0 else np.nan
    if not explained >= _POOR:
        warn("curve_fits_poorly", name=name)
    return {"fit": "ok" if explained >= _POOR else "poor", "r_squared": explained, "rms_error": np.sqrt(left)}
