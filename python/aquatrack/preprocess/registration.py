"""Small patches of the background with edges in them. Each votes on how the scene has moved.

A patch on a rim knows only the movement across that rim, and one under an animal knows nothing. Brightness, its slope
and contrast are fitted patch by patch, so a change of light is no movement.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from aquatrack.model.transform import Transform, middle_of

_TILES = 9  # along each side of the frame; each gives its best patch
_CLEAR = 3.0  # the least contrast of a patch, over the noise
_ALIKE = 0.6  # correlation with the background, for a patch to be recognised
_AGREES = 0.4  # pixels by which a patch may differ from the others
_FINEST = 0.08  # pixels; no patch is trusted more than this, or a sharp caption would outvote the scene
_STEPS = 8
_SETTLED = 0.02  # pixels
_FEWEST = 10  # for each of x and y
_STEEP = 5.0  # grey levels a pixel, over the noise
_SLIP = 0.3  # pixels
_DISTURBED = 0.2  # of those for x or for y; fewer may be under animals


@dataclass(frozen=True)
class Fit:
    """A transform, and the patches that agree with it."""

    transform: Transform
    agreeing: np.ndarray  # whether each patch is recognised at that transform

    @property
    def agreement(self) -> float:
        """The share of the patches that agree."""
        return float(self.agreeing.mean())


class Patches:
    """Registers frames to a background by the method of Lucas and Kanade, with robust weights."""

    def __init__(self, background: np.ndarray, noise: float, shrink: int, side: int, blur: float) -> None:
        """Pictures are made `shrink` times smaller and blurred, and the patches are then `side` pixels wide."""
        self._shrink, self._blur = shrink, blur
        picture = self.prepared(background).astype(np.float32)
        corners = _best_corners(picture, side, _CLEAR * noise / shrink / max(2 * blur, 1))
        down, across = np.mgrid[:side, :side].reshape(2, -1)
        self._rows, self._columns = corners[:, :1] + down, corners[:, 1:] + across
        self._middle = (middle_of(background.shape) + (0.5 + 0.5j)) / shrink - (0.5 + 0.5j)
        self._pixels = (self._columns + 1j * self._rows - self._middle).astype(np.complex64)
        self._places = self._pixels.mean(axis=1)
        self._radius = min(picture.shape) / 2
        self.count = len(corners)

        self._ramps = np.linalg.qr(np.column_stack([np.ones(side**2), down, across]))[0].astype(np.float32)
        values = self._levelled(picture[self._rows, self._columns])
        self._contrast = np.linalg.norm(values, axis=1) + 1e-20
        pattern = (values / self._contrast[:, None])[:, None]
        slopes = np.stack([slope[self._rows, self._columns] for slope in np.gradient(picture)[::-1]], axis=1)
        slopes = self._levelled(slopes)
        slopes -= (slopes * pattern).sum(axis=2, keepdims=True) * pattern  # what more contrast would also explain
        self._probes = np.concatenate([pattern, slopes], axis=1)
        tensor = slopes @ slopes.transpose(0, 2, 1)
        self._sharpness = np.trace(tensor, axis1=1, axis2=2) + 1e-20
        self._directions = tensor / self._sharpness[:, None, None]  # in which each can see movement

    @property
    def spread(self) -> float:
        """About the share of the frame's shorter side over which they lie."""
        return self.spread_of(np.ones(self.count, bool))

    def spread_of(self, chosen: np.ndarray) -> float:
        """The same for the patches that the mask picks."""
        places = self._places[chosen]
        return float(np.hypot(places.real.std(), places.imag.std()) / self._radius) if len(places) else 0.0

    def steepest_pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns, (patches, 2), of each one's steepest pixel along x and along y."""
        steepest = np.abs(self._probes[:, 1:]).argmax(axis=2)
        return np.take_along_axis(self._rows, steepest, 1), np.take_along_axis(self._columns, steepest, 1)

    def prepared(self, frame: np.ndarray) -> np.ndarray:
        """The frame, shrunk and blurred as the patches are."""
        if (shrink := self._shrink) > 1:
            rows, columns = (side // shrink for side in frame.shape)
            frame = cv2.resize(
                frame[: rows * shrink, : columns * shrink], (columns, rows), interpolation=cv2.INTER_AREA
            )
        return cv2.GaussianBlur(frame.astype(np.float32), (0, 0), self._blur) if self._blur else frame

    def in_place(self, picture: np.ndarray, tolerance: float) -> np.ndarray:
        """A quick look at a prepared frame, with no fitting: which lie within `tolerance` pixels of where they were."""
        likeness, shifts, error = self._compared(picture[self._rows, self._columns].astype(np.float32))
        return (likeness > _ALIKE) & (np.hypot(*shifts.T) < np.maximum(tolerance, 2 * error))

    def fit(self, picture: np.ndarray, guess: Transform) -> Fit:
        """The transform near `guess` on which most patches agree. `picture` is a prepared frame."""
        shift, factor = guess.shift / self._shrink, guess.factor
        # How a patch's x and y change with the scene's x, y, zoom and turn.
        along = np.stack([np.ones(self.count), np.full(self.count, 1j), self._places, 1j * self._places], axis=1)
        along[:, 2:] /= self._radius
        design = np.stack([along.real, along.imag], axis=1)
        seen = self._directions @ design
        for _ in range(_STEPS):
            at = self._pixels * np.complex64(factor) + np.complex64(shift + self._middle)
            values = cv2.remap(picture, at.view(np.float32).reshape(*at.shape, 2), None, cv2.INTER_LINEAR)
            likeness, shifts, error = self._compared(values)
            trust = np.clip(likeness / _ALIKE, 0, 1) ** 4 / (error**2 + _FINEST**2)
            step, misfit = _robust_step(design, seen, shifts, trust)
            shift += factor * complex(*step[:2])
            factor *= 1 + complex(*step[2:]) / self._radius
            if np.abs(step).max() < _SETTLED:
                break
        agreeing = (likeness > _ALIKE) & (misfit < np.maximum(_AGREES, 2 * error)) & (np.abs(step).max() < _AGREES)
        return Fit(Transform(complex(shift * self._shrink), complex(factor)), agreeing)

    def _levelled(self, values: np.ndarray) -> np.ndarray:
        """Without the mean and the slope of the light."""
        return values - (values @ self._ramps) @ self._ramps.T

    def _compared(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each patch's correlation, its shift in the directions that it can see, and the error of that."""
        values = self._levelled(values)
        sums = (self._probes @ values[..., None])[..., 0]
        size = np.sqrt(np.einsum("ij,ij->i", values, values)) + 1e-20
        likeness = sums[:, 0] / size
        shifts = -sums[:, 1:] * (self._contrast / size / self._sharpness)[:, None]
        independent = values.shape[1] / max(4 * np.pi * self._blur**2, 4)  # neighbouring pixels' noise is alike
        error = self._contrast * np.sqrt(np.maximum(1 - likeness**2, 0) / independent / self._sharpness)
        return likeness, shifts, error


def _robust_step(
    design: np.ndarray, seen: np.ndarray, shifts: np.ndarray, trust: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Least squares in which dissenters count ever less. Returns the step, and each patch's misfit."""
    weight = trust
    for _ in range(3):
        weighted = (design * weight[:, None, None]).reshape(-1, 4).T
        # The small extra term leaves alone what no patch can see, such as the turn of a round dish.
        normal = weighted @ seen.reshape(-1, 4) + (2e-3 * weight.sum() + 1e-9) * np.eye(4)
        step = np.linalg.solve(normal, weighted @ shifts.ravel())
        misfit = np.hypot(*(shifts - seen @ step).T)
        usual = np.sort(misfit[trust >= np.sort(trust)[len(trust) // 3]])
        weight = trust / (1 + (misfit / max(1.5 * usual[len(usual) // 2], _FINEST)) ** 2) ** 2
    return step, misfit


def _best_corners(picture: np.ndarray, side: int, least: float) -> np.ndarray:
    """The top row and left column of each tile's sharpest patch, if its contrast is at least `least`."""
    detail = picture - cv2.blur(picture, (side // 2 | 1,) * 2)
    # The root favours a patch full of edges over one bright speck.
    busy = cv2.boxFilter(np.sqrt(np.abs(detail)), -1, (side - 4, side - 4), anchor=(0, 0))
    contrast = np.sqrt(np.maximum(cv2.boxFilter(detail**2, -1, (side, side), anchor=(0, 0)), 0))
    margin = 4
    tiles = (np.linspace(margin, length - side - margin, _TILES + 1).astype(int) for length in picture.shape)
    rows, columns = (np.unique(edges[edges >= margin]) for edges in tiles)
    corners = []
    for top, bottom in pairwise(rows):
        for left, right in pairwise(columns):
            tile = busy[top + 2 : bottom + 2, left + 2 : right + 2]
            row, column = np.add(np.unravel_index(tile.argmax(), tile.shape), (top, left))
            if contrast[row, column] > least:
                corners.append((row, column))
    return np.array(corners, int).reshape(-1, 2)


class EdgePixels:
    """A few pixels on the background's edges. While they stay as they were, so does the camera."""

    def __init__(self, pixels: tuple[np.ndarray, np.ndarray], background: np.ndarray, noise: float) -> None:
        """`pixels` are rows and columns, each with a column of those for x and one of those for y."""
        rows, columns = pixels
        right, down = np.array([1, 0]), np.array([0, 1])
        slope = np.abs(background[rows + down, columns + right] / 2 - background[rows - down, columns - right] / 2)
        steep = slope > _STEEP * noise
        self._usable = bool(steep.sum(axis=0).min() >= _FEWEST)
        self._pixels, self._axis = (rows[steep], columns[steep]), np.nonzero(steep)[1]
        self._tolerance = np.maximum(_SLIP * slope[steep], 3 * noise).astype(np.float32)
        self._allowed = _DISTURBED * steep.sum(axis=0)
        self._values: np.ndarray | None = None

    def remember(self, frame: np.ndarray | None) -> None:
        """Keep their values in a frame in which the camera was in its place, or forget them with None."""
        self._values = frame[self._pixels].astype(np.float32) if frame is not None and self._usable else None

    def are_unchanged(self, frame: np.ndarray) -> bool:
        """Whether they are as they were in the frame that was remembered."""
        if self._values is None:
            return False
        disturbed = self._axis[np.abs(frame[self._pixels] - self._values) > self._tolerance]
        return bool((np.bincount(disturbed, minlength=2) <= self._allowed).all())
