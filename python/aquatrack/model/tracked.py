"""What passes from tracking to analysis: the long table of tracks, and the facts about its recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aquatrack.model.metadata import Facts
from aquatrack.model.tracks import Tracks


@dataclass
class Tracked:
    tracks: Tracks
    facts: Facts
    picture: np.ndarray | None = None  # an 8-bit frame to draw the paths on
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # others that tracking made, by name
    masks: dict[int, Callable[[], Iterator[np.ndarray]]] = field(default_factory=dict)
