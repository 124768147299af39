"""Larvae in a plate that swim in bouts: more often in the dark, and less often the higher their dose."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from scenes.bodies import add_body, swim
from scenes.scene import Scene, exposed

PITCH, MM_PER_PX = 60, 0.15
DOSES = {"0 µM": 1.0, "10 µM": 0.6, "100 µM": 0.25}  # and the share of the dark response that is left
_BOUT, _LEAST_REST = 0.4, 0.4  # seconds
_BOUT_PX = 14
_LIGHT_RATE, _DARK_RATE, _FADING = 0.15, 1.5, 25  # bouts a second of rest; and seconds in which the response fades


@dataclass(frozen=True)
class LightAndDark:
    seed: int = 0
    rows: int = 8
    columns: int = 12
    fps: int = 15
    period: float = 30  # seconds of light, dark, light and dark
    responses: Sequence[float] = ()  # each well's share of the dark response, row by row, in place of the doses'
    noise: float = 2

    def dose_of(self, row: int, column: int) -> str:
        return list(DOSES)[(column + row + self.seed) % len(DOSES)]

    def render(self) -> tuple[Scene, np.ndarray]:
        """Also each well's number of bouts. The plate is filmed in infrared, so the picture keeps its light."""
        rng, wells = np.random.default_rng(self.seed), list(np.ndindex(self.rows, self.columns))
        responses = self.responses or [DOSES[self.dose_of(*well)] for well in wells]
        steps = [self._steps(rng, response) for response in responses]
        paths = [swim(rng, rng.uniform(-8, 8, 2), own, 0.28 * PITCH) for own in steps]
        centres = (np.array(wells)[:, ::-1] + 0.5) * PITCH
        positions = np.stack([places for places, _ in paths], axis=1) + centres
        floor = np.full((self.rows * PITCH, self.columns * PITCH), 130, np.uint8)
        for centre in centres.astype(int).tolist():
            cv2.circle(floor, centre, int(0.46 * PITCH), 205, -1, cv2.LINE_AA)

        def draw(index: int) -> np.ndarray:
            cover = np.zeros(floor.shape, np.float32)
            for centre, (_, angles) in zip(positions[index], paths, strict=True):
                add_body(cover, "larva", centre, angles[index], 20)
            return exposed(floor * (1 - 0.7 * cover), self.noise, self.seed, index)

        return Scene(positions, draw), np.array([(np.diff(own, prepend=0) > 0).sum() for own in steps])

    def _steps(self, rng: np.random.Generator, response: float) -> np.ndarray:
        steps, vigour = np.zeros(round(4 * self.period * self.fps) - 1), rng.lognormal(0, 0.3)
        bout, frame = round(_BOUT * self.fps), round(_LEAST_REST * self.fps)
        while frame < len(steps) - 2 * bout:
            spell, since = divmod(frame / self.fps, self.period)
            rate = _LIGHT_RATE + spell % 2 * response * _DARK_RATE * np.exp(-since / _FADING)
            if rng.random() < vigour * rate / self.fps:
                steps[frame : frame + bout] = _BOUT_PX / bout
                frame += bout + round(_LEAST_REST * self.fps)
            frame += 1
        return steps
