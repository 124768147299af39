"""A number or a word on a picture from the recording. It needs no matplotlib, which is slow to load."""

import cv2
import numpy as np


def draw_label(picture: np.ndarray, text: str, at: tuple[int, int], size: float, colour: tuple[int, ...]) -> None:
    """Write a short text on a coloured ground into a picture."""
    (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, size, 1)
    cv2.rectangle(picture, (at[0] - 2, at[1] + 3), (at[0] + width + 2, at[1] - height - 2), colour, -1)
    cv2.putText(picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, size, (255, 255, 255), 1, cv2.LINE_AA)
