"""`--method threshold`: animals that differ plainly from their background, and ready-made masks."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.detection.mixture import MixtureDetector
from aquatrack.detection.threshold import ThresholdDetector
from aquatrack.detection.tuning import choose_recipe
from aquatrack.tracking.bodies import track_bodies
from aquatrack.tracking.footage import Footage


class ThresholdMethod:
    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        self.recipe = choose_recipe(footage.samples, footage.settings, footage.expected)
        self.detect: Callable[[np.ndarray], list[Blob]] = ThresholdDetector(self.recipe)
        if footage.settings.background == "mog2":
            self.detect = MixtureDetector(self.recipe, footage.samples)

    def described(self) -> dict[str, object]:
        return self.recipe.described() | ({"background": "mog2"} if isinstance(self.detect, MixtureDetector) else {})

    def track(self) -> pd.DataFrame:
        return track_bodies(self._footage, self.detect, self._footage.settings.animals)
