"""Touching animals: each one's last lone outline is laid into the blob so that together they match it."""

from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np

from aquatrack.model.detections import Blob

_POINTS_PER_BODY = 32
_ROUNDS = 7
_TRIAL_ROUNDS = 3
_STARTS_PER_BODY = 10
_EVIDENCE = 14  # independent points on one body's outline: neighbouring ones err together
_GOOD_FIT = 0.45  # mean penalty per point, below which no other start is tried


class Outline:
    """A blob's edge, and the signed distance from it, relative to the blob's centroid."""

    def __init__(self, blob: Blob, points: int = _POINTS_PER_BODY) -> None:
        self.blob = blob
        margin = 4 + int(blob.length / 4)
        mask = np.pad(blob.mask, margin).view(np.uint8)
        inside, outside = (cv2.distanceTransform(m, cv2.DIST_L2, 5) for m in (mask, 1 - mask))
        distance = cv2.GaussianBlur(outside - inside + (mask - np.float32(0.5)), (3, 3), 0.6)
        slopes = [cv2.Sobel(distance, -1, dx, 1 - dx, scale=1 / 8, borderType=cv2.BORDER_REPLICATE) for dx in (1, 0)]
        # Complex numbers are points here: turning is multiplying.
        self._origin = complex(blob.left - margin + 0.5 - blob.x, blob.top - margin + 0.5 - blob.y)
        # Each pixel holds the plane that touches the distance there, so a look-up needs no interpolation.
        self._rows, self._columns = rows, columns = mask.shape
        x, y = np.arange(columns) + self._origin.real, np.arange(rows)[:, None] + self._origin.imag
        self._level = (distance - slopes[0] * x - slopes[1] * y).ravel()
        self._slope = (slopes[0] + 1j * slopes[1]).ravel()
        edge = np.vstack(cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0])[:, 0]
        edge = edge[np.linspace(0, len(edge), points, endpoint=False).astype(int)]
        rim = edge[:, 0] + 1j * edge[:, 1] + self._origin
        depth, slope = self.distance(rim)
        self.edge = rim - depth * slope / np.maximum(np.abs(slope), 0.5) ** 2

    def distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positive outside, with its gradient."""
        at = points - (self._origin - 0.5 - 0.5j)
        column = np.minimum(np.maximum(at.real.astype(np.intp), 0), self._columns - 1)
        cell = np.maximum(at.imag.astype(np.intp), 0)
        cell = np.minimum(cell, self._rows - 1) * self._columns + column
        slope = self._slope.take(cell)
        return self._level.take(cell) + (points * slope.conj()).real, slope


@lru_cache(maxsize=64)
def _outline(blob: Blob) -> Outline:
    return Outline(blob)


def split_by_outline(
    blob: Blob,
    shapes: list[Blob],
    guesses: np.ndarray,
    trust: np.ndarray,
    cost: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """A `Splitter` that fits each animal's last lone outline into the blob, by chamfer matching."""
    bodies = [_outline(shape) for shape in shapes]
    whole = Outline(blob, _POINTS_PER_BODY * len(bodies))

    def best(starts: np.ndarray, rounds: int, kept: int) -> tuple[np.ndarray, np.ndarray]:
        poses, misfit = _fit(whole, bodies, starts, guesses, trust, rounds)
        order = np.argsort(_EVIDENCE * len(bodies) * misfit + cost(poses))[:kept]
        return poses[order], misfit[order]

    poses, misfit = best(guesses[None], _ROUNDS, 1)
    if misfit[0] > _GOOD_FIT:
        promising, _ = best(_starts(blob, bodies, poses[0]), _TRIAL_ROUNDS, 2 * len(bodies))
        poses, _ = best(np.vstack([poses, promising]), _ROUNDS, 1)
    return poses[0]


def _starts(blob: Blob, bodies: list[Outline], poses: np.ndarray) -> np.ndarray:
    """Some of the bodies moved to random places in the blob, lying along it."""
    rng = np.random.default_rng(0)
    count = _STARTS_PER_BODY * min(len(bodies) + 1, 6)
    points = blob.points()[:: max(1, int(blob.area) // 80)] @ [1, 1j]
    spots = rng.choice(points, (count, len(bodies)))
    offsets = points - spots[..., None]
    near = np.abs(offsets) < np.array([0.4 * body.blob.length + 1 for body in bodies])[:, None]
    centres = (offsets * near).sum(-1) / near.sum(-1)
    axes = np.angle((near * (offsets - centres[..., None]) ** 2).sum(-1)) / 2 + np.pi * rng.integers(0, 2, spots.shape)
    moved = rng.random(spots.shape) < 1 / len(bodies)
    moved[np.arange(count), np.arange(count) % len(bodies)] = True
    return np.where(moved[..., None], np.dstack([(spots + centres).real, (spots + centres).imag, axes]), poses)


def _fit(
    whole: Outline, bodies: list[Outline], starts: np.ndarray, guesses: np.ndarray, trust: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Newton from every start at once: the blob's edge lies on a body's, and no body sticks out."""
    centre = complex(whole.blob.x, whole.blob.y)
    own_angle, length = np.array([(body.blob.angle, body.blob.length) for body in bodies]).T
    tolerance = 0.4 + 0.012 * length.mean()  # pixels; bodies bend
    place, turn = starts[..., 0] + 1j * starts[..., 1] - centre, starts[..., 2] - own_angle
    wanted = guesses[:, 0] + 1j * guesses[:, 1] - centre
    edges = np.array([body.edge for body in bodies])
    # A body that the others hide stays near its guess.
    pull = np.minimum((tolerance / trust) ** 2 * _POINTS_PER_BODY / _EVIDENCE, 1)
    damping = np.zeros((len(bodies), 3, 3))
    damping[:, 0, 0] = damping[:, 1, 1] = 0.1 + pull
    damping[:, 2, 2] = 0.02 * length**2
    for round_number in range(rounds + 1):
        spin = np.exp(1j * turn)[..., None]
        levers = whole.edge - place[..., None]
        looked_up = [body.distance(levers[:, k] / spin[:, k]) for k, body in enumerate(bodies)]
        gaps, slopes = (np.array(part).swapaxes(0, 1) for part in zip(*looked_up, strict=True))
        overhang, outward = whole.distance(place[..., None] + edges * spin)
        counted = np.concatenate([gaps == gaps.min(axis=1, keepdims=True), overhang > 0], axis=2)
        residual = np.concatenate([gaps, overhang], axis=2) * counted
        if round_number == rounds:
            break
        slope = np.concatenate([-slopes * spin, outward], axis=2)
        lever = np.concatenate([levers, edges * spin], axis=2)
        jacobian = np.stack([slope.real, slope.imag, (lever.conj() * slope).imag], axis=2)
        weighted = jacobian * (counted / np.sqrt(1 + (residual / tolerance) ** 2 / 4))[:, :, None]
        gradient = weighted @ residual[..., None]
        stray = pull * (place - wanted) / (1 + np.abs(place - wanted) ** 2 / (4 * trust**2))
        gradient[..., 0, 0] += stray.real
        gradient[..., 1, 0] += stray.imag
        step = np.linalg.solve(weighted @ jacobian.swapaxes(-1, -2) + damping, gradient)[..., 0]
        place, turn = place - step[..., 0] - 1j * step[..., 1], turn - np.clip(step[..., 2], -0.5, 0.5)
    misfit = np.log1p((residual / tolerance) ** 2).sum(axis=(1, 2)) / len(whole.edge)
    return np.dstack([(place + centre).real, (place + centre).imag, turn + own_angle]), misfit
