"""What the methods that see whole bodies share: from a detector to tracks, lengths and silhouettes."""

from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.linking.paths import Paths
from aquatrack.linking.sightings import Sightings
from aquatrack.tracking.finishing import finished_tracks
from aquatrack.tracking.footage import Footage

_MEASURED = 40  # frames in which an animal's length is measured


def track_bodies(footage: Footage, detect: Callable[[np.ndarray], list[Blob]], animals: int | None) -> pd.DataFrame:
    from aquatrack.linking.identities import keep_identities

    settings = footage.settings
    found = [(frame, blob) for frame, pixels in enumerate(footage.frames(), 1) for blob in detect(pixels)]
    seen = Sightings(found, footage.facts.frames)
    paths = Paths.empty()
    if found:
        marked = seen.clicks(footage.marks[["frame", "x", "y"]].to_numpy())
        arena = np.array([footage.expected.arena_of(blob) for blob in seen.blobs])
        paths = keep_identities(seen, arena, animals, settings.max_step, settings.max_gap, marked)
        footage.facts.chosen["max_step"] = paths.reach
    if animals is None:
        paths.keep(np.bincount(paths.owner) >= settings.min_track_length)
    tracks, numbers = finished_tracks(paths, footage)
    homes = {}
    for track, rows in zip(numbers.tolist(), paths.rows, strict=True):
        if not len(rows):
            continue
        if footage.arenas:
            homes[track] = footage.arenas[arena[paths.blob[rows[0]]] - 1].name
        lone = rows[paths.alone[rows]]
        if len(lone):
            blobs = [seen.blobs[blob] for blob in paths.blob[lone[:: len(lone) // _MEASURED + 1]]]
            footage.facts.body_lengths[str(track)] = round(float(np.median([_span(blob) for blob in blobs])), 2)
        footage.silhouettes[track] = partial(_silhouettes, paths, rows, seen, footage.samples[0].shape)
    footage.facts.arenas = [region.as_json() for region in footage.arenas]
    return tracks.assign(arena=tracks["track"].map(homes).fillna("")) if homes else tracks


def _span(blob: Blob) -> float:
    """From end to end along the body's axis."""
    return float(np.ptp(blob.points() @ [np.cos(blob.angle), np.sin(blob.angle)])) + 1


def _silhouettes(paths: Paths, rows: np.ndarray, seen: Sightings, shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    """One animal, white on black, in every frame. Where it touches another it is an ellipse of its size."""
    lone = paths.blob[rows[paths.alone[rows]]]
    axes = [float(np.median(size[lone])) if len(lone) else paths.length / 2 for size in (seen.length, seen.width)]
    by_frame = dict(zip(paths.frame[rows].tolist(), rows.tolist(), strict=True))
    for frame in range(1, seen.frames + 1):
        picture = np.zeros(shape, np.uint8)
        if (row := by_frame.get(frame)) is not None and paths.alone[row]:
            blob = seen.blobs[paths.blob[row]]
            picture[blob.window][blob.mask()] = 255
        elif row is not None:
            cv2.ellipse(picture, ((paths.xy[row] - 0.5).tolist(), axes, float(np.degrees(paths.angle[row]))), 255, -1)
        yield picture
