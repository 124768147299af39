"""`--method threshold`: animals that differ plainly from their background, and ready-made masks."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.detection.mixture import MixtureDetector
from aquatrack.detection.threshold import ThresholdDetector
from aquatrack.detection.tuning import choose_recipe
from aquatrack.linking.paths import Paths
from aquatrack.linking.sightings import Sightings
from aquatrack.tracking.finishing import finished_tracks
from aquatrack.tracking.footage import Footage


class ThresholdMethod:
    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        recipe = choose_recipe(footage.samples, footage.settings, footage.expected)
        footage.facts.chosen |= recipe.described()
        self.detect: Callable[[np.ndarray], list[Blob]] = ThresholdDetector(recipe)
        if footage.settings.background == "mog2":
            self.detect = MixtureDetector(recipe, footage.samples)
            footage.facts.chosen["background"] = "mog2"

    def track(self) -> pd.DataFrame:
        from aquatrack.linking.identities import keep_identities

        footage, settings = self._footage, self._footage.settings
        found = [
            (frame, blob) for frame, pixels in enumerate(footage.frames(), 1) for blob in self.detect(pixels)
        ]
        paths = Paths.empty()
        if found:
            seen = Sightings(found, footage.facts.frames)
            marked = seen.clicks(footage.marks[["frame", "x", "y"]].to_numpy())
            paths, reach = keep_identities(
                seen, settings.animals, settings.max_step, settings.max_gap, marked
            )
            footage.facts.chosen["max_step"] = reach
        return finished_tracks(paths, footage)
