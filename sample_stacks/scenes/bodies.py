"""Opaque bodies, and how they swim in a round dish."""

import numpy as np

from scenes.scene import in_body_axes, patch

# Half the width, as a share of the length, from tail to head.
_ALONG = np.linspace(-0.5, 0.5, 41)
_ELLIPSE = np.sqrt(1 - (2 * _ALONG) ** 2)
_PROFILES = {
    "larva": np.interp(_ALONG, [-0.5, -0.45, 0.1, 0.3, 0.42, 0.5], [0, 0.025, 0.06, 0.12, 0.11, 0]),
    "oval": 0.2 * _ELLIPSE,
    "round": 0.5 * _ELLIPSE,
}


def add_body(
    cover: np.ndarray, shape: str, centre: np.ndarray, angle: float, length: float, strength: float = 1
) -> None:
    """Draw a body whose centroid is at `centre` into a map of coverage."""
    profile = _PROFILES[shape]
    window, x, y = patch(cover.shape, centre, 0.75 * length + 2)
    along, across = in_body_axes(x, y, angle)
    along = along + length * np.average(_ALONG, weights=profile)
    inside = np.minimum(
        length * np.interp(along / length, _ALONG, profile) - np.abs(across), length / 2 - np.abs(along)
    )
    np.maximum(cover[window], strength * np.clip(inside + 0.5, 0, 1), out=cover[window])


def swim(
    rng: np.random.Generator, start: np.ndarray, steps: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """Positions from the dish's centre and headings, with steps of exactly these lengths."""
    place, angle, turning = start.astype(float), rng.uniform(0, 2 * np.pi), 0.0
    places, angles = [place], [angle]
    for step in steps:
        if step:
            turning = 0.7 * turning + rng.normal(0, 0.09)
            angle += turning
            side = 1 if place[0] * np.sin(angle) > place[1] * np.cos(angle) else -1
            ahead = max(3 * step, 0.2 * radius)
            if np.hypot(*(place + ahead * np.array([np.cos(angle), np.sin(angle)]))) > radius:
                angle += 0.3 * side
            for _ in range(70):
                if np.hypot(*(moved := place + step * np.array([np.cos(angle), np.sin(angle)]))) <= radius:
                    break
                angle += 0.1 * side
            place = moved
        places.append(place)
        angles.append(angle)
    return np.array(places), np.array(angles)
