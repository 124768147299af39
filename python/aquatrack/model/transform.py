"""How the camera has moved. Places are complex numbers, x + iy, in pixels from the frame's middle."""

from dataclasses import dataclass

import cv2
import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Transform:
    """A similarity transform: a place in the scene is seen at `factor * place + shift`."""

    shift: complex = 0j
    factor: complex = 1 + 0j  # its angle is the turn, and its size the zoom

    def seen_at(self, places: np.ndarray) -> np.ndarray:
        """Where these places of the scene are seen in the frame."""
        return self.factor * places + self.shift

    def in_scene(self, places: np.ndarray) -> np.ndarray:
        """Where these places of the frame lie in the scene."""
        return (places - self.shift) / self.factor

    def since(self, earlier: "Transform") -> "Transform":
        """This transform, if the scene is taken to be as it was seen at the earlier one."""
        factor = self.factor / earlier.factor
        return Transform(self.shift - factor * earlier.shift, factor)

    def farthest(self, shape: tuple[int, ...]) -> float:
        """About the most pixels by which any part of the scene is displaced."""
        return abs(self.shift) + abs(self.factor - 1) * min(shape) / 2

    def from_corner(self, shape: tuple[int, ...]) -> "Transform":
        """The same transform for places in ImageJ's coordinates, which count from the frame's corner."""
        middle = complex(shape[1], shape[0]) / 2
        return Transform(middle + self.shift - self.factor * middle, self.factor)

    def undone(self, frame: np.ndarray, beyond: np.ndarray | None = None) -> np.ndarray:
        """The frame with the scene back in its place. What was out of view is taken from `beyond`."""
        if self == STILL:
            return frame
        factor, middle = self.factor, middle_of(frame.shape)
        origin = middle + self.shift - factor * middle
        matrix = np.array([[factor.real, -factor.imag, origin.real], [factor.imag, factor.real, origin.imag]])
        how, size = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, frame.shape[1::-1]
        steadied = cv2.warpAffine(frame, matrix, size, flags=how, borderMode=cv2.BORDER_REPLICATE)
        if beyond is not None:
            corners = self.in_scene(middle.real * np.array([-1, 1, 1, -1]) + middle.imag * np.array([-1j, -1j, 1j, 1j]))
            outline = np.rint([(corners + middle).real, (corners + middle).imag]).T.astype(np.int32)
            cv2.copyTo(beyond, cv2.fillConvexPoly(np.ones(frame.shape[:2], np.uint8), outline, 0), steadied)
        return steadied


STILL = Transform()


def middle_of(shape: tuple[int, ...]) -> complex:
    """The frame's middle as OpenCV counts, with the first pixel's centre at 0. ImageJ's is half a pixel more."""
    return complex(shape[1] - 1, shape[0] - 1) / 2


def camera_table(transforms: dict[int, Transform], frames: range) -> pd.DataFrame:
    """camera.csv: how far the scene's middle had shifted in each frame, its turn clockwise in degrees, and its zoom."""
    each = [transforms.get(number, STILL) for number in frames]
    shift, factor = np.array([(transform.shift, transform.factor) for transform in each]).T
    columns = {"dx": shift.real, "dy": shift.imag, "turn": np.degrees(np.angle(factor)), "zoom": np.abs(factor)}
    return pd.DataFrame({"frame": frames} | columns).round({"dx": 3, "dy": 3, "turn": 4, "zoom": 5})


def transforms_in(table: pd.DataFrame) -> dict[int, Transform]:
    """The reverse of `camera_table`."""
    return {
        frame: Transform(complex(dx, dy), complex(zoom * np.exp(1j * np.radians(turn))))
        for frame, dx, dy, turn, zoom in table.itertuples(index=False)
    }
