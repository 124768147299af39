"""How animals move in this recording, learnt from the steps that are beyond doubt.

A step is either calm, and near where the last one led, or a burst that may go far but usually
leaves the animal pointing the way that it went. A pose is x, y and the head's direction.
"""

from dataclasses import dataclass

import numpy as np

from aquatrack.model.detections import Detections
from aquatrack.tracking.neighbours import Neighbours

_BURST_SHARE = 0.15
_LEAST_EXAMPLES = 8


@dataclass(frozen=True)
class Turning:
    """A wrapped Cauchy law for an angle, with a share of cases in which head and tail were confused."""

    tightness: float = 0.0
    flipped: float = 0.5

    @classmethod
    def fitted(cls, angles: np.ndarray, tightest: float) -> "Turning":
        if len(angles) < _LEAST_EXAMPLES:
            return cls(tightest / 2)
        axial = np.abs((angles + np.pi / 2) % np.pi - np.pi / 2)
        # Half of a wrapped Cauchy lies within this angle; doubling the angles makes the ends alike.
        spread = np.tan(min(float(np.median(axial)), np.pi / 4))
        tightness = np.sqrt((1 - spread) / (1 + spread))
        return cls(min(float(tightness), tightest), float(np.clip((np.cos(angles) < 0).mean(), 0.02, 0.5)))

    def odds(self, cosine: np.ndarray, looseness: float | np.ndarray = 1.0) -> np.ndarray:
        """The density relative to a uniform one."""
        rho = self.tightness**looseness
        forward, backward = (1 + rho * (rho + sign * 2 * cosine) for sign in (-1, 1))
        return (1 - rho * rho) * ((1 - self.flipped) / forward + self.flipped / backward)


@dataclass(frozen=True)
class MotionModel:
    """A mixture of calm steps and bursts. Lengths are in pixels, and times in frames."""

    length: float  # of a body
    inertia: float  # the share of a step that the next one repeats
    calm: float  # pixels of error in that forecast
    burst: float
    calm_turn: Turning
    burst_turn: Turning
    course: Turning  # of the head from the way that a burst went

    @classmethod
    def learnt(cls, found: Detections, near: Neighbours, alone: np.ndarray, length: float) -> "MotionModel":
        """Fit it to the steps of lone animals that are each other's nearest. `length` is a body's."""
        sure = near.mutual() & alone & alone[near.after]
        one = np.flatnonzero(sure & sure[near.after])
        two, three = near.after[one], near.after[near.after[one]]
        if len(one) < _LEAST_EXAMPLES:
            return cls(length, 0.5, 0.1 * length, 0.5 * length, Turning(0.7), Turning(0.3), Turning())
        last, step = found.xy[two] - found.xy[one], found.xy[three] - found.xy[two]
        inertia = float(np.clip((last * step).sum() / ((last**2).sum() + 1e-9), 0, 1))
        error = np.hypot(*(step - inertia * last).T)
        bursts = error >= np.quantile(error, 1 - _BURST_SHARE)
        turn = found.angle[three] - found.angle[two]
        far = np.hypot(*step.T) >= np.quantile(np.hypot(*step.T), 1 - _BURST_SHARE)
        calm = max(float(np.median(error)), 0.015 * length, 0.3)
        return cls(
            length,
            inertia,
            calm,
            max(float(np.mean(error[bursts])), 3 * calm, 0.1 * length),
            Turning.fitted(turn[~bursts], 0.95),
            Turning.fitted(turn[bursts], 0.7),
            Turning.fitted((found.angle[three] - np.arctan2(step[:, 1], step[:, 0]))[far], 0.7),
        )

    def forecast(self, pose: np.ndarray, velocity: np.ndarray, lag: np.ndarray) -> np.ndarray:
        """Where each animal is expected after `lag` frames."""
        kept = min(self.inertia, 0.999)
        return pose[..., :2] + velocity * (kept * (1 - kept**lag) / (1 - kept))[..., None]

    def cost(
        self,
        pose: np.ndarray,
        expected: np.ndarray,
        lag: np.ndarray,
        new: np.ndarray,
        from_split: np.ndarray | float,
    ) -> np.ndarray:
        """The negative log-likelihood of reaching `new`. `from_split` is 1 where a pose came from a split."""
        step = new[..., :2] - pose[..., :2]
        distance = np.hypot(step[..., 0], step[..., 1])
        miss = (new[..., 0] - expected[..., 0]) ** 2 + (new[..., 1] - expected[..., 1]) ** 2
        turn = np.cos(new[..., 2] - pose[..., 2])
        along = (np.cos(new[..., 2]) * step[..., 0] + np.sin(new[..., 2]) * step[..., 1]) / (distance + 1e-9)
        blur = from_split * (0.03 * self.length) ** 2
        calm = _spread(miss, self.calm**2 * lag**2 + blur) * self.calm_turn.odds(turn, lag + from_split)
        burst = _spread(miss, self.burst**2 * lag**1.5 + blur) * self.burst_turn.odds(turn, lag)
        burst *= self.course.odds(along, lag + 0.2 * self.length / (distance + 1e-3 * self.length))
        return -np.log((1 - _BURST_SHARE) * calm + _BURST_SHARE * burst) - 2 * np.log(self.length)


def _spread(miss: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Student's law in the plane, with four degrees of freedom: far misses are rare, not impossible."""
    return (1 + miss / (4 * variance)) ** -3 / (2 * np.pi * variance)
