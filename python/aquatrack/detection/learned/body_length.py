"""How long the animals are that a person clicked. The network is asked at every scale, and says where it is surest."""

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY, differences
from aquatrack.detection.learned.layers import Weights
from aquatrack.detection.learned.network import maps_of
from aquatrack.preprocess.filters import weighted_median

_SHORTEST = 6.0  # pixels
_STEP = 2**0.5
_SIDE, _NEAR = 64, 4  # pixels of the network's: of a crop, and from a click to the centre


def body_length_at(weights: Weights, frame: np.ndarray, background: np.ndarray, clicks: np.ndarray) -> list[float]:
    """The length in pixels of the animal at each row of x and y, from pictures as `channels` describes them."""
    tried = _SHORTEST * _STEP ** np.arange(max(np.log(max(frame.shape[:2]) / _SHORTEST) / np.log(_STEP), 1))
    lengths = []
    for click in clicks:
        crops = [
            differences(_around(frame, click, length), _around(background, click, length), None) for length in tried
        ]
        middle = slice(_SIDE // 2 - _NEAR, _SIDE // 2 + _NEAR)
        maps = maps_of(weights, np.array(crops))[:, middle, middle].reshape(len(tried), -1, 3)
        centre, _, size = maps[np.arange(len(tried)), maps[..., 0].argmax(axis=1)].T
        lengths.append(weighted_median(tried * np.exp(size), centre**3))
    return lengths


def _around(picture: np.ndarray, place: np.ndarray, length: float) -> np.ndarray:
    side = round(_SIDE * length / BODY)
    crop = cv2.getRectSubPix(picture, (side, side), (place - 0.5).tolist())
    return cv2.resize(crop, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA if side > _SIDE else cv2.INTER_LINEAR)
