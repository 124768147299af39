"""From paths to the table of tracks, with the user's marks obeyed and the doubts listed."""

import numpy as np
import pandas as pd

from aquatrack.formats.writing import concatenated
from aquatrack.linking.marking import obey_marks
from aquatrack.linking.paths import Paths
from aquatrack.linking.review import review_table
from aquatrack.problems import note, warn
from aquatrack.tracking.footage import Footage

_DOUBTFUL = 0.15
_MOTIONLESS = 0.03  # body lengths


def finished_tracks(paths: Paths, footage: Footage) -> tuple[pd.DataFrame, np.ndarray]:
    """The table, and each path's track number. Paths that are not wanted are dropped."""
    marks = footage.marks
    numbers, pointed = obey_marks(paths, marks)
    tracks = pd.DataFrame(
        {
            "frame": paths.frame,
            "track": numbers[paths.owner],
            "x": paths.xy[:, 0],
            "y": paths.xy[:, 1],
            "area": paths.area,
            "status": np.where(paths.alone, "detected", "split").astype(object),
        }
    )
    tracks = _with_marks(tracks, marks, pointed, paths.alone) if len(marks) else tracks
    review = review_table(paths, numbers)
    if footage.wanted:
        tracks = tracks[tracks["track"].isin(footage.wanted)]
        review = review[review[["track", "other_track"]].isin(footage.wanted).any(axis=1)]
        paths.keep(wanted := np.isin(numbers, list(footage.wanted)))
        numbers = numbers[wanted]
    areas = paths.area[paths.alone]
    leap = min(1.2 * paths.length, 2 * np.sqrt(np.median(areas)) if len(areas) else np.inf)
    for track, rows in zip(numbers, paths.rows, strict=True):
        spread = np.ptp(np.quantile(paths.xy[rows], [0.05, 0.95], axis=0), axis=0).max() if len(rows) > 20 else np.inf
        if spread < _MOTIONLESS * paths.length and track not in marks["track"].to_numpy():
            warn(f"Track {track} never moves. Check that it is an animal and not a speck.")
        if len(rows) > 20 and np.median(np.linalg.norm(np.diff(paths.xy[rows], axis=0), axis=1)) > leap:
            warn(
                "Positions leap by about a body length in most frames, so paths and speeds are unreliable. "
                "Either the frames are too far apart, or glare was found and the animals are too faint."
            )
    footage.tables["review"] = review
    if doubtful := int(((review["doubt"] >= _DOUBTFUL) & review["other_track"].notna()).sum()):
        times = "once" if doubtful == 1 else f"{doubtful} times"
        worst = review.dropna()["frame"].iloc[0]
        warn(f"Identities could have been swapped {times}, most likely near frame {worst}.")
    for frame, track in review.loc[review["kind"] == "leap", ["frame", "track"]].to_numpy()[:1]:
        warn(f"Track {track} leaps unusually far in frame {frame}, perhaps to something that is no animal.")
    return tracks, numbers


def _with_marks(tracks: pd.DataFrame, marks: pd.DataFrame, pointed: np.ndarray, alone: np.ndarray) -> pd.DataFrame:
    """A lone animal keeps its measured centroid, since a click's error would pass for a burst of speed."""
    on_lone = np.array([row >= 0 and alone[row] for row in pointed])
    tracks.loc[pointed[on_lone], "status"] = "marked"
    for frame, track in marks.loc[pointed < 0, ["frame", "track"]].to_numpy():
        warn(f"No animal was found at the mark of track {track} in frame {frame}; the mark itself was used.")
    note(f"{len(marks)} marks were followed.")
    clicked = marks.loc[~on_lone, ["frame", "track", "x", "y"]].assign(status="marked")
    return concatenated([tracks, clicked]).drop_duplicates(["track", "frame"], keep="last")
