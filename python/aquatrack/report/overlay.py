"""overlay.mp4: the recording with each animal's number and trail."""

from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
import pandas as pd

from aquatrack.io.video.recording import Frames, display_range, for_display
from aquatrack.model.colours import track_rgb
from aquatrack.model.tracks import Tracks, regrouped
from aquatrack.report.tags import draw_label

_TRAIL = 25  # frames
_FRAMES_AT_ONCE = 500
_MOST_NUMBERED = 50
_SUBPIXEL_BITS = 3


def write_overlay(frames: Frames, tracks: Tracks, interval: float | None, path: Path) -> None:
    """Write a frame for each of the recording's, to play in real time if that is watchable."""
    rate = Fraction(float(np.clip(1 / (interval or 0.1), 10, 60))).limit_denominator(1001)
    stretches = regrouped(tracks, lambda chunk: chunk["frame"].to_numpy() // _FRAMES_AT_ONCE)
    table = np.zeros((0, 5))  # of the frames at hand: frame, track, x, y and whether it is an estimate
    with av.open(f"file:{path}", "w", format="mp4") as container:
        stream: Any = container.add_stream("libx264", rate, options={"crf": "21", "preset": "veryfast"})
        for index, (number, frame) in enumerate(frames):
            if index == 0:
                levels = display_range(frame)
                stream.height, stream.width = (side + side % 2 for side in frame.shape)  # H.264 wants even sides
            grey = np.pad(for_display(frame, levels), [(0, side % 2) for side in frame.shape], "edge")
            picture = cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
            if not len(table) or table[-1, 0] < number:
                table = np.vstack(
                    [table[table[:, 0] >= number - _TRAIL], *(_rows(rows) for _, rows in islice(stretches, 1))]
                )
            _draw(picture, table[slice(*np.searchsorted(table[:, 0], (number - _TRAIL, number + 1)))], number)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
        container.mux(stream.encode())


def _rows(tracks: pd.DataFrame) -> np.ndarray:
    rows = tracks.sort_values(["frame", "track"])
    return np.column_stack([rows[["frame", "track", "x", "y"]], rows["status"].isin(("split", "interpolated"))])


def _draw(picture: np.ndarray, recent: np.ndarray, number: int) -> None:
    size = max(0.45, max(picture.shape) / 1300)
    weight = max(1, round(1.6 * size))
    present = recent[recent[:, 0] == number]
    for _, track, x, y, estimated in present:
        colour, at = track_rgb(int(track)), (int(x), int(y))
        trail = np.rint((recent[recent[:, 1] == track, 2:4] - 0.5) * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.polylines(picture, [trail], False, colour, weight, cv2.LINE_AA, _SUBPIXEL_BITS)
        cv2.circle(picture, at, 2 + weight, colour, 1 if estimated else -1, cv2.LINE_AA)
        if len(present) <= _MOST_NUMBERED:
            draw_label(picture, str(int(track)), (at[0] + 6, at[1] - 6), size, colour)
    draw_label(picture, str(number), (5, picture.shape[0] - 6), size, (60, 60, 60))
