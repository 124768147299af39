"""The methods of finding animals, and what the rest of the program may know of them.

Each is a folder beside this file. Its `__init__.py` has `ABOUT`, and its `method.py` has `fit(surveyed)`, which returns
a `Method`. Its name goes into the setting `method`; `auto` tries the automatic ones in that order.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Literal, get_args

from aquatrack.model.tracked import Findings
from aquatrack.settings import Settings

NAMES: list[str] = [name for name in get_args(Settings.model_fields["method"].annotation) if name != "auto"]


@dataclass(frozen=True)
class About:
    """A method's description."""

    detects: str  # completes "Animals were detected", for a paper
    tracks_are: Literal["animals", "parts of one animal", "stretches of a population"] = "animals"
    automatic: bool = False  # whether `auto` tries it and examples train it; it must then be a `BodyMethod`


def about(name: str | None) -> About:
    """The description of the method with this name. Tracks that no method of ours made are taken for animals."""
    return import_module(f"{__package__}.{name}").ABOUT if name in NAMES else About("")


def learns(settings: Settings) -> bool:
    """Whether the chosen method learns from the recording what its animals are like."""
    return settings.method == "auto" or about(settings.method).automatic


def is_swarm(findings: Findings, settings: Settings) -> bool:
    """Whether the tracks are stretches of a population's paths, and not an animal each."""
    return about(findings.parameters.get("method", settings.method)).tracks_are == "stretches of a population"
