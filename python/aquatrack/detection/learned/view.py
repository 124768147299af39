"""A recording's frames as the network is shown them: scaled to its body length, and beside their background."""

from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY, as_picture, differences
from aquatrack.preprocess.filters import in_order
from aquatrack.preprocess.lighting import by_lighting, coarse

_MOST_ENLARGED = 2.0


@dataclass(frozen=True)
class View:
    """How one recording is scaled, and its scaled backgrounds."""

    size: tuple[int, int]  # of a scaled frame: its width and height
    zoom: np.ndarray  # that size over the frame's own, for x and y
    gain: float  # which brings the grey levels to those of 8 bits
    backgrounds: list[np.ndarray]  # one for each state of a lamp

    @classmethod
    def of(cls, samples: list[np.ndarray], body_length: float) -> "View":
        """From frames that are spread over the recording, for bodies of this many pixels."""
        sides = np.array(samples[0].shape[1::-1])
        width, height = np.maximum(np.rint(sides * min(BODY / body_length, _MOST_ENLARGED)), 1).astype(int).tolist()
        span = np.ptp(np.quantile(samples[len(samples) // 2], [0.001, 0.999]))
        gain = 1.0 if samples[0].dtype == np.uint8 else float(200 / (span or 1))
        bare = cls((width, height), np.array([width, height]) / sides, gain, [])
        groups = [in_order([bare.scaled(sample) for sample in group]) for group in by_lighting(samples)]
        return cls(bare.size, bare.zoom, gain, [group[len(group) // 2] for group in groups])

    def scaled(self, frame: np.ndarray) -> np.ndarray:
        """The frame as a picture of the network's size."""
        how = cv2.INTER_AREA if self.zoom[0] < 1 else cv2.INTER_LINEAR
        return as_picture(cv2.resize(frame.astype(np.float32), self.size, interpolation=how) * np.float32(self.gain))

    def background_of(self, scaled: np.ndarray) -> np.ndarray:
        """The background that is lit most like a scaled frame."""
        light = coarse(scaled)[..., 0].mean()
        return min(self.backgrounds, key=lambda each: abs(coarse(each)[..., 0].mean() - light))

    def differences(self, scaled: np.ndarray, earlier: np.ndarray | None) -> np.ndarray:
        """`channels.differences` of a scaled frame."""
        return differences(scaled, self.background_of(scaled), earlier)
