"""Finding a swarm's animals as spots, and linking them by position alone."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.blobs import discs_at, no_detections
from aquatrack.detection.footage import Found, Glimpse, SurveyedRecording
from aquatrack.detection.segments import detect_in_all_frames, detections_in
from aquatrack.detection.swarm.rolling_background import RollingDetector
from aquatrack.detection.swarm.spots import SpotDetector, study_spots
from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import Doubt, doubt, note
from aquatrack.model.tracks import Tracks
from aquatrack.progress import with_progress
from aquatrack.tracking.nearest_neighbour import estimate_max_step, link_chunks, places_by_frame

_PAPERS_BAND = 12.0
_LEAD_IN = 20  # frames that a rolling background needs to settle
_CROWDED = 0.3  # the share of animals with a neighbour nearer than their step, beyond which tracks mix


def prepare(surveyed: SurveyedRecording) -> "SwarmFinder":
    return SwarmFinder(surveyed)


class SwarmFinder:
    def __init__(self, surveyed: SurveyedRecording) -> None:
        self._surveyed, settings = surveyed, surveyed.settings
        if len(surveyed.marks):
            raise AquaTrackError(f"{surveyed.recording.path}: the swarm method does not follow marks.")
        inside = None if surveyed.hints.arenas is None else surveyed.hints.arenas > 0
        self._find: RollingDetector | SpotDetector
        if settings.background == "rolling":
            band = (settings.threshold or _PAPERS_BAND, settings.max_threshold)
            self._find = RollingDetector(band, inside)
            self._described: dict[str, object] = {"background": "rolling", "threshold": band[0]}
            return
        parameters = study_spots(surveyed.survey.samples, settings.polarity, settings.threshold)
        self._find = SpotDetector(parameters, surveyed.survey.samples, inside)
        self._described = {
            "polarity": "dark" if parameters.dark else "bright",
            "threshold": float(f"{parameters.threshold:.4g}"),
            "spot_sigma": parameters.sigma,
            "contrast_to_noise": round(parameters.height / parameters.noise, 1),
        }
        if parameters.height < 1.5 * parameters.threshold:
            cause = "The animals are close to the noise, so some are missed."
            doubt(Doubt("check", cause, "Trust the count less than the position."))

    def described(self) -> dict[str, object]:
        return self._described

    def glimpse(self, numbers: list[int]) -> Glimpse:
        first = self._surveyed.survey.numbers[0]
        wanted = {earlier for number in numbers for earlier in range(max(number - _LEAD_IN, first), number + 1)}
        points = self._points(list(detections_in(self._find, self._surveyed.recording.numbered(wanted))))
        places = points.loc[points["frame"].isin(numbers), ["frame", "x", "y"]].to_numpy()
        return Glimpse(places, discs_at(places, 3), no_detections())

    def track(self) -> Found:
        """Every detection is kept, however short its track: each counts in the population."""
        surveyed, settings = self._surveyed, self._surveyed.settings
        cache, counts = detect_in_all_frames(surveyed, self._find, None, self._store)
        frames = sum(counts)

        def chunks() -> Iterator[pd.DataFrame]:
            return map(self._points, cache.chunks(0))

        search_range = settings.max_step or estimate_max_step(chunks(), frames)
        studied = islice(places_by_frame(chunks()), 0, None, frames // 20 + 1)
        crowded = [KDTree(xy).query(xy, [2])[0] < search_range / 5 for xy in studied]
        if crowded and np.concatenate(crowded).mean() > _CROWDED:
            cause = "The animals are too dense for their steps to be told apart."
            doubt(Doubt("check", cause, "Use the population, not the tracks."))
        note("In a swarm a track is a stretch of one animal's path, and identities are not kept through contacts.")
        linked = link_chunks(with_progress("Linking", chunks(), len(counts)), search_range, settings.max_gap)
        return Found(Tracks.sorted(map(_with_status, linked)), {"max_step": search_range})

    def _store(self, cache: DiskCache, spots: list[np.ndarray]) -> int:
        """Returns the number of frames that have any."""
        cache.put(0, spots)
        return self._points(spots)["frame"].nunique()

    def _points(self, spots: list[np.ndarray]) -> pd.DataFrame:
        """Those within the limits of area."""
        points, settings = pd.DataFrame(np.vstack(spots), columns=["frame", "x", "y", "area"]), self._surveyed.settings
        unwanted = (points["area"] < (settings.min_area or 0)) | (points["area"] > (settings.max_area or np.inf))
        return points[~unwanted].astype({"frame": int})


def _with_status(points: pd.DataFrame) -> pd.DataFrame:
    return points.assign(status=pd.Categorical.from_codes(points["area"].isna().astype(int), ["detected", "split"]))
