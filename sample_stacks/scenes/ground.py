"""Solid animals that are darker than the floor in one place and brighter in another."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from scenes.bodies import add_body, swim
from scenes.scene import Scene, exposed, in_body_axes, mottle


@dataclass(frozen=True)
class Ground:
    floor: Literal["gravel", "halves", "plain"] = "gravel"  # "halves" is a light-dark preference tank
    grain: float = 10  # pixels across a stone
    seed: int = 0
    size: int = 320
    frames: int = 100
    animals: int = 3
    length: float = 48
    shape: str = "oval"
    speed: float = 0.1  # body lengths a frame
    shade: float = 120  # the animals' grey level
    piebald: float = 0  # grey levels by which the front half is darker than that, and the rear brighter
    resting: float = 0  # the share of the recording for which the first animal lies still
    noise: float = 2

    def render(self) -> Scene:
        rng = np.random.default_rng(self.seed)
        radius = 0.47 * self.size - 0.6 * self.length
        paths = []
        for animal in range(self.animals):
            steps = np.full(self.frames - 1, self.speed * self.length * rng.uniform(0.7, 1.3))
            steps[: round(self.resting * self.frames) if animal == 0 else 0] = 0
            around = 2 * np.pi * animal / self.animals
            paths.append(swim(rng, 0.7 * radius * np.array([np.cos(around), np.sin(around)]), steps, radius))
        positions = np.stack([places for places, _ in paths], axis=1) + self.size / 2
        floor = self._floor(rng)
        y, x = np.indices(floor.shape, np.float32) + 0.5

        def draw(index: int) -> np.ndarray:
            picture = floor.copy()
            for centre, (_, angles) in zip(positions[index], paths, strict=True):
                cover = np.zeros_like(floor)
                add_body(cover, self.shape, centre, angles[index], self.length)
                along = in_body_axes(x - centre[0], y - centre[1], angles[index])[0]
                picture += cover * (self.shade - self.piebald * np.clip(along, -1, 1) - picture)
            return exposed(picture, self.noise, self.seed, index)

        return Scene(positions, draw)

    def _floor(self, rng: np.random.Generator) -> np.ndarray:
        shape = (self.size, self.size)
        floor = 120 + 1.5 * mottle(rng, shape, 25)
        if self.floor == "gravel":
            floor += 60 * np.tanh(1.5 * mottle(rng, shape, self.grain))
        elif self.floor == "halves":
            floor += cv2.blur(np.where(np.indices(shape)[1] < self.size / 2, -80.0, 80.0), (3, 3))
        return floor
