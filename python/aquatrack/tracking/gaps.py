"""Tidying linked tracks: dropping scraps and filling short gaps."""

import numpy as np
import pandas as pd

from aquatrack.model.tracks import complete_tracks
from aquatrack.tracking.leaps import is_identity_change


def drop_short(tracks: pd.DataFrame, min_length: int) -> pd.DataFrame:
    """The tracks with at least `min_length` positions, numbered from 1 in their old order."""
    _, index, lengths = np.unique(tracks["track"].to_numpy(), return_inverse=True, return_counts=True)
    kept = lengths >= min_length
    return tracks.assign(track=np.cumsum(kept)[index])[kept[index]]


def fill_gaps(tracks: pd.DataFrame, max_gap: int, times: list[float] | None = None) -> pd.DataFrame:
    """Add a position on the straight line, marked `interpolated`, in every frame of a short gap in one animal."""
    filled = _between(tracks, max_gap, times)
    if len(filled):
        tracks = pd.concat([tracks.assign(status=tracks.get("status", "detected")), filled], ignore_index=True)
    return complete_tracks(tracks)


def _between(tracks: pd.DataFrame, max_gap: int, times: list[float] | None) -> pd.DataFrame:
    """The new rows. The table is not sorted for this, as a swarm's is too large to copy lightly."""
    frame, track = (tracks[name].to_numpy("int64") for name in ("frame", "track"))
    order = np.lexsort((frame, track))
    missing = np.diff(frame[order]) - 1
    gaps = np.flatnonzero(
        (np.diff(track[order]) == 0) & (missing > 0) & (missing <= max_gap) & ~is_identity_change(tracks)[order[1:]]
    )
    if not len(gaps):
        return tracks.iloc[:0]
    before, after = (order[np.repeat(gaps + step, missing[gaps])] for step in (0, 1))
    new_frame = frame[before] + np.concatenate([np.arange(1, count + 1) for count in missing[gaps]])
    clock = np.arange(frame.max()) if times is None else np.asarray(times)
    start, end = clock[frame[before] - 1], clock[frame[after] - 1]
    share = (clock[new_frame - 1] - start) / (end - start)
    filled = tracks.iloc[before].filter(["track", "arena"]).assign(frame=new_frame, status="interpolated")
    for axis in "xy":
        values = tracks[axis].to_numpy(float)
        filled[axis] = values[before] + share * (values[after] - values[before])
    return filled
