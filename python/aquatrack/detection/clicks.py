"""Making a person's marks and examples fit the recording, and refusing those that cannot."""

import numpy as np
import pandas as pd

from aquatrack.model.doubts import note_as_worded, warn
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.preprocess.samples import read_frames

_ONE_SPOT = 2.0  # pixels


def on_steadied_frames(clicks: pd.DataFrame, preprocessed: PreprocessedRecording) -> pd.DataFrame:
    """Clicks are made on the file's own frames. Those outside the part that is tracked are left out."""
    if preprocessed.metadata.part:
        outside = ~clicks["frame"].isin(preprocessed.metadata.span) & (clicks["frame"] <= preprocessed.metadata.frames)
        if outside.any():
            warn("clicks_outside_part", frames=set(clicks["frame"][outside]))
        clicks = clicks[~outside].reset_index(drop=True)
    if len(clicks) and preprocessed.preprocessing.camera and preprocessed.preprocessing.steadies:
        read_frames(preprocessed, clicks["frame"])
        places = [preprocessed.log.in_scene(*click) for click in clicks[["frame", "x", "y"]].itertuples(index=False)]
        clicks = clicks.assign(**dict(zip("xy", np.array(places).T, strict=True)))
    return clicks


def without_contradictions(marks: pd.DataFrame, one_animal: np.ndarray | None = None) -> pd.DataFrame:
    """Of marks that give one animal two numbers in a frame, only the later one.

    Marks are on one animal if they are on one spot, or if they have the same value, from 0, in `one_animal`.
    """
    frames, xy = marks["frame"].to_numpy(), marks[["x", "y"]].to_numpy()
    animal = np.full(len(marks), -1) if one_animal is None else one_animal
    kept = np.ones(len(marks), bool)
    for row in range(len(marks)):
        same = (np.linalg.norm(xy - xy[row], axis=1) < _ONE_SPOT) | ((animal == animal[row]) & (animal >= 0))
        rivals = np.flatnonzero(same & (frames == frames[row]))
        if rivals[-1] > row:
            kept[row] = False
            earlier, later = marks.iloc[row], marks.iloc[rivals[-1]]
            name, numbers = later["source"] or "marks.csv", [int(earlier["track"]), int(later["track"])]
            say = warn if later["source"] and later["source"] == earlier["source"] else note_as_worded
            say("marks_contradict", frames=[frames[row]], name=name, place=xy[rivals[-1]].tolist(), marked=numbers)
    return marks[kept].reset_index(drop=True)
