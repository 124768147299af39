"""The methods of finding animals, and what the rest of the program may know of them.

Each is a folder beside this file, whose `method.py` has `fit(surveyed)`. `auto` tries the automatic ones in order.
"""

from dataclasses import dataclass
from typing import Literal

from aquatrack.model.tracked import Findings
from aquatrack.settings import Settings


@dataclass(frozen=True)
class About:
    """A method's description."""

    detects: str  # completes "Animals were detected", for a paper
    tracks_are: Literal["animals", "parts of one animal", "stretches of a population"] = "animals"
    automatic: bool = False  # whether `auto` tries it unaided
    learns: bool = False  # whether examples train it; it must then be a `BodyMethod`


METHODS = {
    "threshold": About("by thresholding", automatic=True, learns=True),
    "translucent": About(
        "as translucent bodies, from their pooled contrast in log brightness", automatic=True, learns=True
    ),
    "learned": About("by a convolutional network that was trained on frames of these recordings", learns=True),
    "landmarks": About("as disc-shaped landmarks, with sparse templates", tracks_are="parts of one animal"),
    "swarm": About("as small spots against the background", tracks_are="stretches of a population"),
}


def about(name: str | None) -> About:
    """The description of the method with this name. Tracks that no method of ours made are taken for animals."""
    return METHODS.get(name or "", About(""))


def learns(settings: Settings) -> bool:
    """Whether the chosen method learns from the recording what its animals are like."""
    return settings.method == "auto" or about(settings.method).learns


def is_swarm(findings: Findings, settings: Settings) -> bool:
    """Whether the tracks are stretches of a population's paths, and not an animal each."""
    return about(findings.parameters.get("method", settings.method)).tracks_are == "stretches of a population"
