"""`--method threshold`: animals that differ plainly from their background, and ready-made masks."""

import numpy as np
import pandas as pd

from aquatrack.detection.threshold import ThresholdDetector
from aquatrack.detection.tuning import choose_recipe
from aquatrack.linking.gaps import drop_short
from aquatrack.linking.nearest import estimate_max_step, link_nearest
from aquatrack.tracking.footage import Footage


class ThresholdMethod:
    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        recipe = choose_recipe(footage.samples, footage.settings, footage.expected)
        footage.facts.chosen |= recipe.described()
        self.detect = ThresholdDetector(recipe)

    def track(self) -> pd.DataFrame:
        footage, settings = self._footage, self._footage.settings
        rows = [
            (frame, blob.x, blob.y, blob.area, blob.length)
            for frame, pixels in enumerate(footage.frames(), 1)
            for blob in sorted(self.detect(pixels), key=lambda blob: -blob.area)[: settings.animals]
        ]
        points = pd.DataFrame(np.reshape(rows, (-1, 5)), columns=["frame", "x", "y", "area", "length"])
        points = points.astype({"frame": int})
        max_step = settings.max_step or estimate_max_step(points, points.pop("length").median())
        footage.facts.chosen["max_step"] = max_step
        points["track"] = link_nearest(points, max_step, settings.max_gap)
        return drop_short(points, settings.min_track_length)
