"""The ways of finding animals, and the choice among them."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol

import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.tracking.footage import Footage


class Method(Protocol):
    """Made from a `Footage`, in whose `facts.chosen` it writes what it chose."""

    @property
    def detect(self) -> Callable[[np.ndarray], list[Blob]]:
        """What it sees in one frame, for a preview."""
        ...

    def track(self) -> pd.DataFrame:
        """Columns frame, track, x and y, and any others of tracks.csv that it knows."""
        ...


_METHODS = {"threshold": "ThresholdMethod"}


def choose_method(footage: Footage) -> Method:
    name = "threshold" if footage.settings.method == "auto" else footage.settings.method
    footage.facts.chosen["method"] = name
    return getattr(import_module(f"aquatrack.tracking.{name}"), _METHODS[name])(footage)
