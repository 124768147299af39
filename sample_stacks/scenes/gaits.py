"""Paths whose distance, top speed and time moving are known exactly. Lengths are in bodies, and times in frames."""

import numpy as np


def _resting(frames: int, rng: np.random.Generator) -> np.ndarray:
    """Two short swims, and long rests between them."""
    speed = np.zeros(frames)
    for start in (rng.uniform(0.05, 0.25), rng.uniform(0.55, 0.75)):
        speed[int(start * frames) :][: frames // 7] = 0.06 * np.sin(np.linspace(0.3, np.pi - 0.3, frames // 7))
    return speed


def _creeping(frames: int, rng: np.random.Generator) -> np.ndarray:
    return 0.012 * (1 + 0.2 * np.sin(np.arange(frames) / rng.uniform(10, 20)))


def _cruising(frames: int, rng: np.random.Generator) -> np.ndarray:
    return 0.08 * (1 + 0.3 * np.sin(np.arange(frames) / rng.uniform(3, 8)))


def _darting(frames: int, rng: np.random.Generator) -> np.ndarray:
    """Darts of five frames, from rest."""
    speed = np.zeros(frames)
    for start in range(8, frames - 15, 22):
        speed[start + rng.integers(8) :][:5] = rng.uniform(0.25, 0.6) * np.array([0.5, 1, 0.6, 0.3, 0.12])
    return speed


GAITS = {"resting": _resting, "creeping": _creeping, "cruising": _cruising, "darting": _darting}


def path_of(gait: str, frames: int, radius: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's x and y, and the heading in radians. The path winds within about `radius` of the origin."""
    way = np.cumsum(GAITS[gait](frames, rng))
    # A flower's outline is smooth, bends both ways, and does not come back to where it was for a long while.
    angle = np.linspace(0, 12 * np.pi, 6000)
    curve = radius * (0.8 + 0.2 * np.sin(2.3 * angle + rng.uniform(0, 7))) * np.exp(1j * (angle + rng.uniform(0, 7)))
    along = np.append(0, np.cumsum(np.abs(np.diff(curve))))
    places = np.interp(way, along, curve)
    return np.column_stack([places.real, places.imag]), np.interp(way, along, np.unwrap(np.angle(np.gradient(curve))))
