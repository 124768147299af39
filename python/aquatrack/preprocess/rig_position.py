"""Where the rig lies in one recording's background, compared with another's. Regions that were drawn on it follow.

Only edges are compared, each by its shape and not its contrast, so the light and the animals may differ.
"""

from dataclasses import dataclass, replace
from itertools import product

import cv2
import numpy as np
from scipy.optimize import minimize

from aquatrack.model.transform import STILL, Transform

_ROUGH, _FINE = 160, 480  # pixels along the longer side of the pictures that are searched, and that are fitted
_TURNS = np.arange(-14, 15, 2)  # degrees that are tried
_ZOOMS = (0.88, 0.92, 0.96, 1.0, 1.04, 1.08, 1.13)
_GUESSES = 4
_FARTHEST = 0.4  # of the frame
_COST = 0.1  # in likeness, of a radian's turn or a doubling in size. So a round dish is not turned for nothing
_RECOGNISED = 0.35  # likeness; the backgrounds of different rigs have under 0.3
_ANOTHER_PART = 0.06  # likeness that a part must add to have moved by itself; resting animals add about 0.01
_FAINTEST = 0.05  # of the plainest edges; fainter ones count less, and noise hardly at all
_IN_PLACE = 1.0  # pixels of the fitted picture


@dataclass(frozen=True)
class Match:
    """A place in the reference is seen at `transform.seen_at(place)`. Places count from the frame's corner."""

    transform: Transform
    likeness: float  # the correlation of the edges, at most 1
    is_of_a_part: bool = False  # more of the scene has stayed where it was


def find_rig(reference: np.ndarray, background: np.ndarray) -> Match | None:
    """None if the two backgrounds do not show the same rig. They need not be of one size."""
    rough, fine = (_Edges.of(reference, background, side) for side in (_ROUGH, _FINE))
    best = fine.best_near(rough.guesses())
    # A plate can be put elsewhere on a stage that stays. Either may have more edges, and both tell that it is this rig.
    rest, stayed = fine.without_what_stayed(), fine.likeness(STILL)
    if fine.is_in_place(best.transform):
        part = rest.best_near(rough.without_what_stayed().guesses())
        has_moved = part.likeness > _ANOTHER_PART and not fine.is_in_place(part.transform)
        best = replace(part, is_of_a_part=True) if has_moved else Match(STILL, best.likeness)
    explained = max(best.likeness, stayed + rest.likeness(best.transform))
    return best if explained >= _RECOGNISED else None


@dataclass(frozen=True)
class _Edges:
    """Those of both pictures, `shrink` times smaller. Each has a sum of squares of 1, unless some were taken out."""

    reference: np.ndarray
    background: np.ndarray
    shrink: float

    @classmethod
    def of(cls, reference: np.ndarray, background: np.ndarray, side: int) -> "_Edges":
        shrink = max(max(reference.shape) / side, 1)
        return cls(_edges(reference, shrink), _edges(background, shrink), shrink)

    def guesses(self) -> list[Transform]:
        """The best few of a grid of turns and zooms, each with its best shift."""
        margin = round(_FARTHEST * max(self.reference.shape))
        rows, columns = np.maximum(np.subtract(self.reference.shape, self.background.shape), 0)
        padded = np.pad(self.background, ((margin, margin + rows), (margin, margin + columns)))
        found = []
        for turn, zoom in product(np.radians(_TURNS), _ZOOMS):
            turned = self._transform(0, 0, turn, np.log(zoom))
            likenesses = cv2.matchTemplate(padded, self._moved(turned, self.reference.shape), cv2.TM_CCORR) / zoom
            _, likeness, _, (x, y) = cv2.minMaxLoc(likenesses)
            found.append((likeness - _cost(turned), self._transform(x - margin, y - margin, turn, np.log(zoom))))
        return [transform for _, transform in sorted(found, key=lambda each: -each[0])[:_GUESSES]]

    def best_near(self, guesses: list[Transform]) -> Match:
        return max(map(self._fitted, guesses), key=lambda match: match.likeness - _cost(match.transform))

    def _fitted(self, guess: Transform) -> Match:
        radius, middle = max(self.reference.shape) / 2, self._middle

        def tried(steps: np.ndarray) -> Transform:
            """All four steps are in pixels, those of the turn and the zoom at the picture's edge."""
            return self._transform(steps[0], steps[1], steps[2] / radius, steps[3] / radius)

        shift, change = (guess.factor * middle + guess.shift - middle) / self.shrink, radius * np.log(guess.factor)
        start = np.array([shift.real, shift.imag, change.imag, change.real])
        options = {"initial_simplex": start + np.vstack([np.zeros(4), 2 * np.eye(4)]), "xatol": 0.05, "fatol": 1e-4}
        best = minimize(
            lambda steps: _cost(tried(steps)) - self.likeness(tried(steps)),
            start,
            method="Nelder-Mead",
            options=options,
        )
        return Match(tried(best.x), self.likeness(tried(best.x)))

    def is_in_place(self, transform: Transform) -> bool:
        rows, columns = np.multiply(self.reference.shape, self.shrink)
        corners = np.array([0, columns, 1j * rows, columns + 1j * rows])
        return bool(np.abs(transform.seen_at(corners) - corners).max() < _IN_PLACE * self.shrink)

    def without_what_stayed(self) -> "_Edges":
        rows, columns = np.minimum(self.reference.shape, self.background.shape)
        one, other = self.reference[:rows, :columns], self.background[:rows, :columns]
        differs = cv2.GaussianBlur((one - other) ** 2, (0, 0), 2) > cv2.GaussianBlur(one**2 + other**2, (0, 0), 2) / 2
        return _Edges(one * differs, other * differs, self.shrink)

    @property
    def _middle(self) -> complex:
        return complex(*self.reference.shape[::-1]) * self.shrink / 2

    def _transform(self, right: float, down: float, turn: float, growth: float) -> Transform:
        """A turn and a zoom about the middle, and then a shift in these pictures' pixels."""
        factor = complex(np.exp(growth + 1j * turn))
        return Transform(self._middle * (1 - factor) + complex(right, down) * self.shrink, factor)

    def _moved(self, transform: Transform, shape: tuple[int, ...]) -> np.ndarray:
        factor = transform.factor
        origin = transform.shift / self.shrink + (factor - 1) * (0.5 + 0.5j)  # OpenCV counts from a pixel's centre
        matrix = np.array([[factor.real, -factor.imag, origin.real], [factor.imag, factor.real, origin.imag]])
        return cv2.warpAffine(self.reference, matrix, shape[::-1])

    def likeness(self, transform: Transform) -> float:
        moved = self._moved(transform, self.background.shape)
        return float((moved * self.background).sum()) / abs(transform.factor)


def _cost(transform: Transform) -> float:
    return _COST * float(abs(np.log(transform.factor)))


def _edges(picture: np.ndarray, shrink: float) -> np.ndarray:
    small = cv2.resize(picture.astype(np.float32), None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    detail = cv2.GaussianBlur(small, (0, 0), 1.2) - cv2.GaussianBlur(small, (0, 0), 3.6)
    contrast = np.sqrt(cv2.GaussianBlur(detail**2, (0, 0), 4))
    edges = detail / (contrast + _FAINTEST * np.quantile(contrast, 0.98) + 1e-20)
    return edges / (np.linalg.norm(edges) + 1e-20)
