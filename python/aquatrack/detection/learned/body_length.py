"""How long the animals are that a person clicked. The network is asked at every scale, and says where it is surest."""

import cv2
import numpy as np
import pandas as pd

from aquatrack.detection.learned.channels import BODY, differences
from aquatrack.detection.learned.layers import Weights
from aquatrack.detection.learned.network import maps_of

_SHORTEST = 6.0  # pixels
_STEP = 2**0.5
_ABOUT_RIGHT = 0.3  # the logarithm of the length that the network sees, over the one that is tried
_AS_SURE = 0.85  # of the highest centre
_SIDE, _NEAR = 64, 4  # pixels of the network's: of a crop, and from a click to the centre


def answers_at(weights: Weights, frame: np.ndarray, background: np.ndarray, click: np.ndarray) -> pd.DataFrame:
    """For each length that is `tried`, in pixels: the height of the `centre` at this x and y, and the `size` there."""
    tried = _SHORTEST * _STEP ** np.arange(max(np.log(max(frame.shape[:2]) / _SHORTEST) / np.log(_STEP), 1))
    crops = [differences(_around(frame, click, length), _around(background, click, length), None) for length in tried]
    middle = slice(_SIDE // 2 - _NEAR, _SIDE // 2 + _NEAR)
    maps = maps_of(weights, np.array(crops))[:, middle, middle].reshape(len(tried), -1, 3)
    centre, _, size = maps[np.arange(len(tried)), maps[..., 0].argmax(axis=1)].T
    return pd.DataFrame({"tried": tried, "centre": centre, "size": size})


def body_length_from(answers: list[pd.DataFrame]) -> float:
    """In pixels. A part of an animal can pass for a small one, so of the lengths that fit, the longest is taken."""
    by_length = pd.concat(answers).groupby("tried", as_index=False).agg({"centre": "mean", "size": "median"})
    fitting = by_length[by_length["size"].abs() <= max(_ABOUT_RIGHT, by_length["size"].abs().min())]
    longest = fitting[fitting["centre"] >= _AS_SURE * fitting["centre"].max()].iloc[-1]
    return float(longest["tried"] * np.exp(longest["size"]))


def _around(picture: np.ndarray, place: np.ndarray, length: float) -> np.ndarray:
    side = round(_SIDE * length / BODY)
    crop = cv2.getRectSubPix(picture, (side, side), (place - 0.5).tolist())
    return cv2.resize(crop, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA if side > _SIDE else cv2.INTER_LINEAR)
