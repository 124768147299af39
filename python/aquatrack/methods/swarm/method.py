"""Finding a swarm's animals as spots, and linking them by position alone."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.detection.labelling import discs_at, no_detections
from aquatrack.finding.footage import Footage, Found, Glimpse
from aquatrack.finding.passing import detections_in, pass_through
from aquatrack.linking.nearest import estimate_max_step, link_pieces, places_by_frame
from aquatrack.methods.swarm.rolling import RollingDetector
from aquatrack.methods.swarm.spots import SpotDetector, study_spots
from aquatrack.pieces.shelf import Shelf
from aquatrack.pieces.tracks import Tracks
from aquatrack.problems import AquaTrackError, Doubt, doubt, note
from aquatrack.progress import with_progress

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
        self._find: RollingDetector | SpotDetector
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

    def glimpse(self, numbers: list[int]) -> Glimpse:
        first = self._footage.survey.numbers[0]
        wanted = {earlier for number in numbers for earlier in range(max(number - _LEAD_IN, first), number + 1)}
        points = self._points(list(detections_in(self._find, self._footage.recording.numbered(wanted))))
        places = points.loc[points["frame"].isin(numbers), ["frame", "x", "y"]].to_numpy()
        return Glimpse(places, discs_at(places, 3), no_detections())

    def track(self) -> Found:
        """Every detection is kept, however short its track: each counts in the population."""
        footage, settings = self._footage, self._footage.settings
        shelf, counts = pass_through(footage, self._find, None, self._shelve)
        frames = sum(counts)

        def pieces() -> Iterator[pd.DataFrame]:
            return map(self._points, shelf.pieces(0))

        reach = settings.max_step or estimate_max_step(pieces(), frames)
        studied = islice(places_by_frame(pieces()), 0, None, frames // 20 + 1)
        crowded = [KDTree(xy).query(xy, [2])[0] < reach / 5 for xy in studied]
        if crowded and np.concatenate(crowded).mean() > _CROWDED:
            cause = "The animals are too dense for their steps to be told apart."
            doubt(Doubt("check", cause, "Use the population, not the tracks."))
        note("In a swarm a track is a stretch of one animal's path, and identities are not kept through contacts.")
        linked = link_pieces(with_progress("Linking", pieces(), len(counts)), reach, settings.max_gap)
        return Found(Tracks.sorted(map(_with_status, linked)), {"max_step": reach})

    def _shelve(self, shelf: Shelf, spots: list[np.ndarray]) -> int:
        """Returns the number of frames that have any."""
        shelf.put(0, spots)
        return self._points(spots)["frame"].nunique()

    def _points(self, spots: list[np.ndarray]) -> pd.DataFrame:
        """Those within the limits of area."""
        points, settings = pd.DataFrame(np.vstack(spots), columns=["frame", "x", "y", "area"]), self._footage.settings
        unwanted = (points["area"] < (settings.min_area or 0)) | (points["area"] > (settings.max_area or np.inf))
        return points[~unwanted].astype({"frame": int})


def _with_status(points: pd.DataFrame) -> pd.DataFrame:
    return points.assign(status=pd.Categorical.from_codes(points["area"].isna().astype(int), ["detected", "split"]))
