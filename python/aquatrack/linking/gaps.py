"""Tidying linked tracks: dropping scraps and filling short gaps."""

import numpy as np
import pandas as pd

from aquatrack.tracked import complete_tracks


def drop_short(tracks: pd.DataFrame, min_length: int) -> pd.DataFrame:
    """The tracks with at least `min_length` positions, numbered from 1 in their old order."""
    _, index, lengths = np.unique(tracks["track"].to_numpy(), return_inverse=True, return_counts=True)
    kept = lengths >= min_length
    return tracks.assign(track=np.cumsum(kept)[index])[kept[index]]


def fill_gaps(tracks: pd.DataFrame, max_gap: int, times: list[float] | None = None) -> pd.DataFrame:
    """Add a position on the straight line, marked `interpolated`, in every frame of a short gap."""
    tracks = complete_tracks(tracks)
    frame = tracks["frame"].to_numpy()
    missing = np.diff(frame) - 1
    before = np.flatnonzero((np.diff(tracks["track"].to_numpy()) == 0) & (missing > 0) & (missing <= max_gap))
    if not len(before):
        return tracks
    rows = np.repeat(before, missing[before])
    new_frame = frame[rows] + np.concatenate([np.arange(1, count + 1) for count in missing[before]])
    clock = np.arange(frame.max()) if times is None else np.asarray(times)
    start, end = clock[frame[rows] - 1], clock[frame[rows + 1] - 1]
    share = (clock[new_frame - 1] - start) / (end - start)
    filled = tracks.iloc[rows][["track", "arena"]].assign(frame=new_frame, status="interpolated")
    for axis in "xy":
        values = tracks[axis].to_numpy()
        filled[axis] = values[rows] + share * (values[rows + 1] - values[rows])
    return complete_tracks(pd.concat([tracks, filled], ignore_index=True))
