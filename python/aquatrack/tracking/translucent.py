"""`--method translucent`: faint bodies that a threshold would break into flickering pieces."""

import math

import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.detection.faint_scene import study
from aquatrack.detection.translucent import TranslucentDetector
from aquatrack.detection.tuning import studied
from aquatrack.problems import warn
from aquatrack.tracking.bodies import track_bodies
from aquatrack.tracking.footage import Footage

_LEAST_CLEARANCE = 5.0  # the glow over the pooled noise; below this, outlines fray
_INFLATION = 0.005  # the share by which jitter may lengthen a path
_MOST_SMOOTHING = 11


class TranslucentMethod:
    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        settings = footage.settings
        outlined = footage.marks["length"].dropna()
        faint = study(
            footage.samples, settings.polarity, footage.expected, outlined.median() if len(outlined) else None
        )
        self._detector = None
        if faint is not None:
            areas = (settings.min_area or 0, settings.max_area or math.inf)
            self._detector = TranslucentDetector(faint, studied(footage.samples), footage.expected, areas)
        self.in_samples = [self.detect(sample) for sample in studied(footage.samples)]

    def detect(self, frame: np.ndarray) -> list[Blob]:
        return self._detector(frame) if self._detector else []

    def described(self) -> dict[str, object]:
        if self._detector is None:
            return {}
        faint = self._detector.scene
        return {
            "polarity": "dark" if faint.reduce.dark else "bright",
            "contrast_percent": round(100 * math.expm1(faint.glow), 1),
            "contrast_to_noise": round(self._clearance(self._detector), 1),
        }

    def _clearance(self, detector: TranslucentDetector) -> float:
        """Where the animals are, in the worse quarter of cases."""
        step = detector.scene.reduce.step
        ratios = [
            blob.contrast / detector.pooled_noise[int(blob.y / step), int(blob.x / step)]
            for frame in self.in_samples
            for blob in frame
        ]
        return float(np.quantile(ratios, 0.25)) if ratios else 0.0

    def track(self) -> pd.DataFrame:
        footage = self._footage
        tracks = self._tracks()
        if tracks.empty or self._detector is None or self._clearance(self._detector) < _LEAST_CLEARANCE:
            warn(
                "The animals are too faint against the noise for reliable positions and speeds. "
                f"{'Check --polarity. ' * (footage.settings.polarity != 'auto')}"
                "Film with more light from the side, a darker backdrop or less compression."
            )
        footage.facts.smooth = smoothing_needed(tracks)
        return tracks

    def _tracks(self) -> pd.DataFrame:
        footage = self._footage
        animals, marked = footage.settings.animals, footage.marks["track"].nunique()
        if marked and footage.expected.arena_count == 1 and marked >= (animals or 0):
            # Only the marked animals are wanted, but the others must be followed to be told from them.
            footage.wanted = set(footage.marks["track"])
            animals = max(marked, int(np.quantile([len(frame) for frame in self.in_samples], 0.75)))
        return track_bodies(footage, self.detect, animals)


def smoothing_needed(tracks: pd.DataFrame) -> int:
    """The odd window at which jitter no longer lengthens the paths of the slower moving animals."""
    windows = []
    for _, rows in tracks.sort_values("frame").groupby("track"):
        z = rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
        if len(z) < 20:
            continue
        # Second differences of white jitter have six times its variance in each axis.
        jitter = float(np.quantile(np.abs(np.diff(z, 2)), 0.7)) / 1.55 / math.sqrt(6)
        step = float(np.mean(np.abs(z[10:] - z[:-10]))) / 10
        if step > jitter / 3:  # no window would help an animal that hovers
            windows.append(jitter / step / math.sqrt(_INFLATION))
    return min(math.ceil(np.quantile(windows, 0.75)) | 1, _MOST_SMOOTHING) if windows else _MOST_SMOOTHING
