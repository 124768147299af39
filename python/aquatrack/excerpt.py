"""The part of a recording that counts: from --start to --end, and outside what is to be ignored."""

import numpy as np
import pandas as pd

from aquatrack.problems import AquaTrackError
from aquatrack.regions import Region
from aquatrack.settings import Settings
from aquatrack.tracked import Facts

_ROUNDING = 1e-6  # seconds


def part_of(facts: Facts, settings: Settings) -> list[int] | None:
    """The first and last frame between the settings' start and end, within any part that `facts` already has."""
    if settings.start is None and settings.end is None:
        return facts.part
    times = facts.frame_times(settings.seconds_per_frame)
    if times is None:
        raise AquaTrackError(f"{facts.source}: --start and --end are seconds, but its rate is unknown. Give --fps.")
    start, end = settings.start or 0, settings.end or np.inf
    numbers = np.flatnonzero((times >= start - _ROUNDING) & (times <= end + _ROUNDING)) + 1
    span = facts.span
    numbers = numbers[(numbers >= span[0]) & (numbers <= span[-1])]
    if len(numbers) < 2:
        covered = f"{times[span[0] - 1]:.5g} to {times[span[-1] - 1]:.5g} s"
        raise AquaTrackError(f"{facts.source}: fewer than two frames lie between --start and --end. It has {covered}.")
    return [int(numbers[0]), int(numbers[-1])] if len(numbers) < facts.frames else None


def is_ignored(regions: list[Region], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.logical_or.reduce([np.zeros(x.shape, bool), *(region.contains(x, y) for region in regions)])


def excerpt(tracks: pd.DataFrame, facts: Facts, ignored: list[Region]) -> pd.DataFrame:
    """The positions that are in the part, and in no ignored region."""
    unwanted = is_ignored(ignored, tracks["x"].to_numpy(), tracks["y"].to_numpy())
    if facts.part:
        unwanted |= ~tracks["frame"].between(*facts.part).to_numpy()
    return tracks[~unwanted].reset_index(drop=True) if unwanted.any() else tracks
