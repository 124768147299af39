"""Which column of a plain table says who is who."""

import re

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.formats.table import Table
from aquatrack.problems import note

_PLAINLY = ("track", "track_id", "particle", "animal")
_WHO = (
    r"track(let)?|traj(ectory)?|particle|animal|ind(iv(idual)?)?|identity|subject|fish|larva|worm|fly|obj(ect)?|target"
)
_LIKELY = re.compile(rf"({_WHO})s?[_.]?(id|n[or°]?\.?|num(ber)?|name|idx|index)?|id([_.]?({_WHO}))?")
_NO_IDENTITY = re.compile(r"(frame|slice|time|area|status|recording|[xy]m?)(\b|_).*")
_LONGER = 3  # times the steps to the nearest position


def identity_column(table: Table, positions: pd.DataFrame) -> str | None:
    """By its heading; or else by its cells, if each value follows one animal."""
    if key := table.find(*_PLAINLY):
        return key
    keys = [key for key in table.keys if table.keys.count(key) == 1 and not _NO_IDENTITY.fullmatch(key)]
    frames = positions["frame"]
    for key in (key for key in keys if _LIKELY.fullmatch(key)):
        labels = table.texts(key)
        numbers_the_rows = len(set(labels)) == len(labels) > frames.nunique() > 1
        if not numbers_the_rows and (
            key == "id" or not positions.assign(who=labels).duplicated(["frame", "who"]).any()
        ):
            return key
    for key in keys if not frames.is_unique else ():
        if _follows_animals(positions.assign(who=table.texts(key)).dropna(subset=["x", "y"])):
            note(f"The column '{key}' follows the animals, and was taken for their identity.")
            return key
    return None


def _follows_animals(positions: pd.DataFrame) -> bool:
    """A rank within the frame does not: it jumps to another animal now and then."""
    who = positions["who"]
    if (who == "").any() or who.nunique() > len(who) / 3 or positions.duplicated(["frame", "who"]).any():
        return False
    positions = positions.sort_values("frame")
    frame = np.unique(positions["frame"], return_inverse=True)[1]
    moved = positions.assign(frame=frame).groupby("who")[["frame", "x", "y"]].diff()
    follows = (moved["frame"] == 1).to_numpy()
    if follows.mean() < 0.5:
        return False
    xy = positions[["x", "y"]].to_numpy()
    far = 4 * (float(np.ptp(xy)) + 1)  # a third coordinate keeps the frames apart
    nearest = KDTree(np.column_stack([xy, far * frame])).query(np.column_stack([xy, far * (frame - 1)])[follows])[0]
    return bool(np.hypot(moved["x"], moved["y"])[follows].max() <= _LONGER * nearest.max())
