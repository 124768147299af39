"""Finding a swarm's animals as spots."""

from collections import deque
from typing import Any

import cv2
import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.blobs import Pixels, rows_and_columns
from aquatrack.detection.choice import DetectedPoints
from aquatrack.detection.segments import detect_in_all_frames, detections_in
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.swarm.spots import SpotDetector, study_spots
from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn

_PAPERS_BAND = 12.0
_LEAD_IN = 20  # frames that a rolling background needs to settle
_LAG = 10  # frames


def fit(surveyed: SurveyedRecording) -> "SwarmMethod":
    """The swarm method, with the spots' size and threshold chosen."""
    return SwarmMethod(surveyed)


class SwarmMethod:
    def __init__(self, surveyed: SurveyedRecording) -> None:
        self._surveyed, settings = surveyed, surveyed.settings
        if len(surveyed.marks):
            raise AquaTrackError(f"{surveyed.recording.path}: the swarm method does not follow marks.")
        inside = None if surveyed.hints.arenas is None else surveyed.hints.arenas > 0
        self._find: RollingDetector | SpotDetector
        if settings.background == "rolling":
            band = (settings.threshold or _PAPERS_BAND, settings.max_threshold)
            self._find = RollingDetector(band, inside)
            self.parameters: dict[str, Any] = {"method": "swarm", "background": "rolling", "threshold": band[0]}
            return
        spots = study_spots(surveyed.survey.samples, settings.polarity, settings.threshold)
        self._find = SpotDetector(spots, surveyed.survey.samples, inside)
        self.parameters = {
            "method": "swarm",
            "polarity": "dark" if spots.dark else "bright",
            "threshold": float(f"{spots.threshold:.4g}"),
            "spot_sigma": spots.sigma,
            "contrast_to_noise": round(spots.height / spots.noise, 1),
        }
        if spots.height < 1.5 * spots.threshold:
            warn("swarm_near_noise", "check", 1)

    def detect(self, shown: list[int] | None = None) -> DetectedPoints:
        """The spots in all frames, or in the `shown` ones."""
        if shown is None:
            cache, counts = detect_in_all_frames(self._surveyed, self._find, None, self._store)
            return DetectedPoints(self.parameters, lambda: map(self._points, cache.chunks(0)), counts)
        first = self._surveyed.survey.numbers[0]
        wanted = {earlier for number in shown for earlier in range(max(number - _LEAD_IN, first), number + 1)}
        points = self._points(list(detections_in(self._find, self._surveyed.recording.numbered(wanted))))
        return DetectedPoints(self.parameters, lambda: iter([points]), [len(wanted)])

    def _store(self, cache: DiskCache, spots: list[np.ndarray]) -> int:
        """Returns the number of frames that have any."""
        cache.put(0, spots)
        return self._points(spots)["frame"].nunique()

    def _points(self, spots: list[np.ndarray]) -> pd.DataFrame:
        """Those within the limits of area."""
        points, settings = pd.DataFrame(np.vstack(spots), columns=["frame", "x", "y", "area"]), self._surveyed.settings
        unwanted = (points["area"] < (settings.min_area or 0)) | (points["area"] > (settings.max_area or np.inf))
        return points[~unwanted].astype({"frame": int})


class RollingDetector:
    """The rolling background of Kvæstad et al. (2020), which loses animals that rest.

    S(k) = (S(k-1) + P(k-10)) / 2, and an animal is where |P - S| lies within the band.
    """

    def __init__(self, band: tuple[float, float], inside: np.ndarray | None) -> None:
        self._band, self._inside = band, inside
        self._recent: deque[np.ndarray] = deque(maxlen=_LAG)
        self._still: np.ndarray | None = None

    def restart(self) -> bool:
        return False

    def prepare(self, number: int, frame: np.ndarray) -> np.ndarray:
        return np.insert(self(frame), 0, number, axis=1)

    def detect(self, batch: list[np.ndarray]) -> np.ndarray:
        """Rows of frame, x, y and area."""
        return np.vstack([np.zeros((0, 4)), *batch])

    def __call__(self, frame: np.ndarray) -> np.ndarray:
        """Rows of x, y and area."""
        picture = frame.astype(np.float32)
        self._still = picture if self._still is None else (self._still + self._recent[0]) / 2
        self._recent.append(frame.copy())
        mask = cv2.inRange(cv2.absdiff(picture, self._still), *self._band)
        found = Pixels.at(1, *rows_and_columns(mask if self._inside is None else mask * self._inside)).measured()
        return np.column_stack([found.xy, found.area])
