"""How each whole track behaves: a row of figures for the checks, and its gaps and leaps for review."""

import numpy as np
import pandas as pd

from aquatrack.chunks.threads import in_threads
from aquatrack.model.review import Moment, doubt_of
from aquatrack.model.tracks import Tracks
from aquatrack.tracking.identities import Sizes

LONG_ENOUGH = 20  # positions, to judge a track by
_SUDDEN = 1.8  # a change of area from one frame to the next, as a factor, that no lone animal makes
_COLUMNS = (
    *("track", "arena", "positions"),
    *("distance", "leapt"),  # all its steps, and its leaps alone
    "astray",  # positions beyond a leap from its longest part
    *("roaming", "extent"),  # how far it ranges: but for a twentieth at either end, and in all
    *("way_x", "way_y"),  # from its start to its end
    *("alive", "alike"),  # it lies where a resting animal was seen to stir, or only looked like one
    *("blob_area", "cut_off"),  # the median; the share of its positions at the frame's edge
    *("wobble", "unsteady"),  # the median change of step; the share of steps with a sudden change of area
)
_DOUBT_OF_A_LEAP = 0.4
_GAP_OF_HALF_DOUBT = 25  # frames


def track_metrics(positions: Tracks, sizes: Sizes | None) -> tuple[pd.DataFrame, list[Moment]]:
    """Figures for each track in pixels, and its gaps and leaps. A short one lacks those from `roaming` on."""

    def of_chunk(chunk: pd.DataFrame) -> list[tuple[dict[str, object], list[Moment]]]:
        return [_of_track(int(track), rows, sizes) for track, rows in chunk.groupby("track")] if sizes else []

    tracks = [track for chunk in in_threads(of_chunk, positions) for track in chunk]
    table = pd.DataFrame([figures for figures, _ in tracks], columns=list(_COLUMNS))
    return table, [moment for _, moments in tracks for moment in moments]


def _of_track(track: int, rows: pd.DataFrame, sizes: Sizes) -> tuple[dict[str, object], list[Moment]]:
    frames, xy = rows["frame"].to_numpy(), np.column_stack([rows["x"], rows["y"]])
    moments = gaps_and_leaps(track, frames, xy, sizes.bodies.length, sizes.search_range)
    steps = np.hypot(*np.diff(xy, axis=0).T)
    landings = np.searchsorted(frames, [moment.frame for moment in moments if moment.kind == "leap"])
    figures = {
        "track": track,
        "arena": rows["arena"].iat[0],
        "positions": len(rows),
        "distance": steps.sum(),
        "leapt": steps[landings - 1].sum(),
        "astray": len(rows) - np.diff([0, *landings, len(rows)]).max(),
    }
    if len(rows) > LONG_ENOUGH:
        figures |= {
            "roaming": np.ptp(np.quantile(xy, [0.05, 0.95], axis=0), axis=0).max(),
            "extent": np.ptp(xy.T, axis=1).max(),
            "way_x": xy[-1, 0] - xy[0, 0],
            "way_y": xy[-1, 1] - xy[0, 1],
            "alive": float(rows["alive"].any()),
            "alike": float(rows["alike"].any()),
            "blob_area": np.median(rows["blob_area"]),
            "cut_off": rows["cut_off"].mean(),
            "wobble": np.median(np.hypot(*np.diff(xy, 2, axis=0).T)),
            "unsteady": np.mean(np.abs(np.diff(np.log(rows["area"].to_numpy()))) > np.log(_SUDDEN)),
        }
    return figures, moments


def gaps_and_leaps(track: int, frames: np.ndarray, xy: np.ndarray, length: float, search_range: float) -> list[Moment]:
    """Of one whole track. `length` is a body's, and `search_range` the longest step that is plausible."""
    moments = []
    for gap in np.flatnonzero(np.diff(frames) > 1):
        first, last = frames[gap] + 1, frames[gap + 1] - 1
        doubt = 0.5 * (last - first + 1) / (last - first + 1 + _GAP_OF_HALF_DOUBT)
        moments.append(Moment("gap", first, first, last, track, None, xy[gap, 0], xy[gap, 1], doubt))
    steps = np.hypot(*np.diff(xy, axis=0).T)
    # Beyond anyone's reach, or across a gap at many times this animal's own top speed.
    own = 4 * np.quantile(steps, 0.97) * np.diff(frames) + length if len(steps) > 50 else np.inf
    for leap in np.flatnonzero(steps > np.minimum(1.5 * search_range * np.sqrt(np.diff(frames)), own)):
        before, after, (x, y) = frames[leap], frames[leap + 1], xy[leap + 1]
        moments.append(Moment("leap", after, before, after, track, None, x, y, _DOUBT_OF_A_LEAP))
    return moments


def with_odds(moment: Moment, odds: dict[tuple[int, int], float]) -> Moment:
    """A gap or a leap, with the doubt that its `odds` give. They go by track and by the frame after it."""
    known = odds.get((moment.track, moment.last_frame + (moment.kind == "gap")))
    return moment if known is None else moment._replace(doubt=doubt_of(known))


def expected_swaps(review: pd.DataFrame) -> float:
    """The sum of the chances of a swap, over the moments of two tracks."""
    return float(review.loc[review["other_track"].notna(), "doubt"].sum())
