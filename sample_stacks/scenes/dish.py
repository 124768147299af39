"""Animals that share a dish, with the nuisances of a real one."""

from dataclasses import dataclass

import cv2
import numpy as np

from scenes.bodies import add_body, swim
from scenes.scene import Scene, exposed, mottle


@dataclass(frozen=True)
class Dish:
    seed: int = 0
    size: int = 320
    frames: int = 100
    animals: int = 4
    length: float = 32
    size_ratio: float = 1.2  # the longest animal over the shortest
    shape: str = "larva"
    speed: float = 0.12  # body lengths a frame
    darting: bool = False  # rests, and bouts that start at five times the speed
    dark: bool = True
    contrast: float = 90
    noise: float = 2
    resting: int = 0  # animals that never move
    late: int = 0  # animals that move only in the last fifth
    hidden: tuple[int, int] = (0, 0)  # frame indices between which the last animal is out of sight
    clutter: bool = False  # dust, bubbles and writing
    shadows: bool = False
    lamp: bool = False  # switched on halfway, from one side

    def render(self) -> Scene:
        rng = np.random.default_rng(self.seed)
        lengths = self.length * self.size_ratio ** -np.linspace(0, 1, self.animals)
        radius = 0.47 * self.size - 0.6 * self.length
        starts = self._starts(rng, radius)
        paths = [swim(rng, starts[i], self._steps(rng, i) * lengths[i], radius) for i in range(self.animals)]
        positions = np.stack([path[0] for path in paths], axis=1) + self.size / 2
        positions[slice(*self.hidden), -1] = np.nan
        floor = self._floor(rng)
        lamp = 1.1 + 0.35 * np.linspace(0, 1, self.size, dtype=np.float32) ** 2

        def draw(index: int) -> np.ndarray:
            cover = np.zeros_like(floor)
            for centre, (_, angles), length in zip(positions[index], paths, lengths, strict=True):
                if not np.isnan(centre[0]):
                    add_body(cover, self.shape, centre, angles[index], length)
            if self.shadows:
                offset = round(0.3 * self.length)
                shadow = cv2.GaussianBlur(np.roll(cover, (offset, offset), (0, 1)), (0, 0), self.length / 20)
                cover = np.maximum(cover, 0.25 * shadow)
            picture = floor * (1 - cover * self.contrast / 160) if self.dark else floor + cover * self.contrast
            lit = self.lamp and index >= self.frames // 2
            return exposed(picture * lamp if lit else picture, self.noise, self.seed, index)

        return Scene(positions, draw)

    def _starts(self, rng: np.random.Generator, radius: float) -> list[np.ndarray]:
        starts: list[np.ndarray] = []
        room = 1.1 * self.length
        while len(starts) < self.animals:
            place = rng.uniform(-radius, radius, 2)
            if np.hypot(*place) < 0.9 * radius and all(np.hypot(*(place - other)) > room for other in starts):
                starts.append(place)
            room *= 0.9995
        return starts

    def _steps(self, rng: np.random.Generator, animal: int) -> np.ndarray:
        steps = np.full(self.frames - 1, self.speed * rng.uniform(0.7, 1.3))
        if self.darting:
            vigour = 0.0
            for index in range(len(steps)):
                vigour = rng.uniform(2, 8) if vigour < 0.5 and rng.random() < 0.12 else 0.5 * vigour
                steps[index] *= vigour if vigour > 0.1 else 0
        if animal < self.resting + self.late:
            steps[: len(steps) if animal < self.resting else int(0.8 * len(steps))] = 0
        return steps

    def _floor(self, rng: np.random.Generator) -> np.ndarray:
        shape, middle = (self.size, self.size), self.size // 2
        marks = np.zeros(shape, np.uint8)
        cv2.circle(marks, (middle, middle), int(0.48 * self.size), 110, 2, cv2.LINE_AA)
        if self.clutter:
            for place in rng.integers(0, self.size, (25, 2)).tolist():
                cv2.circle(marks, place, int(rng.integers(1, 2 + int(self.length / 16))), 220, -1, cv2.LINE_AA)
            for place in rng.integers(self.size // 5, 4 * self.size // 5, (3, 2)).tolist():
                cv2.circle(marks, place, int(0.3 * self.length), 150, 1, cv2.LINE_AA)
            cv2.putText(marks, "B7", (4, self.size // 10), cv2.FONT_HERSHEY_SIMPLEX, self.size / 350, 255, 2)
        y, x = np.mgrid[-1 : 1 : self.size * 1j, -1 : 1 : self.size * 1j].astype(np.float32)
        floor = (170 if self.dark else 35) * (1 - 0.12 * (x**2 + y**2)) + 1.5 * mottle(rng, shape, 25)
        return (floor + marks * np.float32(self.contrast / (-255 if self.dark else 255))).astype(np.float32)
