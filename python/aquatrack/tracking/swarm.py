"""`--method swarm`: hundreds of tiny animals, measured as one population."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.detection.blobs import Blob, disc, measure
from aquatrack.detection.rolling import RollingDetector
from aquatrack.detection.spots import SpotDetector, study_spots
from aquatrack.linking.nearest import estimate_max_step, link_nearest
from aquatrack.problems import AquaTrackError, note, warn
from aquatrack.tracking.footage import Footage

_PAPERS_BAND = 12.0
_CROWDED = 0.3  # the share of animals with a neighbour nearer than their step, beyond which tracks mix


class SwarmMethod:
    def __init__(self, footage: Footage) -> None:
        self._footage, settings = footage, footage.settings
        if len(footage.marks):
            raise AquaTrackError(f"{footage.recording.path}: the swarm method does not follow marks.")
        inside = None if footage.expected.arenas is None else footage.expected.arenas > 0
        self._find: Callable[[np.ndarray], np.ndarray]
        if settings.background == "rolling":
            band = (settings.threshold or _PAPERS_BAND, settings.max_threshold)
            self._find = RollingDetector(band, inside)
            self._described: dict[str, object] = {"background": "rolling", "threshold": band[0]}
            return
        recipe = study_spots(footage.samples, settings.polarity, settings.threshold)
        self._find = SpotDetector(recipe, footage.samples, inside)
        self._described = {
            "polarity": "dark" if recipe.dark else "bright",
            "threshold": float(f"{recipe.threshold:.4g}"),
            "spot_sigma": recipe.sigma,
            "contrast_to_noise": round(recipe.height / recipe.noise, 1),
        }
        if recipe.height < 1.5 * recipe.threshold:
            warn("The animals are close to the noise, so some are missed. Trust the count less than the position.")

    def described(self) -> dict[str, object]:
        return self._described

    def _spots(self, frame: np.ndarray) -> np.ndarray:
        spots, settings = self._find(frame), self._footage.settings
        return spots[~((spots[:, 2] < (settings.min_area or 0)) | (spots[:, 2] > (settings.max_area or np.inf)))]

    def detect(self, frame: np.ndarray) -> list[Blob]:
        return [measure(disc(3), (int(x) - 3, int(y) - 3, 7, 7)) for x, y, _ in self._spots(frame)]

    def track(self) -> pd.DataFrame:
        """Every detection is kept, however short its track: each counts in the population."""
        footage, settings = self._footage, self._footage.settings
        found = [self._spots(frame) for frame in footage.frames()]
        del footage.samples[1:]  # room for the tables of a long recording
        points = pd.DataFrame(np.vstack(found), columns=["x", "y", "area"], copy=False)
        points["frame"] = np.repeat(np.arange(len(found)) + 1, [len(spots) for spots in found])
        reach = footage.facts.chosen["max_step"] = settings.max_step or estimate_max_step(points)
        crowded = [
            KDTree(spots[:, :2]).query(spots[:, :2], [2])[0] < reach / 5
            for spots in found[:: len(found) // 20 + 1]
            if len(spots)
        ]
        del found
        if crowded and np.concatenate(crowded).mean() > _CROWDED:
            warn("The animals are too dense for their steps to be told apart. Use the population, not the tracks.")
        note("In a swarm a track is a stretch of one animal's path, and identities are not kept through contacts.")
        points["track"] = link_nearest(points, reach, settings.max_gap)
        return points.assign(status=np.array(["detected", "split"], dtype=object)[points["area"].isna().to_numpy(int)])
