"""The ways of finding animals, a folder each.

A folder's `__init__.py` has `ABOUT`, and its `method.py` has `prepare(footage)`, which returns a `Finder`.
Its name goes into the setting `method`; `auto` tries the automatic ones in that order.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Literal, get_args

from aquatrack.settings import Settings

if TYPE_CHECKING:
    from aquatrack.detection.footage import Finder, SurveyedRecording

NAMES: list[str] = [name for name in get_args(Settings.model_fields["method"].annotation) if name != "auto"]


@dataclass(frozen=True)
class About:
    """What the rest of the program may know of a method."""

    detects: str  # completes "Animals were detected", for a paper
    tracks_are: Literal["animals", "parts of one animal", "stretches of a population"] = "animals"
    automatic: bool = False  # whether `auto` tries it


def about(name: str | None) -> About:
    """Tracks that no method of ours made are taken for animals."""
    return import_module(f"{__package__}.{name}").ABOUT if name in NAMES else About("")


def prepare(name: str, surveyed: "SurveyedRecording") -> "Finder":
    return import_module(f"{__package__}.{name}.method").prepare(surveyed)
