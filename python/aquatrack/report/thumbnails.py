"""The most doubtful moments, each before, during and after, with the numbers that tracking gave."""

from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np
import pandas as pd

from aquatrack.io.results.recording_folder import THUMBNAILS
from aquatrack.io.video.recording import display_range, for_display
from aquatrack.model.colours import track_rgb
from aquatrack.model.tracks import Tracks
from aquatrack.report.drawing import draw_label

MOST_SHOWN = 6
_SIDE = 170
_LEAD = 2  # frames before and after


def frames_shown(moment: pd.Series, frames: int) -> list[int]:
    return [
        max(1, moment["first_frame"] - _LEAD),
        int(moment["frame"]),
        min(frames, moment["last_frame"] + _LEAD),
    ]


def write_thumbnails(
    pictures: dict[int, np.ndarray],
    tracks: Tracks,
    moments: pd.DataFrame,
    count: int,
    folder: Path,
) -> None:
    """`pictures` are the frames that `frames_shown` names, by their numbers."""
    levels = display_range(next(iter(pictures.values())))
    body = 4 * float(np.sqrt(np.nan_to_num(tracks.usual_area, nan=100)))
    shown = tracks.where(lambda chunk: chunk["frame"].isin(pictures))
    (folder / THUMBNAILS).mkdir(exist_ok=True)
    for _, moment in moments.iterrows():
        involved = shown[shown["track"].isin(moment[["track", "other_track"]].dropna())]
        tiles = []
        for number in frames_shown(moment, count):
            points = involved.loc[involved["frame"] == number, ["track", "x", "y"]].to_numpy()
            spots = points[:, 1:] if len(points) else moment[["x", "y"]].to_numpy(float)[None]
            side = max(np.ptp(spots, axis=0).max() + 1.2 * body, 2 * body)
            tiles.append(_tile(for_display(pictures[number], levels), points, spots.mean(axis=0), side, number))
        iio.imwrite(folder / THUMBNAILS / f"{moment['rank']}.jpg", np.hstack(tiles), quality=80)


def _tile(frame: np.ndarray, points: np.ndarray, centre: np.ndarray, side: float, number: int) -> np.ndarray:
    zoom = _SIDE / side
    shift = _SIDE / 2 - zoom * (centre - 0.5)
    tile = cv2.warpAffine(frame, np.array([[zoom, 0, shift[0]], [0, zoom, shift[1]]]), (_SIDE, _SIDE), borderValue=128)
    tile = cv2.cvtColor(tile, cv2.COLOR_GRAY2RGB)
    for track, *place in points:
        x, y = (zoom * (np.array(place) - 0.5) + shift).round().astype(int).tolist()
        cv2.circle(tile, (x, y), 3, track_rgb(int(track)), -1, cv2.LINE_AA)
        draw_label(tile, str(int(track)), (x + 8, y - 8), 0.45, track_rgb(int(track)))
    draw_label(tile, f"frame {number}", (4, _SIDE - 5), 0.4, (60, 60, 60))
    return np.pad(tile, ((0, 0), (0, 3), (0, 0)), constant_values=255)
