"""From paths to the table of tracks, with the user's marks obeyed and the doubts listed."""

import numpy as np
import pandas as pd

from aquatrack.formats.writing import concatenated
from aquatrack.linking.leaps import strays
from aquatrack.linking.marking import obey_marks
from aquatrack.linking.paths import Paths
from aquatrack.linking.review import review_table
from aquatrack.problems import frames_named, note, warn

_LEAST_LEAP = 0.4  # body lengths


def finished_tracks(
    paths: Paths, marks: pd.DataFrame, wanted: frozenset[int]
) -> tuple[pd.DataFrame, np.ndarray, pd.DataFrame]:
    """The table, each path's track number, and the moments to review. If any are `wanted`, the rest are dropped."""
    numbers, pointed = obey_marks(paths, marks)
    mended = _mend_strays(paths, spared=pointed[pointed >= 0])
    tracks = pd.DataFrame(
        {
            "frame": paths.frame,
            "track": numbers[paths.owner],
            "x": paths.xy[:, 0],
            "y": paths.xy[:, 1],
            "area": paths.area,
            "status": np.where(mended, "interpolated", np.where(paths.alone, "detected", "split")).astype(object),
        }
    )
    tracks = _with_marks(tracks, marks, pointed, paths.alone) if len(marks) else tracks
    review = review_table(paths, numbers)
    if wanted:
        tracks = tracks[tracks["track"].isin(wanted)]
        review = review[review[["track", "other_track"]].isin(wanted).any(axis=1)]
        paths.keep(kept := np.isin(numbers, list(wanted)))
        numbers = numbers[kept]
    return tracks, numbers, review


def _mend_strays(paths: Paths, spared: np.ndarray) -> np.ndarray:
    """Put them on the line between their neighbours, but for the `spared` rows. Returns which were moved."""
    mended = np.zeros(len(paths.frame), bool)
    for rows in (rows for rows in paths.rows if len(rows)):
        frames, places = paths.frame[rows], paths.xy[rows] @ [1, 1j]
        stray = strays(places, paths.area[rows], np.diff(frames, prepend=-1) == 1, _LEAST_LEAP * paths.length)
        stray &= ~np.isin(rows, spared)
        between = np.interp(frames[stray], frames[~stray], places[~stray])
        paths.xy[rows[stray]], mended[rows[stray]] = np.column_stack([between.real, between.imag]), True
    paths.area[mended], paths.alone[mended] = np.nan, False
    if mended.any():
        where = frames_named(set(paths.frame[mended].tolist()))
        note(f"A position that leapt away and straight back was mended in {where}, and is marked as interpolated.")
    return mended


def _with_marks(tracks: pd.DataFrame, marks: pd.DataFrame, pointed: np.ndarray, alone: np.ndarray) -> pd.DataFrame:
    """A lone animal keeps its measured centroid, since a click's error would pass for a burst of speed."""
    on_lone = np.array([row >= 0 and alone[row] for row in pointed])
    tracks.loc[pointed[on_lone], "status"] = "marked"
    for frame, track in marks.loc[pointed < 0, ["frame", "track"]].to_numpy():
        warn(f"No animal was found at the mark of track {track} in frame {frame}; the mark itself was used.")
    note(f"{len(marks)} marks were followed.")
    clicked = marks.loc[~on_lone, ["frame", "track", "x", "y"]].assign(status="marked")
    return concatenated([tracks, clicked]).drop_duplicates(["track", "frame"], keep="last")
