"""A rendered recording, and saving it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
import pandas as pd
import tifffile


@dataclass(frozen=True)
class Scene:
    positions: np.ndarray  # frame, animal, x and y; NaN while out of sight
    draw: Callable[[int], np.ndarray]  # a frame from its index

    def frames(self) -> Iterator[np.ndarray]:
        return map(self.draw, range(len(self.positions)))

    @property
    def truth(self) -> pd.DataFrame:
        frame, track = np.indices(self.positions.shape[:2]).reshape(2, -1) + 1
        x, y = self.positions.reshape(-1, 2).T
        return pd.DataFrame({"frame": frame, "track": track, "x": x, "y": y}).dropna().round(3)

    def save(self, path: Path, fps: float = 10, mm_per_px: float | None = None, quality: int = 4) -> Path:
        """As an ImageJ stack (.tif), a Motion JPEG that ImageJ opens (.avi), or H.264."""
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".tif":
            scale: dict[str, Any] = {"resolution": (1 / mm_per_px,) * 2} if mm_per_px else {}
            metadata = {"axes": "TYX", "finterval": 1 / fps} | ({"unit": "mm"} if mm_per_px else {})
            tifffile.imwrite(path, np.array(list(self.frames())), imagej=True, metadata=metadata, **scale)
            return path
        with av.open(str(path), "w", options={"fflags": "+bitexact"}) as container:
            jpeg = path.suffix == ".avi"
            stream: Any = container.add_stream("mjpeg" if jpeg else "libx264", Fraction(fps).limit_denominator(1001))
            stream.height, stream.width = self.draw(0).shape
            stream.pix_fmt = "yuvj420p" if jpeg else "yuv420p"
            stream.options = (
                {"qmin": str(quality), "qmax": str(quality)} if jpeg else {"crf": "18", "preset": "veryfast"}
            )
            for frame in self.frames():
                container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="gray")))
            container.mux(stream.encode())
        return path


def mottle(rng: np.random.Generator, shape: tuple[int, int], grain: float) -> np.ndarray:
    """A smooth random pattern with a standard deviation of about 1."""
    knots = rng.normal(size=(int(shape[0] / grain) + 2, int(shape[1] / grain) + 2)).astype(np.float32)
    return cv2.resize(knots, shape[::-1], interpolation=cv2.INTER_CUBIC)


def exposed(picture: np.ndarray, noise: float, seed: int, index: int) -> np.ndarray:
    """The picture as a camera gives it: noisy, in 8 bits."""
    grain = np.random.default_rng([seed, index]).standard_normal(picture.shape, np.float32)
    return np.clip(np.rint(picture + noise * grain), 0, 255).astype(np.uint8)


def patch(
    shape: tuple[int, ...], centre: np.ndarray, reach: float
) -> tuple[tuple[slice, slice], np.ndarray, np.ndarray]:
    """The window around a point, and its pixels' x and y from that point."""
    left, top = np.clip(np.floor(centre - reach).astype(int), 0, shape[::-1])
    right, bottom = np.clip(np.ceil(centre + reach).astype(int), 0, shape[::-1])
    y, x = np.mgrid[top:bottom, left:right].astype(np.float32)
    return (slice(top, bottom), slice(left, right)), x + 0.5 - centre[0], y + 0.5 - centre[1]


def in_body_axes(x: np.ndarray, y: np.ndarray, angle: float) -> tuple[np.ndarray, np.ndarray]:
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
