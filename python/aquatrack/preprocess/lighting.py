"""Changes of light, such as a lamp or a camera's exposure: smooth, and much wider than an animal."""

import cv2
import numpy as np

_WINDOW = 19  # grid points in the median, which ignores anything that fills less than half of it
_SWITCH = 0.12  # a step in brightness, as a share, that means a lamp and not drift
_FEWEST_SAMPLES = 4  # for a background of their own
_STEPS_PER_DOUBLING = 48  # OpenCV's wide median takes only 8 bits
_GRID = 72  # points along the frame's shorter side


def coarse(frame: np.ndarray) -> np.ndarray:
    """The frame's pixels on a coarse grid, as float32."""
    step = max(1, min(frame.shape[:2]) // _GRID)
    return frame[step // 2 :: step, step // 2 :: step].astype(np.float32)


class Lighting:
    """Compares frames with a reference picture. A gain is a coarse map of how much brighter they are."""

    def __init__(self, reference: np.ndarray, body_length: float = 0) -> None:
        self._window = min(max(_WINDOW, int(3 * body_length * _GRID / min(reference.shape))), 255) | 1
        self.reference = coarse(reference)
        low, high = float(self.reference.min()), float(self.reference.max())
        # Lifts the darkest pixels clear of zero, where a ratio means nothing.
        self._lift = 0.05 * (max(high - low, abs(high)) or 1) - min(low, 0)

    def gain(self, coarse_frame: np.ndarray) -> np.ndarray:
        """How many times brighter than the reference a `coarse` frame is at each point."""
        doublings = np.log2(np.maximum(coarse_frame + self._lift, 1e-3 * self._lift) / (self.reference + self._lift))
        overall = float(np.median(doublings[::2, ::2])) if doublings.size else 0.0
        code = np.clip((doublings - overall) * _STEPS_PER_DOUBLING + 128.5, 0, 255).astype(np.uint8)
        local = cv2.blur(cv2.medianBlur(code, self._window).astype(np.float32), (3, 3))
        return np.exp2((local - 128) / _STEPS_PER_DOUBLING + np.float32(overall))

    def relit(self, picture: np.ndarray, gain: np.ndarray) -> np.ndarray:
        """The picture as it would be under this gain."""
        return self.scaled(picture, enlarged(gain, picture))

    def scaled(self, picture: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """As `relit`, with a gain that is already as large as the picture."""
        result = picture + np.float32(self._lift)
        result *= factors
        result -= np.float32(self._lift)
        return result


def enlarged(gain: np.ndarray, like: np.ndarray) -> np.ndarray:
    """A coarse gain at the size of another picture."""
    return cv2.resize(gain, like.shape[::-1], interpolation=cv2.INTER_LINEAR)


def as_type_of(values: np.ndarray, like: np.ndarray) -> np.ndarray:
    """The values in another picture's type, rounded and clipped."""
    if like.dtype.kind == "f":
        return values.astype(np.float32, copy=False)
    return np.clip(np.rint(values), 0, np.iinfo(like.dtype).max).astype(like.dtype)


def by_lighting(samples: list[np.ndarray]) -> list[list[np.ndarray]]:
    """The samples in groups, one for each state of a lamp. A lamp changes shadows too, so each needs its own
    background.
    """
    brightness = np.array([coarse(sample).mean() for sample in samples])
    order = np.argsort(brightness, kind="stable")
    scale = max(float(np.abs(brightness).max()), float(np.ptp(coarse(samples[0]))) / 2)
    groups = [[order[0]]]
    for place in range(1, len(order)):
        switched = brightness[order[place]] - brightness[order[place - 1]] > _SWITCH * scale
        if switched and min(len(groups[-1]), len(order) - place) >= _FEWEST_SAMPLES:
            groups.append([])
        groups[-1].append(order[place])
    return [[samples[index] for index in sorted(group)] for group in groups]


def evenly_lit(samples: list[np.ndarray]) -> list[np.ndarray]:
    """The samples as they would look under the light of the most ordinary one."""
    grids = [coarse(sample) for sample in samples]
    lighting = Lighting(samples[int(np.argsort([grid.mean() for grid in grids])[len(grids) // 2])])
    gains = [lighting.gain(grid) for grid in grids]
    return [
        as_type_of(lighting.relit(sample, 1 / gain), sample) if np.quantile(np.abs(gain - 1), 0.9) > 0.03 else sample
        for sample, gain in zip(samples, gains, strict=True)
    ]
