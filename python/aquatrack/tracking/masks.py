"""`--masks`: each animal, white on black, in every frame."""

from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.model.detections import Detections
from aquatrack.tracking.tracklets import Tracklets


class Masks:
    """Keeps each track's outlines on disk until they are drawn."""

    def __init__(self) -> None:
        self._cache = DiskCache()

    def add(self, track: int, tracklets: Tracklets, rows: np.ndarray, found: Detections) -> None:
        """Keep these rows of a track. They must come in order of frames."""
        poses = np.column_stack([tracklets.xy[rows], tracklets.angle[rows]])
        self._cache.put(
            track, (found.only(tracklets.detection[rows]).compact(), tracklets.alone[rows], poses, tracklets.length)
        )

    def by_track(self, frames: int, shape: tuple[int, int]) -> dict[int, Callable[[], Iterator[np.ndarray]]]:
        """For each track, a function that gives its mask in every frame."""
        return {track: partial(self._pictures, track, frames, shape) for track in self._cache.keys()}  # noqa: SIM118

    def _pictures(self, track: int, frames: int, shape: tuple[int, int]) -> Iterator[np.ndarray]:
        """Where it touches another it is an ellipse of its size."""
        axes, done = self._axes(track), 0
        for found, alone, poses, _ in self._cache.chunks(track):
            for row, frame in enumerate(found.frame.tolist()):
                yield from (np.zeros(shape, np.uint8) for _ in range(done + 1, frame))
                picture, done = np.zeros(shape, np.uint8), frame
                if alone[row]:
                    blob = found.blob(row)
                    picture[blob.window][blob.mask] = 255
                else:
                    cv2.ellipse(picture, ((poses[row, :2] - 0.5).tolist(), axes, np.degrees(poses[row, 2])), 255, -1)
                yield picture
        yield from (np.zeros(shape, np.uint8) for _ in range(done, frames))

    def _axes(self, track: int) -> list[float]:
        lone = np.vstack([np.column_stack([f.length, f.width])[alone] for f, alone, *_ in self._cache.chunks(track)])
        return np.median(lone, axis=0).tolist() if len(lone) else [self._cache.chunk(track, 0)[-1] / 2] * 2
