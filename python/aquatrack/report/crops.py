"""What each track followed: small crops from several moments, in which a wrong object is seen at a glance."""

from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from PIL import Image

from aquatrack.colours import track_rgb
from aquatrack.frames.recording import evenly
from aquatrack.report.labels import draw_label

MOST_TRACKS = 96
MOMENTS = 5
_MOST_FRAMES = 40  # each may have to be sought in the video
_SIDE = 60  # pixels of a crop
_LABEL = 70
_COLUMNS = 3
_FIELD = 1.6  # body lengths across a crop


class Crops:
    """Takes the frames that `wanted` names, one at a time, and keeps only the crops."""

    def __init__(self, tracks: pd.DataFrame, body_lengths: dict[str, float], quick_frames: list[int]) -> None:
        """Moments are taken from `quick_frames` as far as those cover each track."""
        lengths = tracks["track"].value_counts(sort=False).sort_index().nlargest(MOST_TRACKS)
        tracks = tracks[tracks["track"].isin(lengths.index) & (tracks["status"] != "interpolated")]
        frames = set(quick_frames)
        moments = [tracks.iloc[:0]]
        for _, rows in tracks.groupby("track"):
            if rows["frame"].isin(frames).sum() < 2 and len(frames) < _MOST_FRAMES:
                frames |= set(rows["frame"].iloc[evenly(len(rows), 4)[1:3]])
            shown = rows[rows["frame"].isin(frames)]
            moments.append(shown.iloc[evenly(len(shown), MOMENTS)])
        self._moments = pd.concat(moments)
        usual = 2.5 * float(np.sqrt(np.nan_to_num(tracks["area"].median(), nan=60)))
        self._fields = {track: max(_FIELD * body_lengths.get(str(track), usual), 24) for track in lengths.index}
        self._crops: dict[int, list[np.ndarray]] = {}
        self.wanted = set(self._moments["frame"])

    def take(self, number: int, frame: np.ndarray) -> None:
        here = self._moments[self._moments["frame"] == number]
        for track, x, y in here[["track", "x", "y"]].itertuples(index=False):
            field = round(self._fields[track])
            rows, columns = (
                np.clip(np.arange(field) + round(middle - field / 2), 0, side - 1)
                for middle, side in zip((y, x), frame.shape, strict=True)
            )
            how = cv2.INTER_AREA if field > _SIDE else cv2.INTER_LINEAR
            crop = cv2.resize(frame[np.ix_(rows, columns)].astype(np.float32), (_SIDE, _SIDE), interpolation=how)
            self._crops.setdefault(track, []).append(crop)

    def save(self, path: Path) -> None:
        if not self._crops:
            return
        arenas = dict(zip(self._moments["track"], self._moments["arena"], strict=True))
        strips = [_strip(track, arenas[track], crops) for track, crops in sorted(self._crops.items())]
        strips += [np.full_like(strips[0], 255)] * (-len(strips) % _COLUMNS)
        lines = [np.hstack(strips[start : start + _COLUMNS]) for start in range(0, len(strips), _COLUMNS)]
        Image.fromarray(np.vstack(lines)).save(path, quality=80)


def _strip(track: int, arena: str, crops: list[np.ndarray]) -> np.ndarray:
    strip = np.full((_SIDE + 6, _LABEL + MOMENTS * (_SIDE + 2) + 12, 3), 255, np.uint8)
    for place, crop in enumerate(crops):
        left = _LABEL + place * (_SIDE + 2)
        strip[:_SIDE, left : left + _SIDE] = cv2.normalize(crop, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)[..., None]
    draw_label(strip, str(track), (6, 24), 0.5, track_rgb(track))
    if arena and arena.isascii():  # the only letters that OpenCV is sure to draw
        cv2.putText(strip, arena[:7], (4, 48), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (60, 60, 60), 1, cv2.LINE_AA)
    return strip
