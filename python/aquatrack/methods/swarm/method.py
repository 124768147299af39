"""Finding a swarm's animals as spots, and linking them by position alone."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.detection.labelling import discs_at, no_detections
from aquatrack.finding.footage import Footage, Found, Glimpse
from aquatrack.linking.nearest import estimate_max_step, link_nearest
from aquatrack.methods.swarm.rolling import RollingDetector
from aquatrack.methods.swarm.spots import SpotDetector, study_spots
from aquatrack.problems import AquaTrackError, Doubt, doubt, note

_PAPERS_BAND = 12.0
_LEAD_IN = 20  # frames that a rolling background needs to settle
_CROWDED = 0.3  # the share of animals with a neighbour nearer than their step, beyond which tracks mix


def prepare(footage: Footage) -> "SwarmFinder":
    return SwarmFinder(footage)


class SwarmFinder:
    def __init__(self, footage: Footage) -> None:
        self._footage, settings = footage, footage.settings
        if len(footage.marks):
            raise AquaTrackError(f"{footage.recording.path}: the swarm method does not follow marks.")
        inside = None if footage.hints.arenas is None else footage.hints.arenas > 0
        self._find: Callable[[np.ndarray], np.ndarray]
        if settings.background == "rolling":
            band = (settings.threshold or _PAPERS_BAND, settings.max_threshold)
            self._find = RollingDetector(band, inside)
            self._described: dict[str, object] = {"background": "rolling", "threshold": band[0]}
            return
        recipe = study_spots(footage.survey.samples, settings.polarity, settings.threshold)
        self._find = SpotDetector(recipe, footage.survey.samples, inside)
        self._described = {
            "polarity": "dark" if recipe.dark else "bright",
            "threshold": float(f"{recipe.threshold:.4g}"),
            "spot_sigma": recipe.sigma,
            "contrast_to_noise": round(recipe.height / recipe.noise, 1),
        }
        if recipe.height < 1.5 * recipe.threshold:
            cause = "The animals are close to the noise, so some are missed."
            doubt(Doubt("check", cause, "Trust the count less than the position."))

    def described(self) -> dict[str, object]:
        return self._described

    def _spots(self, frame: np.ndarray) -> np.ndarray:
        spots, settings = self._find(frame), self._footage.settings
        return spots[~((spots[:, 2] < (settings.min_area or 0)) | (spots[:, 2] > (settings.max_area or np.inf)))]

    def glimpse(self, numbers: list[int]) -> Glimpse:
        first = self._footage.survey.numbers[0]
        wanted = {earlier for number in numbers for earlier in range(max(number - _LEAD_IN, first), number + 1)}
        seen = ((number, self._spots(frame)) for number, frame in self._footage.recording.numbered(wanted))
        places = np.reshape([(n, x, y) for n, spots in seen if n in numbers for x, y, _ in spots], (-1, 3))
        return Glimpse(places, discs_at(places, 3), no_detections())

    def track(self) -> Found:
        """Every detection is kept, however short its track: each counts in the population."""
        footage, settings = self._footage, self._footage.settings
        found = [self._spots(frame) for _, frame in footage.frames()]
        points = pd.DataFrame(np.vstack(found), columns=["x", "y", "area"], copy=False)
        points["frame"] = np.repeat(np.arange(len(found)) + footage.survey.numbers[0], [len(spots) for spots in found])
        reach = settings.max_step or estimate_max_step(points)
        crowded = [
            KDTree(spots[:, :2]).query(spots[:, :2], [2])[0] < reach / 5
            for spots in found[:: len(found) // 20 + 1]
            if len(spots)
        ]
        del found
        if crowded and np.concatenate(crowded).mean() > _CROWDED:
            cause = "The animals are too dense for their steps to be told apart."
            doubt(Doubt("check", cause, "Use the population, not the tracks."))
        note("In a swarm a track is a stretch of one animal's path, and identities are not kept through contacts.")
        points["track"] = link_nearest(points, reach, settings.max_gap)
        points["status"] = np.array(["detected", "split"], dtype=object)[points["area"].isna().to_numpy(int)]
        return Found(points, {"max_step": reach})
