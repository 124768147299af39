"""What each track followed: small crops from several moments, in which a wrong object is seen at a glance."""

from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np

from aquatrack.io.video.recording import evenly
from aquatrack.model.colours import track_rgb
from aquatrack.model.tracks import Tracks, stacked
from aquatrack.report.drawing import draw_label

MOST_TRACKS = 96
MOMENTS = 5
_MOST_FRAMES = 40  # each may have to be sought in the video
_SIDE = 60  # pixels of a crop
_LABEL = 70
_COLUMNS = 3
_FIELD = 1.6  # body lengths across a crop


class Crops:
    """Takes the frames that `wanted` names, one at a time, and keeps only the crops."""

    def __init__(self, tracks: Tracks, body_lengths: dict[int, float], quick_frames: list[int]) -> None:
        """Moments are taken from `quick_frames` as far as those cover each track."""
        lengths = tracks.lengths.nlargest(MOST_TRACKS)
        frames, moments = set(quick_frames), []
        for chunk in tracks:
            seen = (chunk["track"].isin(lengths.index) & (chunk["status"] != "interpolated")).to_numpy()
            track, frame, chosen = chunk["track"].to_numpy(), chunk["frame"].to_numpy(), [np.zeros(0, int)]
            for rows in np.split(np.flatnonzero(seen), np.flatnonzero(np.diff(track[seen])) + 1):
                if np.isin(frame[rows], list(frames)).sum() < 2 and len(frames) < _MOST_FRAMES:
                    frames |= set(frame[rows[evenly(len(rows), 4)[1:3]]].tolist())
                shown = rows[np.isin(frame[rows], list(frames))]
                chosen.append(shown[evenly(len(shown), MOMENTS)])
            moments.append(chunk.take(np.concatenate(chosen)))
        self._moments = stacked(moments)
        usual = 2.5 * float(np.sqrt(np.nan_to_num(tracks.usual_area, nan=60)))
        self._fields = {track: max(_FIELD * body_lengths.get(track, usual), 24) for track in lengths.index}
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
        iio.imwrite(path, np.vstack(lines), quality=80)


def _strip(track: int, arena: str, crops: list[np.ndarray]) -> np.ndarray:
    strip = np.full((_SIDE + 6, _LABEL + MOMENTS * (_SIDE + 2) + 12, 3), 255, np.uint8)
    for place, crop in enumerate(crops):
        left = _LABEL + place * (_SIDE + 2)
        strip[:_SIDE, left : left + _SIDE] = cv2.normalize(crop, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)[..., None]
    draw_label(strip, str(track), (6, 24), 0.5, track_rgb(track))
    if arena and arena.isascii():  # the only letters that OpenCV is sure to draw
        cv2.putText(strip, arena[:7], (4, 48), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (60, 60, 60), 1, cv2.LINE_AA)
    return strip
