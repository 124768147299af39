"""How each whole track behaves: a row of figures for the verdict, and its gaps and leaps for review."""

import numpy as np
import pandas as pd

from aquatrack.chunks.threads import in_threads
from aquatrack.model.moments import Moment
from aquatrack.model.tracks import Tracks
from aquatrack.quality.review import gaps_and_leaps
from aquatrack.tracking.identities import Sizes

LONG_ENOUGH = 20  # positions, to judge a track by
_MEASURED = 40  # frames in which an animal's length is measured
_SUDDEN = 1.8  # a change of area from one frame to the next, as a factor, that no lone animal makes
_COLUMNS = (
    *("track", "arena", "positions", "body_length"),
    *("distance", "leapt"),  # all its steps, and its leaps alone
    "astray",  # positions beyond a leap from its longest part
    *("roaming", "extent"),  # how far it ranges: but for a twentieth at either end, and in all
    *("alive", "alike"),  # it lies where a resting animal was seen to stir, or only looked like one
    *("blob_area", "cut_off"),  # the median; the share of its positions at the frame's edge
    *("wobble", "unsteady"),  # the median change of step; the share of steps with a sudden change of area
)


def track_metrics(positions: Tracks, sizes: Sizes | None) -> tuple[pd.DataFrame, list[Moment]]:
    """Lengths are in pixels. Only a long track has the columns from `roaming` on."""

    def of_chunk(chunk: pd.DataFrame) -> list[tuple[dict[str, object], list[Moment]]]:
        return [_of_track(int(track), rows, sizes) for track, rows in chunk.groupby("track")] if sizes else []

    tracks = [track for chunk in in_threads(of_chunk, positions) for track in chunk]
    table = pd.DataFrame([figures for figures, _ in tracks], columns=list(_COLUMNS))
    return table, [moment for _, moments in tracks for moment in moments]


def _of_track(track: int, rows: pd.DataFrame, sizes: Sizes) -> tuple[dict[str, object], list[Moment]]:
    frames, xy = rows["frame"].to_numpy(), np.column_stack([rows["x"], rows["y"]])
    moments = gaps_and_leaps(track, frames, xy, sizes.bodies.length, sizes.search_range)
    steps, lengths = np.hypot(*np.diff(xy, axis=0).T), rows["body_length"].dropna().to_numpy()
    landings = np.searchsorted(frames, [moment.frame for moment in moments if moment.kind == "leap"])
    figures = {
        "track": track,
        "arena": rows["arena"].iat[0],
        "positions": len(rows),
        "body_length": round(float(np.median(lengths[:: len(lengths) // _MEASURED + 1])), 2) if len(lengths) else 0,
        "distance": steps.sum(),
        "leapt": steps[landings - 1].sum(),
        "astray": len(rows) - np.diff([0, *landings, len(rows)]).max(),
    }
    if len(rows) > LONG_ENOUGH:
        figures |= {
            "roaming": np.ptp(np.quantile(xy, [0.05, 0.95], axis=0), axis=0).max(),
            "extent": np.ptp(xy.T, axis=1).max(),
            "alive": float(rows["alive"].any()),
            "alike": float(rows["alike"].any()),
            "blob_area": np.median(rows["blob_area"]),
            "cut_off": rows["cut_off"].mean(),
            "wobble": np.median(np.hypot(*np.diff(xy, 2, axis=0).T)),
            "unsteady": np.mean(np.abs(np.diff(np.log(rows["area"].to_numpy()))) > np.log(_SUDDEN)),
        }
    return figures, moments
