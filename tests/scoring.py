"""Scores from py-motmetrics, which shares no code with AquaTrack."""

import motmetrics
import numpy as np


def score(tracks, truth, radius):
    accumulator = motmetrics.MOTAccumulator()
    found = {frame: rows.to_numpy() for frame, rows in tracks[["track", "x", "y"]].groupby(tracks["frame"])}
    for frame, rows in truth[["track", "x", "y"]].groupby(truth["frame"]):
        real, ours = rows.to_numpy(), found.get(frame, np.empty((0, 3)))
        apart = np.hypot(real[:, 1:2] - ours[:, 1], real[:, 2:3] - ours[:, 2])
        accumulator.update(real[:, 0], ours[:, 0], np.where(apart <= radius, apart, np.nan), frameid=frame)
    return motmetrics.metrics.create().compute(accumulator, metrics=["mota", "motp", "idf1", "num_switches"]).iloc[0]


def paired(tracks, truth):
    """The truth beside the track that is nearest to each animal on the whole, with the `error`."""
    pairs = truth.merge(tracks[["frame", "track", "x", "y"]], on="frame", suffixes=("_true", ""))
    pairs["error"] = np.hypot(pairs["x"] - pairs["x_true"], pairs["y"] - pairs["y_true"])
    best = pairs.groupby(["track_true", "track"])["error"].median().groupby("track_true").idxmin()
    return pairs[pairs.set_index(["track_true", "track"]).index.isin(list(best))]
