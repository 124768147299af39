"""A sample of four wells, and the same after the plate was put down elsewhere."""

import cv2
import numpy as np

from aquatrack.io.video import open_recording

MARGIN = 50  # around the sample, so that it stays in the frame


def padded_sample(samples):
    with open_recording(samples / "experiment" / "bright_1.avi") as recording:
        return [np.pad(frame, MARGIN, "edge") for _, frame in recording.numbered(set(range(21, 71)))]


def moved(picture, right, down, turn):
    rows, columns = picture.shape
    matrix = cv2.getRotationMatrix2D(((columns - 1) / 2, (rows - 1) / 2), -turn, 1) + np.outer((right, down), (0, 0, 1))
    return cv2.warpAffine(picture, matrix, (columns, rows), borderMode=cv2.BORDER_REPLICATE)
