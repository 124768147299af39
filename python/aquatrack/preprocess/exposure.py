"""A change of light or of exposure in a dark field, where only a few things in the scene are bright enough to show it.

In a lit scene the background itself follows the light (see `lighting`).
"""

from dataclasses import dataclass

import numpy as np

from aquatrack.preprocess.filters import in_order
from aquatrack.preprocess.lighting import as_type_of, coarse

_DARK, _LIT = 0.1, 0.15  # of the brightest; a usual point of a dark field is below one, and a lit one above
_FEWEST = 20  # lit points
_AGREEING, _ALIKE = 0.6, 1.3  # the share of them that must change alike, to within this factor
_PEAK = 0.9998  # the quantile of a frame that stands for its brightest things
_MOST, _LEAST = 8.0, 1.15  # changes that are taken out, as factors; more is a black frame or a flash


@dataclass(frozen=True)
class Exposure:
    """Brings frames to the light of a background."""

    lit: np.ndarray  # a mask of the points of the `coarse` grid that tell
    black: float  # the grey level of no light, which in most videos is 16
    usual: np.ndarray  # the lit points' grey levels above that

    def gain(self, frame: np.ndarray) -> float:
        """How many times brighter the frame is lit. It is 1 unless the lit points agree, as animals do not."""
        changes = np.log(np.maximum((coarse(frame)[self.lit] - self.black) / self.usual, 1e-3))
        change = float(np.median(changes))
        agree = np.mean(np.abs(changes - change) < np.log(_ALIKE)) > _AGREEING
        return float(np.exp(change)) if agree and abs(change) < np.log(_MOST) else 1.0

    def evened(self, frame: np.ndarray) -> np.ndarray:
        """The frame as it would be in the background's light."""
        return as_type_of((frame - np.float32(self.black)) / np.float32(self.gain(frame)) + self.black, frame)


def find_exposure(samples: list[np.ndarray]) -> Exposure | None:
    """What evens out these samples, or None if they are no dark field or are lit alike."""
    ordered = in_order([coarse(sample) for sample in samples])
    # A point must be lit nearly always, which no passing animal's is. The brightest light is the one to keep.
    black = float(np.quantile(ordered[len(ordered) // 8], 0.02))
    always, bright = ordered[len(ordered) // 8] - black, ordered[-1 - len(ordered) // 8] - black
    brightest = float(np.sort(always, axis=None)[-min(_FEWEST // 2, always.size)])
    lit = always > max(_LIT * brightest, 2 * np.median(always), 2 * (samples[0].dtype.kind == "u"))
    if np.median(always) > _DARK * bright.max() or black > bright.max() / 2 or lit.sum() < _FEWEST:
        return None
    exposure = Exposure(lit, black, bright[lit])
    gains = np.log([exposure.gain(sample) for sample in samples])
    # A haze can come and go by itself. The light has changed only if the brightest things, such as animals, follow.
    peaks = np.log([max(np.quantile(sample, _PEAK) - black, 1e-3) for sample in samples])
    return exposure if np.ptp(gains) > np.log(_LEAST) and np.std(peaks - gains) < np.std(peaks) else None
