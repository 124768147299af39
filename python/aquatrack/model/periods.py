"""A named part of a recording's time."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Period:
    kind: str
    name: str
    start: float  # seconds
    end: float
    stimulus: bool = False
    light: str = ""
