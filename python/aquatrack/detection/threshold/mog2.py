"""`--background mog2`: the adaptive mixture of Gaussians and the clean-up of Wang et al. (MSBOTS).

It learns a changing scene as it goes, and with it any animal that rests for long.
"""

from dataclasses import replace

import cv2
import numpy as np

from aquatrack.detection.threshold.detector import PreparedFrame, SegmentationParameters, ThresholdDetector

_HISTORY = 500  # frames


def diamond(radius: int) -> np.ndarray:
    steps = np.abs(np.arange(-radius, radius + 1))
    return (steps[:, None] + steps <= radius).astype(np.uint8)


class MixtureDetector(ThresholdDetector):
    def __init__(self, parameters: SegmentationParameters, samples: list[np.ndarray]) -> None:
        super().__init__(replace(parameters, opening=0, faint=None))
        self._erosion = diamond(parameters.opening)
        low, high = min(float(s.min()) for s in samples), max(float(s.max()) for s in samples)
        self._low, self._gain = (0.0, 1.0) if samples[0].dtype == np.uint8 else (low, 255 / (high - low or 1))
        # Foreground begins four deviations out, so this floor makes it begin at the threshold.
        variance = max((parameters.threshold * self._gain / 4) ** 2, 4)
        self._model = cv2.createBackgroundSubtractorMOG2(_HISTORY, 16, False)
        self._model.setVarMin(variance)
        self._model.setVarInit(variance)
        self._model.setVarMax(4 * variance)
        # Starting from the empty scene spares the ghosts that the first frame's animals would leave.
        self._model.apply(self._eight_bits(super().prepare(0, samples[0]).light.scene[0]), learningRate=1)

    def restart(self) -> bool:
        return False

    def _eight_bits(self, frame: np.ndarray) -> np.ndarray:
        return cv2.convertScaleAbs(frame, alpha=self._gain, beta=-self._low * self._gain)

    def prepare(self, number: int, frame: np.ndarray) -> PreparedFrame:
        prepared = super().prepare(number, frame)
        mask = self._model.apply(self._eight_bits(prepared.frame), learningRate=1 / _HISTORY)
        return prepared._replace(masks=[cv2.erode(cv2.medianBlur(mask, 3), self._erosion)])
