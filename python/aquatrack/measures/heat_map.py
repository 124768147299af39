"""places.csv: where in their arenas the animals were, on a grid that all arenas share."""

import numpy as np
import pandas as pd

from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import Tracks

CELLS = 32  # along an arena's longer side
Boxes = dict[str, list[float]]  # left, top, right and bottom, by arena


def boxes_of(tracks: Tracks, metadata: Metadata, arenas: list[Region]) -> Boxes:
    """With no arenas the frame is one, and with no frame all that the tracks cover."""
    if arenas:
        return {arena.name: list(arena.bounds) for arena in arenas}
    if metadata.width and metadata.height:
        return {"": [0, 0, metadata.width, metadata.height]}
    ends = pd.concat([chunk[["x", "y"]].agg(["min", "max"]) for chunk in tracks])
    return {"": [*ends.min(), *ends.max()]}


def places_table(steps: pd.DataFrame, boxes: Boxes, scales: Scales) -> pd.DataFrame:
    """Each track's time in each cell. Places are from the arena's middle, as a share of its longer side."""
    arena = steps["arena"].astype("category").cat
    own = np.reshape([boxes.get(name, next(iter(boxes.values()))) for name in arena.categories], (-1, 4))
    middle, side = (own[:, :2] + own[:, 2:]) / 2, np.maximum((own[:, 2:] - own[:, :2]).max(axis=1), 1e-9)
    codes = arena.codes.to_numpy()
    cell = steps["track"].to_numpy()
    for axis, name in enumerate("xy"):
        share = (steps[name].to_numpy() - middle[codes, axis]) / side[codes]
        cell = cell * CELLS + np.clip((share + 0.5) * CELLS, 0, CELLS - 1).astype(int)
    time = pd.Series(scales.frame_durations[steps["frame"].to_numpy() - 1]).groupby(cell).sum()
    track, column, row = np.unravel_index(time.index.to_numpy(), (cell.max(initial=0) + 1, CELLS, CELLS))
    x, y = ((index + 0.5) / CELLS - 0.5 for index in (column, row))
    return pd.DataFrame({"track": track, "relative_x": x, "relative_y": y, "time": time.to_numpy()})


def pooled(places: pd.DataFrame) -> pd.DataFrame:
    """Tracks with the same labels as one."""
    alike = [name for name in places.columns if name not in ("track", "time")]
    return places.groupby(alike, as_index=False)["time"].sum()
