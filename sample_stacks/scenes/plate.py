"""A plate of round or square wells, somewhere in the picture, with an animal in each."""

from dataclasses import dataclass

import cv2
import numpy as np

from scenes.bodies import add_body, swim
from scenes.scene import Scene, exposed, mottle

_FINE = 16  # OpenCV draws at this fraction of a pixel with shift=4


@dataclass(frozen=True)
class Plate:
    seed: int = 0
    rows: int = 2
    columns: int = 3
    pitch: float = 80  # pixels from one well to the next
    size: tuple[int, int] = (240, 320)
    offset: tuple[float, float] = (0, 0)  # of its middle from the picture's
    turn: float = 0  # degrees
    square: bool = False
    frames: int = 40
    resting: tuple[int, ...] = ()  # wells, from 0, whose animal never moves
    empty: tuple[int, ...] = ()
    lamp: bool = False  # switched on halfway, when the walls also throw other shadows

    @property
    def centres(self) -> np.ndarray:
        """x and y of each well, row by row."""
        row, column = np.indices((self.rows, self.columns)).reshape(2, -1)
        grid = self.pitch * (column - (self.columns - 1) / 2 + 1j * (row - (self.rows - 1) / 2))
        grid = grid * np.exp(1j * np.radians(self.turn))
        return np.column_stack([grid.real, grid.imag]) + np.array(self.size[::-1]) / 2 + self.offset

    def render(self) -> Scene:
        rng, length = np.random.default_rng(self.seed), self.pitch / 4
        paths = [
            swim(rng, rng.uniform(-1, 1, 2) * length / 2, np.full(self.frames - 1, length / 8 * moves), 1.1 * length)
            for moves in ~np.isin(range(len(self.centres)), self.resting)
        ]
        positions = np.stack([places for places, _ in paths], axis=1) + self.centres
        positions[:, list(self.empty)] = np.nan
        floor = 140 + 3 * mottle(rng, self.size, 30)
        floors = [floor - 0.3 * self._walls((0, 0)), 1.5 * floor - 0.2 * (self._walls((0, 0)) + self._walls((2, 3)))]

        def draw(index: int) -> np.ndarray:
            cover = np.zeros(self.size, np.float32)
            for centre, (_, angles) in zip(positions[index], paths, strict=True):
                if not np.isnan(centre[0]):
                    add_body(cover, "larva", centre, angles[index], length)
            return exposed(floors[self.lamp and index >= self.frames // 2] * (1 - 0.6 * cover), 2, self.seed, index)

        return Scene(positions, draw)

    def _walls(self, shift: tuple[int, int]) -> np.ndarray:
        corners = 4 if self.square else 48
        angles = 2 * np.pi * (np.arange(corners) + 0.5) / corners + np.radians(self.turn)
        ring = 0.45 * self.pitch / np.cos(np.pi / corners) * np.column_stack([np.cos(angles), np.sin(angles)])
        outlines = [np.rint(_FINE * (centre + shift + ring - 0.5)).astype(np.int32) for centre in self.centres]
        return cv2.polylines(np.zeros(self.size, np.uint8), outlines, True, 255, 2, cv2.LINE_AA, 4).astype(np.float32)
