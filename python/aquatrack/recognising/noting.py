"""What recognising needs from each window of an arena's paths."""

import numpy as np

from aquatrack.linking.motion import Motion
from aquatrack.linking.paths import Paths
from aquatrack.recognising.crossings import LooseLink, Pairing

_ANYWHERE = 4.0  # the cost of turning up anywhere at all, besides that of the place
_LOOSE = 4.0  # odds of a link against that


def pairings_in(paths: Paths, tracks: np.ndarray) -> list[Pairing]:
    """`tracks` has each path's number, or 0."""
    pairings = []
    for encounter in paths.encounters:
        one, other = tracks[paths.owner[list(encounter.rows)]].tolist()
        if one and other and one != other:
            pairings.append(Pairing(encounter.frame, one, other, encounter.odds))
    return pairings


def loose_links_in(paths: Paths, tracks: np.ndarray, motion: Motion, room: float) -> list[LooseLink]:
    """Gaps, and steps that the animals' way of moving explains hardly better than turning up anywhere.

    Where many are so at once the recording was interrupted, and a step that looks right may do so by chance.
    `room` is the arena's area.
    """
    order = np.concatenate([np.zeros(0, int), *paths.rows])
    joined = np.diff(paths.owner[order], prepend=-1) == 0
    steps = np.flatnonzero(joined & (tracks[paths.owner[order]] > 0))
    if not len(steps):
        return []
    before, after = order[steps - 1], order[steps]
    frame, lag = paths.frame[after], (paths.frame[after] - paths.frame[before]).astype(float)
    earlier = np.where(joined[steps - 1], order[steps - 2], before)
    velocity = (paths.xy[before] - paths.xy[earlier]) / np.maximum(paths.frame[before] - paths.frame[earlier], 1)[
        :, None
    ]
    poses, from_split = np.column_stack([paths.xy, paths.angle]), 1.0 * ~(paths.alone[before] & paths.alone[after])
    expected = (motion.forecast(poses[before], each, lag) for each in (velocity, 0 * velocity))
    cost = np.minimum(*(motion.cost(poses[before], each, lag, poses[after], from_split) for each in expected))
    anywhere = _ANYWHERE + np.log1p(room / paths.length**2)
    odds = np.maximum(anywhere - cost, 0)
    jumps = (odds < _LOOSE) & (lag == 1)
    interrupted = (np.bincount(frame, jumps) > np.maximum(np.bincount(frame) / 2, 2))[frame]
    odds, places = np.where(interrupted, 0, odds), paths.xy @ [1, 1j] / paths.length
    columns = paths.frame[before], frame, tracks[paths.owner[after]], odds, places[before], places[after]
    return list(map(LooseLink, *(column[jumps | interrupted | (lag > 1)].tolist() for column in columns)))
