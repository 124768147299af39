"""What passes from tracking to measuring: a recording's tracks, with all that is known about them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from aquatrack.model.doubts import Doubt
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region
from aquatrack.model.tracks import Tracks


@dataclass(frozen=True)
class Findings:
    """What tracking found out besides the positions. Lengths are in pixels."""

    parameters: dict[str, Any] = field(default_factory=dict)  # what was chosen, by its column of recordings.csv
    arenas: list[Region] = field(default_factory=list)  # to which the tracks keep
    ignored: list[Region] = field(default_factory=list)
    body_lengths: dict[int, float] = field(default_factory=dict)  # by track
    occluded: list[list[int]] = field(default_factory=list)  # the first and last frame of each hidden stretch
    smooth: int = 1  # frames of smoothing, which results up to format 3 ask for in place of each position's error
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)  # the automatic ones that were made, by name


@dataclass(frozen=True)
class Tracked:
    """One recording, tracked."""

    tracks: Tracks
    metadata: Metadata
    findings: Findings = field(default_factory=Findings)

    def with_tracks(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Self:
        """A copy in which `change` was applied to each chunk of the tracks."""
        return replace(self, tracks=self.tracks.changed(change))

    def with_findings(self, **changes: Any) -> Self:
        """A copy with these findings replaced."""
        return replace(self, findings=replace(self.findings, **changes))
