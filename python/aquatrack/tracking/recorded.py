"""Tracks from a recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.frames import open_recording
from aquatrack.frames.recording import for_display
from aquatrack.linking.gaps import fill_gaps
from aquatrack.problems import warn
from aquatrack.regions import Region
from aquatrack.settings import Settings
from aquatrack.tracked import Tracked
from aquatrack.tracking.footage import Footage, Progress
from aquatrack.tracking.methods import choose_method


def track_recording(
    path: Path,
    settings: Settings,
    progress: Progress | None = None,
    marks: pd.DataFrame | None = None,
    arenas: Sequence[Region] = (),
) -> Tracked:
    with open_recording(path, settings.channel, settings.z_slice) as recording:
        footage = Footage(recording, settings, progress, marks, arenas)
        if settings.engine == "fiji":
            from aquatrack.tracking.in_fiji import track_in_fiji

            tracks = track_in_fiji(footage)
            if len(footage.marks):
                warn("The marks kept with these results were not used: only the Python engine follows marks.")
        else:
            tracks = choose_method(footage).track()
    tracks = fill_gaps(tracks, settings.max_gap, recording.facts.times)
    tracks[["x", "y"]] = np.round(tracks[["x", "y"]].to_numpy(), 3)
    return Tracked(tracks, recording.facts, for_display(footage.samples[0]), footage.tables, footage.silhouettes)
