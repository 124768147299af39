"""The path that an animal took, estimated from its measured positions and their errors together.

First the jolts are taken out that a sudden change of outline explains. Then a state-space smoother finds the path that
keeps to each position as closely as its error asks, with as little acceleration as possible. The acceleration that is
allowed is learnt place by place, by iteratively reweighted least squares. So a wiggle of under about twice the error
adds no distance, while a dart, which is far larger than the error, keeps its peak.

Places are x + iy in the tracks' own units. Arrays hold whole tracks end to end.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded, solveh_banded
from scipy.ndimage import correlate1d

from aquatrack.measures.kinematics import stretch_ends

_COURSE = 5  # steps, whose median is the animal's course
_SUDDEN = 4.0  # errors by which a jolt is off that course
_FORGOTTEN = 1000  # frames, over which the shift of a jolt fades even in an animal that rests
_ROUNDS = 6
_POOLING = np.array([1, 2, 3, 2, 1]) / 9  # neighbouring accelerations are alike
_STIFFEST = 1e7  # the variance of a position, over that of an acceleration
_DOUBT = 1.6  # the factor by which the errors themselves may be off


@dataclass(frozen=True)
class EstimatedPath:
    """An estimated path. Each array has a value for every position, or for the step into it."""

    places: np.ndarray
    noise: np.ndarray  # the standard error of the step, in x and in y
    jolt: np.ndarray  # the length that was taken out of the step
    leeway: np.ndarray  # how much longer the step is if the errors are smaller than thought, than if they are larger


def estimate_path(
    places: np.ndarray, time: np.ndarray, breaks: np.ndarray, error: np.ndarray, step_error: np.ndarray, body: float
) -> EstimatedPath:
    """The path through these measured `places`. `breaks` is True where a track begins, and after a gap.

    `error` and `step_error` are as in `tracking.position_errors`. `time` is in usual frames, and `body` is a length.
    """
    if len(places) < 3:
        return EstimatedPath(places, *np.zeros((3, len(places))))
    places, jolt = _without_jolts(places, time, breaks, error, step_error, body)
    smoother = _Smoother(places, time, breaks)
    best, allowed = smoother.settled(error, None, _ROUNDS)
    closer, looser = (smoother.settled(error * factor, allowed, 2)[0] for factor in (1 / _DOUBT, _DOUBT))
    leeway = np.abs(np.diff(closer, prepend=0)) - np.abs(np.diff(looser, prepend=0))
    return EstimatedPath(best, _step_noise(error, allowed, breaks), jolt, np.where(breaks, 0, leeway))


def _without_jolts(
    places: np.ndarray, time: np.ndarray, breaks: np.ndarray, error: np.ndarray, step_error: np.ndarray, body: float
) -> tuple[np.ndarray, np.ndarray]:
    """The places, and the length of each jolt: a step that is off course by no more than the outline explains.

    The shift that a jolt leaves behind fades as the animal travels, so the path stays on the animal.
    """
    elapsed = np.where(breaks, 1, np.diff(time, prepend=0))
    velocity = np.where(breaks, 0, np.diff(places, prepend=0) / elapsed)
    course = _course(velocity, breaks)
    off_course = (velocity - course) * elapsed
    noise = np.minimum(error, np.roll(error, 1))
    is_jolt = (
        ~breaks & (np.abs(off_course) > _SUDDEN * noise) & (np.abs(off_course) <= step_error) & np.isfinite(step_error)
    )
    if not is_jolt.any():
        return places, np.zeros(len(places))
    travel = np.maximum(np.abs(course) - noise, 0)
    kept = np.where(breaks, 0, np.exp(-travel / body - 1 / _FORGOTTEN))
    # Each shift is the last one, faded, plus any jolt.
    shift = solve_banded((1, 0), [np.ones(len(kept)), -np.roll(kept, -1)], off_course * is_jolt)
    return places - shift, np.abs(off_course) * is_jolt


def _course(velocity: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The median of the velocities around each step. Near a break they are all taken from its own side."""
    first, last = stretch_ends(breaks)
    start = np.maximum(np.minimum(np.arange(len(breaks)) - _COURSE // 2, last - _COURSE + 1), first + 1)
    nearby = velocity[np.minimum(start + np.arange(_COURSE)[:, None], last)]
    return np.median(nearby.real, axis=0) + 1j * np.median(nearby.imag, axis=0)


class _Smoother:
    """Weighs positions against accelerations, for all stretches at once, as one banded system of equations."""

    def __init__(self, places: np.ndarray, time: np.ndarray, breaks: np.ndarray) -> None:
        self._places = places
        per_time = 1 / np.where(breaks[1:], 1, np.diff(time))
        unbroken = ~(breaks[1:-1] | breaks[2:])
        # An acceleration is these multiples of three successive places. There is none across a break.
        self._terms = np.array([per_time[:-1], -per_time[:-1] - per_time[1:], per_time[1:]]) * unbroken
        self._measured = self._accelerations(places)

    def _accelerations(self, places: np.ndarray) -> np.ndarray:
        return self._terms[0] * places[:-2] + self._terms[1] * places[1:-1] + self._terms[2] * places[2:]

    def settled(self, error: np.ndarray, allowed: np.ndarray | None, rounds: int) -> tuple[np.ndarray, np.ndarray]:
        """The path, and the variance that each acceleration is `allowed`. Each is estimated from the other in turn."""
        least = error[1:-1] ** 2 / _STIFFEST
        path = self._places if allowed is None else self._solved(error, allowed)
        for _ in range(rounds):
            squares = np.abs(self._accelerations(path)) ** 2
            allowed = correlate1d(squares, _POOLING, mode="constant") + least
            path = self._solved(error, allowed)
        return path, least if allowed is None else allowed

    def _solved(self, error: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The correction to the places is solved for, as that loses fewer digits than the path itself."""
        count = len(self._places)
        bands, pull = np.zeros((3, count)), np.zeros(count, complex)
        bands[0] = 1 / error**2
        for one, weighted in enumerate(self._terms / allowed):
            rows = slice(one, one + count - 2)
            pull[rows] -= weighted * self._measured
            for other in range(one, 3):
                bands[other - one, rows] += weighted * self._terms[other]
        correction = solveh_banded(bands, pull.view(float).reshape(-1, 2), lower=True, check_finite=False)
        return self._places + correction[:, 0] + 1j * correction[:, 1]


def _step_noise(error: np.ndarray, allowed: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """What is left of the positions' errors in a step, after smoothing that is as stiff as it is there."""
    at_ends = breaks | np.roll(breaks, -1)  # where there is no acceleration
    allowed = np.where(at_ends, 0, np.pad(allowed, 1))
    allowed = np.maximum(allowed, np.roll(allowed, 1))
    stiffness = error**2 / np.where(allowed > 0, allowed, np.inf)
    # Unsmoothed it is the root of 2. The power is that of a smoothing spline's slope.
    return error * np.sqrt(2) * (1 + 60 * stiffness) ** -0.375
