"""Translucent animals in an unevenly lit tank, with sparkling comb rows, glare and sinking debris."""

from dataclasses import dataclass

import cv2
import numpy as np

from scenes.bodies import swim
from scenes.scene import Scene, exposed, in_body_axes, mottle, patch

_SHAPES = {  # width over length, and the outline's ripple as (lobes, depth)
    "oval": (0.6, 0, 0.0),
    "slender": (0.35, 0, 0.0),
    "lobed": (0.7, 3, 0.1),
    "bell": (0.95, 8, 0.07),
}


@dataclass(frozen=True)
class Tank:
    seed: int = 0
    size: tuple[int, int] = (360, 560)  # rows, columns
    frames: int = 200
    lengths: tuple[float, ...] = (80, 64, 50)
    shape: str = "oval"
    contrast: float = 0.1  # the share by which a body changes the light behind it; below 0 it is dark
    gradient: float = 4  # the brightest grey level over the dimmest
    sideways: bool = False
    noise: float = 1.5
    speed: float = 0.02  # body lengths a frame
    crossing: bool = False  # the first two pass right through each other
    hovering: bool = False  # the last one only pulses
    wobble: float = 0  # pixels by which that one sways
    blotches: float = 0.02  # the unevenness of the backdrop
    sparks: bool = True

    def render(self) -> Scene:
        rng = np.random.default_rng(self.seed)
        positions, angles = self._paths(rng)
        phases = rng.uniform(0, 2 * np.pi, len(self.lengths))
        floor = self._floor(rng)
        debris, drift = rng.random((25, 2)) * self.size[::-1], rng.normal((0, 0.8), 0.3, (25, 2))

        def draw(index: int) -> np.ndarray:
            chance = np.random.default_rng([self.seed, index, 1])
            lift = np.zeros(self.size, np.float32)
            for animal, length in enumerate(self.lengths):
                pulse = 1 + 0.06 * np.sin(phases[animal] + index / 3)
                self._add(lift, positions[index, animal], angles[index, animal], length, pulse, chance)
            glints = np.zeros(self.size, np.uint8)
            for speck in ((debris + index * drift) % self.size[::-1]).astype(int).tolist():
                cv2.circle(glints, speck, 1, 30, -1, cv2.LINE_AA)
            for _ in range(3):
                middle = int(chance.integers(self.size[1])), int(chance.integers(3, 12))
                cv2.ellipse(glints, middle, (int(chance.integers(15, 45)), 3), 0, 0, 360, 90, -1, cv2.LINE_AA)
            picture = (floor * (1 + lift) + glints) * chance.normal(1, 0.01)
            return exposed(picture, self.noise, self.seed, index)

        return Scene(positions, draw)

    def _paths(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = self.size
        count, time = len(self.lengths), np.arange(self.frames)
        places, angles = np.zeros((self.frames, count, 2)), np.zeros((self.frames, count))
        for animal, length in enumerate(self.lengths):
            step, radius = self.speed * length * rng.uniform(0.8, 1.3), rows / 2 - 0.6 * length - 12
            home = np.array([(columns - rows) * animal / max(count - 1, 1) + rows / 2, rows / 2 + 6])
            # Swimming a tenth as many, longer steps and interpolating gives slow, smooth turns.
            knots, _ = swim(rng, rng.uniform(-0.6, 0.6, 2) * radius, np.full(self.frames // 10 + 3, 10 * step), radius)
            path = np.column_stack([np.interp(np.arange(self.frames + 14) / 10, range(len(knots)), k) for k in knots.T])
            path = home + np.column_stack([np.convolve(axis, np.ones(15) / 15, "valid") for axis in path.T])
            if self.crossing and animal < 2:
                course = np.exp(1j * (0.3 + 2.4 * animal + 0.002 * time))
                line = np.cumsum(min(step, 1.6 * radius / self.frames * (2 - animal / 2)) * course)
                line += complex(columns, rows) / 2 - line[self.frames // 2]
                path = np.column_stack([line.real, line.imag])
            angles[:, animal] = np.arctan2(*np.gradient(path, axis=0).T[::-1])
            places[:, animal] = path
        if self.hovering:
            places[:, -1], angles[:, -1] = (
                places[0, -1] + self.wobble * np.sin(time[:, None] / [23, 31]),
                1 + 0.05 * np.sin(time / 20),
            )
        return places, angles

    def _add(
        self,
        lift: np.ndarray,
        centre: np.ndarray,
        angle: float,
        length: float,
        pulse: float,
        chance: np.random.Generator,
    ) -> None:
        aspect, lobes, depth = _SHAPES[self.shape]
        window, x, y = patch(lift.shape, centre, 0.65 * length)
        along, across = in_body_axes(x, y, angle)
        along, across = along / (length / 2 * pulse**-0.5), across / (aspect * length / 2 * pulse)
        radius = np.hypot(along, across) / (1 + depth * np.cos(lobes * np.arctan2(across, along)))
        body = np.clip((1 - radius) * length / 4 + 0.5, 0, 1) * (1 + 0.8 * radius**8)
        lift[window] += self.contrast * body
        for row in (-0.75, -0.3, 0.3, 0.75) if self.sparks else ():
            stripe = np.exp(-(((across - row * np.sqrt(np.clip(1 - along**2, 0, 1))) * aspect * length / 2.5) ** 2))
            spark = np.exp(-(((along - chance.uniform(-0.6, 0.6)) / 0.3) ** 2)) * (chance.random() < 0.6)
            lift[window] += 6 * abs(self.contrast) * stripe * spark * (radius < 1)

    def _floor(self, rng: np.random.Generator) -> np.ndarray:
        y, x = np.indices(self.size, np.float32)
        depth = x / self.size[1] if self.sideways else y / self.size[0]
        floor = 140 * self.gradient**-depth * (1 + self.blotches * mottle(rng, self.size, 40))
        scratches = np.zeros(self.size, np.uint8)
        for place in (rng.random((5, 2)) * self.size[::-1]).astype(int).tolist():
            cv2.ellipse(
                scratches,
                place,
                (int(rng.integers(8, 30)), 3),
                rng.uniform(0, 180),
                0,
                360,
                128,
                -1,
                cv2.LINE_AA,
            )
        return (floor * (1 + scratches / 255)).astype(np.float32)
