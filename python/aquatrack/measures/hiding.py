"""What the spells in shelters mean for the steps. They count as time in a zone, but neither as rest nor as movement."""

import pandas as pd

from aquatrack.measures.kinematics import after_gaps
from aquatrack.model.scales import Scales


def with_returns_marked(tracks: pd.DataFrame, spells: pd.DataFrame) -> pd.DataFrame:
    """With `after_hiding`, which is True in the first row after each of these spells."""
    if spells.empty:
        return tracks
    returns = pd.MultiIndex.from_arrays([spells["track"], spells["last"] + 1])
    return tracks.assign(after_hiding=pd.MultiIndex.from_frame(tracks[["track", "frame"]]).isin(returns))


def with_hidden_frames(steps: pd.DataFrame, spells: pd.DataFrame, scales: Scales) -> pd.DataFrame:
    """The steps, and a row that is `hidden` for each frame of the spells. A step across a gap has no distance."""
    seen = steps.assign(distance=steps["distance"].mask(after_gaps(steps)), hidden=False)
    if spells.empty:
        return seen
    rows = spells.loc[spells.index.repeat(spells["last"] - spells["first"] + 1)]
    frame = (rows["first"] + rows.groupby(level=0).cumcount()).to_numpy()
    hidden = rows[["track", "arena", "x", "y"]].assign(frame=frame, time=scales.times[frame - 1], hidden=True)
    return pd.concat([seen, hidden]).sort_values(["track", "frame"]).reset_index(drop=True)
