"""Mains flicker. A camera that reads its rows in turn shows it as bands of light that roll over the picture."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads each of its parts when that is first used

from aquatrack.preprocess.camera_motion import median_of
from aquatrack.preprocess.lighting import as_type_of

_ACROSS = 64  # pixels of each row that are asked
_VISIBLE = 0.006  # the deviation of the rows' gain from a straight line
_RIGHT_ACROSS = 0.9  # the correlation between the bands in the frame's two halves


@dataclass(frozen=True)
class FlickerBands:
    """Takes rolling bands of light out of frames."""

    background: np.ndarray  # without bands, and turned so that they are rows
    upright: bool  # the bands are columns, as when a phone was held upright
    depth: float  # their usual share of the light, either way

    def removed(self, frame: np.ndarray) -> np.ndarray:
        """The frame without the bands. Its light as a whole is kept."""
        gain = _row_gain(frame.T if self.upright else frame, self.background)
        gain = (gain / gain.mean()).astype(np.float32)
        return as_type_of(frame / (gain if self.upright else gain[:, None]), frame)


def find_bands(samples: list[np.ndarray], background: np.ndarray) -> FlickerBands | None:
    """The bands in these samples, or None if there are none."""
    if background.min() < 0 or min(background.shape) < _ACROSS:
        return None
    for upright in (False, True):
        frames, usual = ([each.T for each in samples], background.T) if upright else (samples, background)
        if depth := _depth(frames[:: len(frames) // 8 + 1], usual):
            # The median still has some of the bands in it. The mean light of each row has far less.
            mean_gain = np.mean([_row_gain(frame, usual) for frame in frames], axis=0)
            bands = FlickerBands(usual * mean_gain[:, None].astype(np.float32), upright, depth)
            cleaner = median_of([bands.removed(sample) for sample in samples])
            return FlickerBands(cleaner.T if upright else cleaner, upright, depth)
    return None


def _depth(frames: list[np.ndarray], usual: np.ndarray) -> float:
    """Zero unless, in most frames, the same bands run through both halves."""
    half, rows = usual.shape[1] // 2, np.arange(len(usual))
    depths = []
    for frame in frames:
        sides = [_row_gain(frame[:, side], usual[:, side]) for side in (slice(half), slice(half, None))]
        left, right = (gain - np.polyval(np.polyfit(rows, gain, 1), rows) for gain in sides)
        shared = float(np.mean(left * right))
        depths.append(np.sqrt(2 * shared) if shared > max(_RIGHT_ACROSS * left.std() * right.std(), _VISIBLE**2) else 0)
    return float(np.quantile(depths, 0.4, method="lower"))


def _row_gain(frame: np.ndarray, background: np.ndarray) -> np.ndarray:
    """The median along each row, which an animal does not sway."""
    step = max(frame.shape[1] // _ACROSS, 1)
    seen, usual = (picture[:, ::step].astype(np.float32) for picture in (frame, background))
    lift = 0.01 * float(usual.mean()) + 1e-12
    ratios = np.sort((seen + lift) / (usual + lift), axis=1)
    count = ratios.shape[1]
    middle = ratios[:, count // 3 : count - count // 3].mean(axis=1)  # finer than one grey level
    return np.maximum(scipy.ndimage.gaussian_filter1d(middle, 1 + len(middle) / 500, mode="nearest"), 0.05)
