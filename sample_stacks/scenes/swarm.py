"""Tiny plankton that swim towards a light, and of which half come to rest for good."""

from dataclasses import dataclass

import cv2
import numpy as np

from scenes.scene import Scene, exposed, mottle

_NEAR = np.indices((7, 7)).reshape(2, -1).T - 3


@dataclass(frozen=True)
class Swarm:
    seed: int = 0
    size: tuple[int, int] = (600, 600)  # rows, columns
    frames: int = 80
    animals: int = 100
    contrast: float = 40  # below 0 they are dark
    noise: float = 2.5
    spot: float = 0.9  # the standard deviation of an animal's spot, in pixels
    lamp: float = 0  # grey levels that the light adds on its side, from a third of the way on

    def render(self) -> Scene:
        rng = np.random.default_rng(self.seed)
        middle, radius = complex(*self.size[::-1]) / 2, 0.45 * min(self.size)
        place = 0.9 * radius * np.sqrt(rng.random(self.animals)) * np.exp(2j * np.pi * rng.random(self.animals))
        stops = np.where(np.arange(self.animals) % 2, rng.uniform(0.05, 0.9, self.animals) * self.frames, np.inf)
        places = []
        for index in range(self.frames):
            places.append(middle + place)
            step = 1.5 * (0.9 * radius - place) / self.frames + rng.normal(0, 1.2, (self.animals, 2)) @ [1, 1j]
            place = np.where((index < stops) & (abs(place + step) < 0.97 * radius), place + step, place)
        positions = np.stack([np.real(places), np.imag(places)], axis=2)
        strengths = self.contrast * rng.uniform(0.75, 1.25, self.animals)
        rim = cv2.circle(
            np.zeros(self.size, np.uint8), (int(middle.real), int(middle.imag)), int(radius), 60, 3, cv2.LINE_AA
        )
        floor = (40 if self.contrast > 0 else 170) + 2 * mottle(rng, self.size, 20) + rim
        self._add_spots(floor, rng.uniform(0.2, 0.8, (30, 2)) * self.size[::-1], np.full(30, self.contrast))
        lamp = self.lamp * np.linspace(0, 1, self.size[1], dtype=np.float32) ** 2

        def draw(index: int) -> np.ndarray:
            picture = floor + lamp * (3 * index >= self.frames)
            self._add_spots(picture, positions[index], strengths)
            return exposed(picture, self.noise, self.seed, index)

        return Scene(positions, draw)

    def _add_spots(self, picture: np.ndarray, centres: np.ndarray, strengths: np.ndarray) -> None:
        pixels = centres.astype(int)[:, None] + _NEAR
        glow = np.exp(-((pixels + 0.5 - centres[:, None]) ** 2).sum(axis=2) / (2 * self.spot**2))
        np.add.at(picture, (pixels[..., 1], pixels[..., 0]), strengths[:, None] * glow)
