"""Figures that say how far a recording's tracks can be trusted, and warnings where they cannot."""

import numpy as np
import pandas as pd

from aquatrack.analysis.summary import is_estimated
from aquatrack.problems import warn
from aquatrack.regions import Region
from aquatrack.tracked import Facts

_LEAST_FOUND = 90  # percent of the expected positions
_MOST_ESTIMATED = 20  # percent of the positions
_MOST_TRACKS_PER_ANIMAL = 1.5


def quality_figures(tracks: pd.DataFrame, facts: Facts, animals: int | None, swarm: bool) -> dict[str, float]:
    """`animals` is the number in the whole frame; without it, the number usually seen stands in."""
    count = tracks["track"].nunique()
    if not count:
        warn("No animal was found. See what is detected with `aquatrack preview`.")
        return {"percent_found": 0.0}
    seen = np.bincount(tracks["frame"].to_numpy(), minlength=facts.frames + 1)[1:]
    usual = animals or max(1, round(float(np.quantile(seen, 0.75))))
    found = 100 * float(np.minimum(seen, usual).mean()) / usual
    estimated = 100 * float(is_estimated(tracks).mean())
    if animals and count < animals:
        warn(f"{animals} animals were expected, but there are only {count} tracks.")
    if found < _LEAST_FOUND:
        warn(f"Animals were found for only {found:.0f}% of the time.")
    if estimated > _MOST_ESTIMATED:
        warn(f"{estimated:.0f}% of the positions are estimates, made where animals touched or were lost.")
    if count > _MOST_TRACKS_PER_ANIMAL * usual and not swarm:
        warn(f"There are {count} tracks for about {usual} animals at a time, so a track is not an animal.")
    return {"percent_found": round(found, 2), "percent_estimated": round(estimated, 2)}


def check_regions(regions: list[Region], what: str, tracks: pd.DataFrame, facts: Facts) -> None:
    """Warn of regions that were drawn on another picture, or in other units than pixels."""
    if not regions:
        return
    if facts.width and facts.height:
        for region in regions:
            left, top, right, bottom = region.bounds
            shown = max(min(right, facts.width) - max(left, 0), 0) * max(min(bottom, facts.height) - max(top, 0), 0)
            if shown < 0.9 * (right - left) * (bottom - top):
                where = "partly outside" if shown else "outside"
                warn(f"The {what} '{region.name}' lies {where} the {facts.width} x {facts.height} px frame.")
    x, y = tracks["x"].to_numpy(), tracks["y"].to_numpy()
    if not len(x):
        return
    right, bottom = np.max([region.bounds[2:] for region in regions], axis=0)
    if not any(region.contains(x, y).any() for region in regions):
        warn(f"No position lies in any {what}. Check that they are given in pixels, for this recording.")
    elif right < x.max() / 3 and bottom < y.max() / 3:
        warn(f"Every {what} lies in the top left corner. Check that they are given in pixels.")
    elif not facts.width and right > 5 * x.max() and bottom > 5 * y.max():
        warn(f"Every position lies in one corner of the {what}s. Check that both are given in pixels.")
