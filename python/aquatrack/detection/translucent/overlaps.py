"""Translucent animals that overlap: their glows add up, so one is still seen inside another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from aquatrack.model.detections import Blob

_PULSE = 0.07  # of the logarithm of an axis
_TURN = 0.1  # radians a frame
_LEVEL = 0.15  # of the logarithm of a glow
_RESIDUAL = 0.7  # of a body's glow, for one pixel; neighbours err together, so this is generous
_MOST_PIXELS = 2500


@dataclass(frozen=True, slots=True)
class Glow:
    """The picture around a translucent blob, in units of its contrast, a value to `step` pixels."""

    values: np.ndarray
    left: int
    top: int
    step: int


def split_by_glow(blob: Blob, bodies: list[Blob], guesses: np.ndarray, trust: np.ndarray, _cost: object) -> np.ndarray:
    """A `Splitter` that fits a soft ellipse for each body, by robust least squares."""
    glow: Glow = blob.surroundings
    every = int(np.sqrt(glow.values.size / _MOST_PIXELS)) + 1
    rows, columns = np.indices(glow.values.shape)[:, ::every, ::every].reshape(2, -1)
    points = (glow.left + (columns + 0.5) * glow.step) + 1j * (glow.top + (rows + 0.5) * glow.step)
    seen = glow.values[rows, columns].astype(float)
    sizes = np.log([(body.length / 2, body.width / 2, max(body.contrast, 1e-9) / blob.contrast) for body in bodies])
    prior = np.append(np.column_stack([guesses, sizes]), 0.8)  # last: how fully the glows add
    roundness = np.array([body.width / body.length for body in bodies])
    spreads = np.column_stack(
        [trust, trust, _TURN / (1.05 - roundness), np.tile([_PULSE, _PULSE, _LEVEL], (len(bodies), 1))]
    )
    spreads = np.append(spreads, 0.3)

    def model(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The glow at every point, and its derivatives."""
        x, y, angle, long, short, level = values[:-1].reshape(-1, 6).T[..., None]
        local = (points - x - 1j * y) * np.exp(-1j * angle)
        u, v = local.real / np.exp(long), local.imag / np.exp(short)
        radius = np.hypot(u, v) + 1e-9
        sharpness = np.exp((long + short) / 2) / (0.6 * glow.step * every)
        share = 0.5 + 0.5 * np.tanh(sharpness * (1 - radius) / 2)
        each = np.exp(level) * share
        weight = values[-1] + (1 - values[-1]) * (each == each.max(axis=0))
        falling = weight * each * (1 - share) * sharpness / radius
        outward = (u / np.exp(long) + 1j * v / np.exp(short)) * falling
        moving = outward * np.exp(1j * angle)
        slopes = [
            moving.real,
            moving.imag,
            (local.conj() * outward).imag,
            falling * u * u,
            falling * v * v,
            weight * each,
        ]
        derivatives = np.vstack([np.stack(slopes, axis=1).reshape(-1, len(points)), each.sum(0) - each.max(0)])
        return (weight * each).sum(axis=0), derivatives.T

    def residuals(values: np.ndarray) -> np.ndarray:
        return np.append((model(values)[0] - seen) / _RESIDUAL, (values - prior) / spreads)

    def jacobian(values: np.ndarray) -> np.ndarray:
        return np.vstack([model(values)[1] / _RESIDUAL, np.diag(1 / spreads)])

    start = prior.copy()
    unplaced = np.flatnonzero(trust > blob.length)  # never seen before: lay them out along the blob
    along = np.linspace(-0.25, 0.25, len(unplaced)) * blob.length
    start[6 * unplaced] += along * np.cos(blob.angle)
    start[6 * unplaced + 1] += along * np.sin(blob.angle)
    scale = np.minimum(spreads, blob.width / 10)
    fit = least_squares(residuals, start, jacobian, x_scale=scale, loss=_sparing(len(seen)), max_nfev=15, ftol=1e-4)
    return fit.x[:-1].reshape(-1, 6)[:, :3]


def _sparing(pixels: int) -> Callable[[np.ndarray], np.ndarray]:
    """Cauchy's loss for the pixels, where sparks are outliers, and plain squares for the priors."""

    def loss(squares: np.ndarray) -> np.ndarray:
        rho = np.array([squares, np.ones_like(squares), np.zeros_like(squares)])
        rho[0, :pixels], rho[1, :pixels] = np.log1p(squares[:pixels]), 1 / (1 + squares[:pixels])
        return rho

    return loss
