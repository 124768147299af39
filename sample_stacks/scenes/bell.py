"""A tethered box jellyfish from below: four dark discs on a pulsing bell, among look-alikes."""

from dataclasses import dataclass

import cv2
import numpy as np

from scenes.scene import Scene, exposed, mottle, patch


@dataclass(frozen=True)
class Bell:
    seed: int = 0
    size: int = 400
    frames: int = 120
    disc: float = 4  # radius
    period: float = 40  # frames from one contraction to the next
    squeeze: float = 0.25  # the share of its radius that the bell loses
    veer: float = 60  # degrees: where the centre goes as it contracts
    contrast: float = 0.4
    noise: float = 3

    def render(self) -> Scene:
        rng = np.random.default_rng(self.seed)
        contraction = np.sin(np.pi * np.arange(self.frames) / self.period) ** 4
        radius = 0.3 * self.size * (1 - self.squeeze * contraction)
        centre = self.size * (0.5 + 0.5j + 0.04 * contraction * np.exp(-1j * np.radians(self.veer)))
        corners = np.exp(1j * (rng.uniform(0, 1.5) + np.pi / 2 * np.arange(4))) * rng.normal(1, 0.02, 4)
        places = centre[:, None] + radius[:, None] * corners
        shape = (self.size, self.size)
        tether = np.zeros(shape, np.float32)
        cv2.line(tether, (self.size // 2,) * 2, (self.size, int(rng.integers(self.size))), 0.3, self.size // 25)
        floor = (150 + 7 * mottle(rng, shape, 12)) * (1 - cv2.GaussianBlur(tether, (0, 0), 3))
        for spot in rng.uniform(0.1, 0.9, (20, 2)) * self.size:
            _darken(floor, spot, self.disc * rng.uniform(0.7, 1.2), self.contrast * rng.uniform(0.5, 1.1))
        positions = np.stack([places.real, places.imag], axis=2)

        def draw(index: int) -> np.ndarray:
            rim = np.zeros(shape, np.uint8)
            middle = int(centre[index].real), int(centre[index].imag)
            cv2.circle(rim, middle, int(1.12 * radius[index]), 20, 3, cv2.LINE_AA)
            picture = floor - rim
            for spot in positions[index]:
                _darken(picture, spot, self.disc, self.contrast)
            return exposed(picture, self.noise, self.seed, index)

        return Scene(positions, draw)


def _darken(picture: np.ndarray, spot: np.ndarray, radius: float, depth: float) -> None:
    window, x, y = patch(picture.shape, spot, 2 * radius + 2)
    picture[window] *= 1 - depth * np.clip((radius - np.hypot(x, y)) / 2 + 0.5, 0, 1)
