"""What a person's examples taught, in a form that serves other recordings from the same rig, and its file.

The file is NumPy's .npz with plain arrays and a text, so opening it runs no code.
"""

import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from aquatrack.detection.classifier import no_features
from aquatrack.detection.methods import METHODS
from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.io.video.recording import Colour

_FORMAT = 1
_MOST_BYTES = 20_000_000
_DESCRIBED = ("method", "polarity", "colour", "body_length", "account", "key")


@dataclass(frozen=True)
class TrainedModel:
    """The method that suits the examples best, and what it learnt. If that is `auto`, they were not needed."""

    method: str = "auto"
    # For the methods that choose their own parameters, and are only guided by examples:
    polarity: str = "auto"  # dark, bright or both
    colour: Colour | None = None  # the network's is `UNMIXED` if it sees colour
    animals: np.ndarray = field(default_factory=no_features)  # rows of `features_of`
    others: np.ndarray = field(default_factory=no_features)
    # For the network:
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    body_length: float = 0.0  # pixels
    # For both:
    account: str = ""  # why this method was kept, in a sentence
    key: str = ""  # a digest of all that it was learnt from

    @property
    def guides(self) -> bool:
        """Whether it guides one of the methods that choose their own parameters."""
        return self.method not in ("auto", "learned")


def write_model(model: TrainedModel, path: Path) -> None:
    """Save it, whole or not at all."""
    about = json.dumps({"format": _FORMAT} | {name: getattr(model, name) for name in _DESCRIBED}, default=float)
    arrays = {"about": np.array(about), "animals": model.animals, "others": model.others} | model.weights
    with whole_file(path) as scratch:
        np.savez_compressed(scratch, **arrays)  # type: ignore[arg-type]


def read_model(path: Path) -> TrainedModel:
    """The model in this file."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise ValueError(f"it holds over {_MOST_BYTES // 10**6} MB")
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        about = json.loads(str(arrays.pop("about")))
        if about["format"] > _FORMAT:
            raise AquaTrackError(f"{path}: this model is from a newer AquaTrack. Update AquaTrack to use it.")
        described = {name: about[name] for name in _DESCRIBED}
        described["colour"] = about["colour"] and tuple(about["colour"])
        model = TrainedModel(animals=arrays.pop("animals"), others=arrays.pop("others"), weights=arrays, **described)
        _check(model)
    except (zipfile.BadZipFile, ValueError, KeyError, TypeError, EOFError, MemoryError) as error:
        raise AquaTrackError(f"{path}: this is no model of AquaTrack's, or it is damaged ({error}).") from None
    return model


def _check(model: TrainedModel) -> None:
    arrays = [model.animals, model.others, *model.weights.values()]
    if model.method not in ("auto", *METHODS) or not all(np.isfinite(values).all() for values in arrays):
        raise ValueError("its method or its numbers are unknown")
    if any(features.shape[1:] != no_features().shape[1:] for features in (model.animals, model.others)):
        raise ValueError("its examples have another form")
