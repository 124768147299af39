"""--start auto: the moment at which the animals have been put in."""

import numpy as np

from aquatrack.model.scales import Scales
from aquatrack.model.tracked import Tracked

_NEARLY_ALL = 0.9  # of the animals, which on a plate are put in one by one
_STAYING, _FEWEST_FRAMES = 1.0, 5  # seconds, or frames if that is more
_MOSTLY = 0.8  # of those


def arrival_frame(tracked: Tracked, scales: Scales) -> int:
    """The first frame from which the animals are in sight and stay so, with no hand or net in the picture."""
    span = tracked.metadata.span
    seen = sum(np.bincount(chunk["frame"], minlength=span[-1] + 1) for chunk in tracked.tracks)
    if not np.any(seen):
        return span[0]
    seen = np.asarray(seen)
    are_there = seen >= _NEARLY_ALL * np.quantile(seen[seen > 0], 0.75, method="lower")
    for first, last in tracked.findings.occluded:
        are_there[first : last + 1] = False
    frames = max(round(_STAYING / scales.usual_interval), _FEWEST_FRAMES * tracked.tracks.stride)
    so_far = np.cumsum(np.concatenate([[0], are_there, np.zeros(frames)]))
    share = (so_far[frames:] - so_far[:-frames])[: len(seen)] * tracked.tracks.stride / frames
    staying = np.flatnonzero(are_there & (share >= _MOSTLY))
    return int(staying[0]) if len(staying) else span[0]
