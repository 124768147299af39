"""Frames that only repeat the one before, as when a video was converted to a higher rate.

In them every animal stands still, and then makes up for it. They are told from the tracks, so that coordinates from
such a video are mended too.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from aquatrack.measures.kinematics import after_gaps, smoothed, track_starts
from aquatrack.model.doubts import note_correction, warn
from aquatrack.model.tracks import Tracks

_STILL = 0.2  # of the steps around
_SUDDEN = 0.45  # of those, for the steps next to a repeat; a pulsing bell slows down before it turns
_BRISK = 0.8  # pixels a frame; twice as much for whole pixels, whose rounding looks like repeats
_MOST_REPEATS = 5  # of one frame
_REACH = 4  # frames to the middle of those that count as before, and after
_EVENED = 31  # frames
_LONGEST_BEAT = 12  # frames
_FEWEST = 8  # repeats
_HOPPING = 0.55  # of the frames; one animal that is still in more may be hopping, unless it is exactly still
_OFTEN = 0.08  # of the frames in which animals move


def without_repeats(tracks: Tracks, frames: int, pixel: float | None) -> Tracks:
    """The tracks as they were at each frame's own time. `pixel` is its size in the units of x, if known."""
    count, fastest, whole_pixels = np.zeros(frames + 1, int), np.zeros(frames + 1), True
    for chunk in tracks:
        steps = _single_steps(chunk)
        joined = ~np.isnan(steps)
        np.add.at(count, chunk["frame"].to_numpy()[joined], 1)
        np.maximum.at(fastest, chunk["frame"].to_numpy()[joined], steps[joined])
        whole_pixels = whole_pixels and not (chunk["x"] % 1).any()
    if count.sum() < 2 * _FEWEST:
        return tracks
    brisk = _BRISK * pixel * (2 if whole_pixels else 1) if pixel else tracks.quantile_of(_single_steps, 0.9) / 4
    movers = np.zeros(frames + 1, int)
    for chunk in tracks:
        np.add.at(movers, chunk["frame"].to_numpy()[_single_steps(chunk) > brisk / 2], 1)
    before, after = (np.roll(maximum_filter1d(fastest, 2 * _REACH - 1), shift) for shift in (_REACH, -_REACH))
    around = np.minimum(before, after)
    known = (count > 0) & (around > max(brisk, 1e-12)) & (np.maximum(before, after) < 2.5 * around)
    repeated = known & (fastest < _STILL * around)
    if repeated.sum() < max(_FEWEST, _OFTEN * known.sum()):
        return tracks
    if np.median(fastest[repeated] / around[repeated]) > _STILL / 2:  # a repeat is not merely slow
        return tracks
    edges = [(repeated & ~np.roll(repeated, way), way) for way in (1, -1)]
    if np.median(np.concatenate([np.roll(fastest, way)[edge] / around[edge] for edge, way in edges])) < _SUDDEN:
        return tracks
    beat, together = _beat(repeated, known), np.median(movers[known & ~repeated]) > 1
    if repeated.sum() > _HOPPING * known.sum() and not together and fastest[repeated].any():
        if beat is not None or _is_regular(repeated):
            warn("hops_or_repeats")
        return tracks
    if beat is not None:
        fresh = ~np.resize(beat, frames + 1)
        told = f"{beat.sum()} in every {len(beat)} frames only repeat the last."
        note_correction("repeats", f"{told} Positions were spread evenly in time.")
        line = np.polyfit(np.flatnonzero(fresh), np.cumsum(fresh)[fresh], 1)
        due = np.polyval(line, np.arange(frames + 1))
    elif _is_regular(repeated) or (np.median(movers[known & ~repeated]) > 2 and _run_lengths(repeated).max() <= 2):
        fresh = ~repeated  # several animals do not stop and go together, but one may
        warn("repeated_frames", frames=np.flatnonzero(repeated), count=int(repeated.sum()))
        note_correction("repeats")
        due = smoothed(np.cumsum(fresh).astype(float), np.arange(frames + 1.0), np.arange(frames + 1) == 0, _EVENED)
    else:
        return tracks
    return tracks.changed(lambda chunk: _at_their_times(chunk, fresh, due))


def _single_steps(tracks: pd.DataFrame) -> np.ndarray:
    """The length of the step into each row, where that is from the frame before."""
    places = tracks["x"].to_numpy() + 1j * tracks["y"].to_numpy()
    joined = ~track_starts(tracks) & (np.diff(tracks["frame"].to_numpy(), prepend=0) == 1)
    return np.where(joined, np.abs(places - np.roll(places, 1)), np.nan)


def _run_lengths(flags: np.ndarray) -> np.ndarray:
    return np.diff(np.flatnonzero(np.diff(flags, prepend=False, append=False)))[::2]


def _is_regular(repeated: np.ndarray) -> bool:
    """As between two rates with no short beat: single frames of one kind, nearly evenly spaced among the other."""
    stills, moves = _run_lengths(repeated), _run_lengths(~repeated)[1:-1]
    even = all(np.ptp(np.quantile(runs, [0.1, 0.9])) <= 1 for runs in (stills, moves)) if len(moves) else False
    return even and min(np.median(stills), np.median(moves)) == 1 and np.median(stills) <= _MOST_REPEATS


def _beat(repeated: np.ndarray, known: np.ndarray) -> np.ndarray | None:
    """Which frames of a short cycle are the repeats, if they keep to one."""
    for length in range(2, _LONGEST_BEAT + 1):
        phase = np.arange(len(known)) % length
        seen = np.bincount(phase, known)
        share = np.bincount(phase, repeated) / np.maximum(seen, 1)
        if seen.min() >= 3 and ((share > 0.85) | (share < 0.1)).all() and 0 < (share > 0.5).sum() < length:
            return share > 0.5 if _is_regular(np.tile(share > 0.5, 4)) else None
    return None


def _at_their_times(tracks: pd.DataFrame, fresh: np.ndarray, due: np.ndarray) -> pd.DataFrame:
    """Each row's place at the moment that its frame is `due`, from the rows of the `fresh` frames."""
    frame = tracks["frame"].to_numpy()
    fresh, filmed, due = fresh[frame], np.cumsum(fresh)[frame], due[frame]
    x, y = tracks["x"].to_numpy().copy(), tracks["y"].to_numpy().copy()
    starts = np.flatnonzero(track_starts(tracks) | after_gaps(tracks))
    for rows in np.split(np.arange(len(tracks)), starts[1:]):
        if len(own := rows[fresh[rows]]) > 1:
            x[rows], y[rows] = (np.interp(due[rows], filmed[own], axis[own]) for axis in (x, y))
    return tracks.assign(x=x, y=y)
