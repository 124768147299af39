"""The ways of finding animals, and the choice among them."""

import math
from collections.abc import Callable
from importlib import import_module
from itertools import islice, pairwise
from typing import Protocol

import numpy as np
import pandas as pd

from aquatrack.detection.blobs import Blob
from aquatrack.detection.threshold import ThresholdDetector
from aquatrack.detection.tuning import studied
from aquatrack.problems import collect_remarks, note, warn
from aquatrack.tracking.footage import Footage
from aquatrack.tracking.threshold import ThresholdMethod

_TRIAL_FRAMES = 12
_MOST_TRIED = 60
_LASTING = 0.6  # of the caught area
_STEADY = 0.3  # how much the animals' total area may vary from frame to frame
_WHOLE = 0.6  # the share of a body that a threshold must catch


class Method(Protocol):
    """Made from a `Footage`. The method `name` is the class `NameMethod` in the module `name`."""

    @property
    def detect(self) -> Callable[[np.ndarray], list[Blob]]:
        """What it sees in one frame, for a preview."""
        ...

    def described(self) -> dict[str, object]:
        """What it chose or measured before starting."""
        ...

    def track(self) -> pd.DataFrame:
        """Columns frame, track, x and y, and any others of tracks.csv that it knows."""
        ...


def choose_method(footage: Footage) -> Method:
    name: str = footage.settings.method
    name, method = _fitting(footage) if name == "auto" else (name, _made(name, footage))
    footage.facts.chosen |= {"method": name} | method.described()
    return method


def _made(name: str, footage: Footage) -> Method:
    return getattr(import_module(f"aquatrack.tracking.{name}"), f"{name.capitalize()}Method")(footage)


def _fitting(footage: Footage) -> tuple[str, Method]:
    """A threshold, unless what it finds flickers and is only scraps of steadier, fainter bodies."""
    settings = footage.settings
    with collect_remarks() as remarks:
        plain = ThresholdMethod(footage)
    steered = settings.background != "auto" or any(
        value is not None for value in (settings.threshold, settings.blur, settings.opening, settings.closing)
    )
    if not steered and plain.recipe.background is not None and not _is_plainly_enough(plain, footage):
        from aquatrack.tracking.translucent import TranslucentMethod

        faint = TranslucentMethod(footage)
        caught = list(map(ThresholdDetector(plain.recipe), studied(footage.samples)))
        if _are_steady(faint.in_samples) and _are_scraps(caught, faint.in_samples, footage.samples[0].shape):
            note("A threshold breaks these animals into pieces, so the translucent method was chosen.")
            return "translucent", faint
    for text in remarks.warnings:
        warn(text)
    return "threshold", plain


def _is_plainly_enough(plain: ThresholdMethod, footage: Footage) -> bool:
    """Whether most of what it catches are a few large things that are still there a frame later."""
    with collect_remarks():
        frames = list(map(ThresholdDetector(plain.recipe), islice(footage.recording.frames(), _TRIAL_FRAMES)))
    count = footage.settings.animals and footage.settings.animals * footage.expected.arena_count
    lasting = total = 0.0
    for blobs, following in pairwise(frames):
        total += sum(blob.area for blob in blobs)
        for blob in sorted(blobs, key=lambda blob: -blob.area)[: count or _MOST_TRIED]:
            near = (other for other in following if math.hypot(other.x - blob.x, other.y - blob.y) < blob.length)
            lasting += blob.area * any(abs(other.area - blob.area) < 0.2 * blob.area + 3 for other in near)
    return lasting > _LASTING * total and not plain.recipe.blur


def _are_steady(frames: list[list[Blob]]) -> bool:
    areas = np.array([sum(blob.area for blob in frame) for frame in frames])
    return bool(areas.std() < _STEADY * areas.mean())


def _are_scraps(caught: list[list[Blob]], bodies: list[list[Blob]], shape: tuple[int, ...]) -> bool:
    """Judged by how much of each body its largest caught piece covers."""
    shares = []
    for frame_bodies, pieces in zip(bodies, caught, strict=True):
        labels = np.zeros(shape, np.int32)
        for label, piece in enumerate(pieces, 1):
            labels[piece.window][piece.mask()] = label
        shares += [np.bincount(labels[b.window][b.mask()])[1:].max(initial=0) / b.area for b in frame_bodies]
    # A threshold that always leaves out the same tail, wings or shadow is doing well.
    low, high = np.quantile(shares, [0.25, 0.75])
    return bool(low < _WHOLE / 5 or (low < _WHOLE and high > 2 * low))
