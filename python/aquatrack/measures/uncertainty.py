"""How sure each distance and top speed is. An error is half of a range that should hold the truth 19 times in 20.

Each is the difference between what is reported and the estimated path, plus how far that path itself may be off.
"""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import after_gaps, crosses_gap, stretch_ends, track_starts
from aquatrack.measures.rest import PathSteps
from aquatrack.measures.summary import Columns, PerTrack, Totals, is_estimated, ratio
from aquatrack.model.scales import Scales
from aquatrack.tracking.leaps import is_identity_change

_LEAST = 0.02  # of a distance or a speed, whichever tracker measured it; the outline's slow changes leave this much
_OF_A_JOLT = 0.3  # of its length; it may have been the animal's own
_OF_A_GAP = 0.2  # of the distance across it, which was not straight
_SINGULAR, _SINGULAR_IN_BODIES = 4.0, 2.0  # a step this many times the quick ones, and this long, may be a leap
_UNUSUAL, _OF_THE_STEP = 2.0, 0.15  # an error, over the track's usual one and over the step's length
_PLAIN = 0.35  # of a step's length; the most that it may owe to how far the path was smoothed
_OF_THE_AREA = 0.5  # body lengths by which the centre can slide, as the logarithm of the area changes by 1
_RULER = 0.5  # body lengths of path
_TURN = 0.3  # of the way, which one sharp turn costs; the rest of what is lost is sway
_FEWEST_STEPS = 20  # of movement, to say what a quick one is


@dataclass(frozen=True)
class Uncertainty:
    """For each step, what goes into the errors of its track or period. A step that sets no top speed has no speeds."""

    excess: np.ndarray  # how much longer it is reported than it is on the estimated path
    biases: list[np.ndarray]  # what may be wrong with it there, for each cause that acts on all tracks alike
    accidents: list[np.ndarray]  # and for each cause that acts on each track in its own way
    noise: np.ndarray
    estimated: np.ndarray  # its length, if it crosses a gap
    speed: np.ndarray  # as it is reported
    slowest: np.ndarray  # the ends of the range of its true speed
    fastest: np.ndarray

    def columns(self, totals: Totals) -> Columns:
        """The summary's errors, and the figures that go with them."""
        bias, chance = self._variances(totals)
        top = totals.max(self.speed)
        return {
            "distance_error": np.abs(totals.sum(self.excess)) + np.sqrt(bias + chance),
            "distance_estimated": totals.sum(self.estimated),
            "max_speed_error": np.maximum(totals.max(self.fastest) - top, top - totals.max(self.slowest)),
            "speed_95": totals.quantile(self.speed, 0.95),
        }

    def of_sum(self, totals: Totals) -> "ErrorOfSum":
        """The error of these tracks' distances together."""
        bias, chance = self._variances(totals)
        return ErrorOfSum(np.abs(totals.sum(self.excess)).sum(), np.sqrt(bias).sum(), chance.sum())

    def _variances(self, totals: Totals) -> tuple[np.ndarray, np.ndarray]:
        bias, chance = (
            np.sum([totals.sum(part) ** 2 for part in kind], axis=0) for kind in (self.biases, self.accidents)
        )
        return bias, chance + 4 * totals.sum(self.noise**2)


@dataclass(frozen=True)
class ErrorOfSum:
    """How far the distance of many tracks together may be off. Biases add up, while accidents partly cancel."""

    excess: float = 0
    bias: float = 0
    squared_accidents: float = 0

    def __add__(self, other: "ErrorOfSum") -> "ErrorOfSum":
        return ErrorOfSum(*np.add(astuple(self), astuple(other)))

    @property
    def whole(self) -> float:
        """In the results' unit of length."""
        return float(self.excess + np.sqrt(self.bias**2 + self.squared_accidents))


def are_unsure(tracks: pd.DataFrame) -> np.ndarray:
    """Whether each step is too poorly measured to set a top speed.

    It crosses a gap or a change of identity, or one of its ends is estimated or has an unusually large error.
    """
    estimated = is_estimated(tracks)
    unsure = after_gaps(tracks) | is_identity_change(tracks) | estimated | np.roll(estimated, 1)
    if "error" not in tracks:
        return unsure
    error = np.fmax(tracks["error"], tracks["error"].shift())
    length = np.hypot(tracks["x"].diff(), tracks["y"].diff())
    usual = error.groupby(tracks["track"]).transform("median")
    return unsure | ((error > _UNUSUAL * usual) & (error > _OF_THE_STEP * length)).to_numpy()


def are_unconfirmed(tracks: pd.DataFrame, steps: pd.DataFrame, false: np.ndarray, scales: Scales) -> np.ndarray:
    """Whether each step is faster than all of its track's that are plainly that animal's own, and plainly so long.

    A step may be a neighbour's if it is longer than the way to that one. Other trackers' steps are all believed.
    """
    if "error" not in tracks:
        return np.zeros(len(tracks), bool)
    length, speed = steps["distance"].to_numpy(), steps["speed"]
    breaks = track_starts(tracks) | after_gaps(tracks)
    one_sided = np.roll(breaks, 1) | np.roll(breaks, -1)  # at an end, smoothing has half as much to go by
    is_plain = ~false & (tracks["leeway"].to_numpy() * scales.length_per_x * (1 + one_sided) <= _PLAIN * length)
    if (nearest := tracks.get("neighbour_distance")) is not None:
        is_plain &= ~(length > np.fmin(nearest, nearest.shift())).to_numpy()
    return ~false & (speed > speed.where(is_plain).groupby(steps["track"]).transform("max")).to_numpy()


def find_uncertainty(
    tracks: pd.DataFrame,
    steps: pd.DataFrame,
    moving: np.ndarray,
    false: np.ndarray,
    unconfirmed: np.ndarray,
    scales: Scales,
    body: float,
) -> Uncertainty:
    """Compare the reported `steps` with the estimated path in `tracks`.

    `false` steps set no top speed, though those that are merely `unconfirmed` widen its error.
    """
    path, each = PathSteps(tracks, scales), PerTrack(steps)
    reported = steps["distance"].to_numpy()
    jolt, leeway = (tracks[name].to_numpy() * scales.length_per_x for name in ("jolt", "leeway"))
    across_gap = crosses_gap(tracks)
    least = _LEAST * path.length

    # Out of sight, an animal may have gone on at its usual speed, though it is found again where it was.
    usual = np.repeat(ratio(each.sum(reported * ~across_gap), each.sum(path.elapsed * ~across_gap)), each.rows)
    unseen = np.fmax(usual * path.elapsed - reported, 0) * after_gaps(tracks) + _OF_A_GAP * reported
    unseen = np.where(is_identity_change(tracks), reported, unseen * across_gap) * ~steps["after_hiding"].to_numpy()
    singular = _are_singular(path, moving, steps["track"].to_numpy(), body)

    spread = 2 * path.noise + np.abs(leeway) / 2 + least + jolt
    may_be_a_dart = (is_identity_change(tracks) & path.seen) | unconfirmed
    speed = np.where(false, np.nan, steps["speed"].to_numpy())
    slowest = np.where(singular, 0, path.length - spread) / path.elapsed
    fastest = (path.length + spread - jolt) / path.elapsed
    return Uncertainty(
        excess=np.where(after_gaps(tracks), 0, reported - path.length),
        biases=[leeway, least, unseen, _sway(path, body)],
        accidents=[_OF_A_JOLT * jolt, np.where(singular, path.length, 0), _slide(tracks, path, body)],
        noise=np.where(moving, path.noise, 0),
        estimated=np.where(across_gap, reported, 0),
        speed=speed,
        slowest=np.where(false, np.nan, slowest),
        fastest=np.where(false & ~may_be_a_dart, np.nan, fastest),
    )


def _slide(tracks: pd.DataFrame, path: PathSteps, body: float) -> np.ndarray:
    """Each step's share of how far the centre may have slid along the body, as more or less of that was seen."""
    track, length = tracks["track"].to_numpy(), np.where(path.seen, path.length, 0)
    size = np.log(tracks["area"].where(tracks["area"] > 0)).groupby(track)
    change = (size.transform("quantile", 0.9) - size.transform("quantile", 0.1)).to_numpy()
    whole = pd.Series(length).groupby(track).transform("sum").to_numpy()
    return length * np.minimum(ratio(_OF_THE_AREA * body * change, whole), 1)


def _sway(path: PathSteps, body: float) -> np.ndarray:
    """The part of each step that gets the animal nowhere, as when its centre swings while it bends on the spot.

    The path around the step is measured again with a ruler, which cuts off whatever is smaller than itself.
    """
    length = np.where(path.seen, path.length, 0)
    if not (body and length.any()):
        return length * 0
    along = np.cumsum(length)
    first, last = (along[end] for end in stretch_ends(~path.seen))
    apart = np.cumsum(~path.seen)  # a break adds to the way, so that places can be looked up by it
    marks = np.clip(along + _RULER * body * np.arange(-1.5, 2)[:, None], first, last)
    ruled = np.abs(np.diff(np.interp(marks + apart, along + apart, path.places), axis=0)).sum(axis=0)
    lost = 1 - np.nan_to_num(ratio(ruled, marks[-1] - marks[0]), nan=1)
    return length * (length < _RULER * body) * np.clip(2 * (lost - _TURN), 0, 1)


def _are_singular(path: PathSteps, moving: np.ndarray, track: np.ndarray, body: float) -> np.ndarray:
    """Whether each step is so unlike the track's others that it is as likely a fault as a dart."""
    speeds = pd.Series(np.where(moving & path.seen, path.speed, np.nan)).groupby(track)
    quick, count = speeds.transform("quantile", 0.95).to_numpy(), speeds.transform("count").to_numpy()
    beside = np.fmax(np.roll(path.speed, 1), np.roll(path.speed, -1))
    far = (path.speed > _SINGULAR * np.fmax(quick, beside)) & (path.length > _SINGULAR_IN_BODIES * body)
    return far & (count >= _FEWEST_STEPS)
