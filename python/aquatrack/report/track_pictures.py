"""The pictures that show track numbers on the frames, and so need a second pass over the recording."""

import shutil
from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np
import pandas as pd

from aquatrack.io.results.recording_folder import CROPS, PICTURE, THUMBNAILS, read_review
from aquatrack.io.results.stacks import reopened
from aquatrack.io.video.recording import display_range, evenly, for_display
from aquatrack.model.colours import track_rgb
from aquatrack.model.doubts import note
from aquatrack.model.job import Job
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, stacked
from aquatrack.progress import with_progress
from aquatrack.report.tags import draw_label
from aquatrack.settings import Settings

MOST_TRACKS = 96
MOMENTS = 5
_MOST_FRAMES = 40  # each may have to be sought in the video
_SIDE = 60  # pixels of a crop
_LABEL = 70
_COLUMNS = 3
_FIELD = 1.6  # body lengths across a crop
MOST_SHOWN = 6
_TILE = 170  # pixels of a doubtful moment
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
    zoom = _TILE / side
    shift = _TILE / 2 - zoom * (centre - 0.5)
    tile = cv2.warpAffine(frame, np.array([[zoom, 0, shift[0]], [0, zoom, shift[1]]]), (_TILE, _TILE), borderValue=128)
    tile = cv2.cvtColor(tile, cv2.COLOR_GRAY2RGB)
    for track, *place in points:
        x, y = (zoom * (np.array(place) - 0.5) + shift).round().astype(int).tolist()
        cv2.circle(tile, (x, y), 3, track_rgb(int(track)), -1, cv2.LINE_AA)
        draw_label(tile, str(int(track)), (x + 8, y - 8), 0.45, track_rgb(int(track)))
    draw_label(tile, f"frame {number}", (4, _TILE - 5), 0.4, (60, 60, 60))
    return np.pad(tile, ((0, 0), (0, 3), (0, 0)), constant_values=255)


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


def draw_track_pictures(path: Path, tracked: Tracked, settings: Settings, folder: Path) -> None:
    """Write the crops of each track, the doubtful moments of the folder's review.csv, and any overlay video."""
    metadata, moments = tracked.metadata, read_review(folder).head(MOST_SHOWN)
    doubtful = {number for _, row in moments.iterrows() for number in frames_shown(row, metadata.frames)}
    with reopened(path, metadata, settings, folder) as (recording, steadied):
        crops, frames = Crops(tracked.tracks, tracked.findings.body_lengths, recording.spread(2 * MOMENTS)), {}
        for number, frame in steadied(recording.numbered(doubtful | crops.wanted)):
            crops.take(number, frame)
            if number in doubtful:
                frames[number] = frame.copy()
        crops.save(folder / CROPS)
        if frames and len(frames) == len(doubtful):
            write_thumbnails(frames, tracked.tracks, moments, metadata.frames, folder)
        if settings.overlay:
            from aquatrack.report.overlay import write_overlay

            every = with_progress("Making the overlay", steadied(recording.in_order()), len(metadata.span))
            write_overlay(
                every, tracked.tracks, settings.seconds_per_frame or metadata.interval, folder / "overlay.mp4"
            )


def redraw_track_pictures(job: Job, corrected: Tracked, folder: Path) -> bool:
    """Draw them again after corrections. Returns whether that could be done."""
    if not (folder / PICTURE).exists():  # these are another tracker's coordinates
        return False
    recording = job.source.path if job.source.kind == "recording" else Path(corrected.metadata.source)
    recording = recording if recording.exists() else job.source.stand_in or recording
    if not recording.exists():
        note(f"The pictures of tracks keep their numbers from before the corrections, as {recording} is gone.")
        return False
    shutil.rmtree(folder / THUMBNAILS, ignore_errors=True)
    (folder / CROPS).unlink(missing_ok=True)
    draw_track_pictures(recording, corrected, job.settings, folder)
    return True
