"""When a bout begins and ends, to less than a frame."""

import numpy as np

from aquatrack.measures.summary import ratio
from aquatrack.measures.trajectory import GLANCE, Trajectory

_REST, _REST_FRAMES = 0.2, 5  # seconds beside a bout, or frames if that is more, which give the resting place
_PARTS, _LONGEST_START = 8, 3  # a bout's ends are timed in strides of this part of it, over this many at most
_FADING, _FADED = 0.8, 0.75  # a bout fades out if its last speed and stride are under these shares of those before
_FEWEST_TO_TIME = 5  # steps of a bout, for its ends to be timed between frames


def from_rest_to_rest(
    trajectory: Trajectory, start: np.ndarray, end: np.ndarray, near: float
) -> tuple[np.ndarray, ...]:
    """A bout's slow beginning and ending are lost in the jitter of single steps, but show in the positions.

    Returns the rows and the times at which each bout leaves one resting place and reaches the next.
    """
    earliest = np.maximum(trajectory.first[start], np.append(0, end)[:-1])
    latest = np.minimum(trajectory.last[end], np.append(start, len(trajectory.time))[1:])
    spare = (end - start - 1) // 2
    start, left = _resting(trajectory, start, earliest, spare, -1, near)
    end, reached = _resting(trajectory, end, latest, spare, 1, near)
    start = np.maximum(start, np.append(0, end)[:-1])
    began, ended = trajectory.time[start], trajectory.time[end]
    stride = np.clip((end - start) // _PARTS, 1, max(trajectory.frames_in(2 * GLANCE), 1))
    long = end - start >= _FEWEST_TO_TIME
    early, late = long & (start > trajectory.first[start]), long & (end < trajectory.last[end])
    began[early] = _moment_of_rest(trajectory, start[early], left[early], stride[early])
    ended[late] = _moment_of_rest(trajectory, end[late], reached[late], -stride[late])
    ended = np.minimum(ended, trajectory.time[np.maximum(latest, end)])
    return (
        start,
        end,
        np.maximum(began, np.where(start > earliest, trajectory.time[earliest], trajectory.time[start])),
        ended,
    )


def _resting(
    trajectory: Trajectory, edge: np.ndarray, limit: np.ndarray, spare: np.ndarray, way: int, near: float
) -> tuple[np.ndarray, np.ndarray]:
    """Going this `way` out of each bout, the first row that is `near` the resting place; and that place.

    The search begins up to `spare` rows before the edge, and ends at the row `limit`.
    """
    offsets = np.arange(-_REST_FRAMES, max(trajectory.frames_in(_REST), _REST_FRAMES) + 1)
    rows = np.clip(edge[:, None] + way * offsets, 0, len(trajectory.time) - 1)
    allowed = (offsets >= -spare[:, None]) & (offsets <= np.abs(limit - edge)[:, None])
    places = np.where(allowed, trajectory.place[rows], complex(np.nan, np.nan))
    outside = places[:, offsets >= 0]
    rest = np.nanmedian(outside.real, axis=1) + 1j * np.nanmedian(outside.imag, axis=1)
    is_near = np.abs(places - rest[:, None]) <= near
    drifts = is_near[:, offsets >= 0].sum(axis=1) < np.isfinite(outside).sum(axis=1) / 2
    found = edge + way * offsets[is_near.argmax(axis=1)]
    return np.where(drifts, edge, found), np.where(drifts, trajectory.place[edge], rest)


def _moment_of_rest(trajectory: Trajectory, edge: np.ndarray, rest: np.ndarray, inward: np.ndarray) -> np.ndarray:
    """The speeds of the second and third stride are carried on in a line, until the way to the `rest` is covered."""
    one, two, three = (trajectory.place[edge + strides * inward] for strides in (1, 2, 3))
    remaining, second, third = np.abs(one - rest), np.abs(two - one), np.abs(three - two)
    slowing = third - second
    speed = second - slowing / 2
    last_speed = np.sqrt(np.maximum(speed**2 - 2 * slowing * remaining, 0))
    fades = (last_speed < _FADING * speed) & (remaining < _FADED * second)
    last_speed = np.where(fades, 0, np.maximum(last_speed, _FADING * speed))
    strides = np.where(speed > remaining / _LONGEST_START, ratio(2 * remaining, speed + last_speed), 1)
    inner = trajectory.time[edge + inward]
    return inner + np.minimum(strides, np.where(fades, _LONGEST_START, 1)) * (trajectory.time[edge] - inner)
