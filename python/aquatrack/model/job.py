"""What is to be done with one recording, what the files of its experiment say about it, and what came of it."""

import re
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.calibration import Calibration
from aquatrack.model.doubts import Doubt
from aquatrack.model.regions import Lights, Region
from aquatrack.settings import Settings

Kind = Literal["recording", "coordinates", "tracked"]
EXAMPLE_TYPES = {"frame": int, "x": float, "y": float, "animal": bool, "complete": bool, "source": str}


@dataclass(frozen=True)
class Period:
    """A named part of a recording's time. Its kind is period, window or bin."""

    kind: str
    name: str
    start: float  # seconds
    end: float
    stimulus: bool = False
    light: str = ""

    @property
    def condition(self) -> str:
        """Its name without the count that tells a schedule's repeats apart, as in "dark (2)"."""
        return re.sub(r" \(\d+\)$", "", self.name)


def no_examples() -> pd.DataFrame:
    """An empty table of examples."""
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in EXAMPLE_TYPES.items()})


def no_marks() -> pd.DataFrame:
    """An empty table of marks."""
    types = {"frame": int, "track": int, "x": float, "y": float, "length": float, "source": str}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


@dataclass(frozen=True)
class Limits:
    """The limits between rest and movement, in the results' units."""

    jitter: float  # the standard deviation of a resting animal's x, and of its y
    moving_speed: float
    margin: float  # by which an animal must leave a zone before it can enter again
    body_length: float = 0.0  # or 0 if it is unknown

    @classmethod
    def common(cls, limits: list["Limits"]) -> "Limits":
        """The limits that hold for all: the greatest of each."""
        return cls(*map(max, zip(*map(astuple, limits), strict=True)))


@dataclass(frozen=True)
class Setup:
    """What the files named in the settings say about one recording."""

    zones: list[Region] = field(default_factory=list)
    arenas: list[Region] = field(default_factory=list)
    ignored: list[Region] = field(default_factory=list)
    schedule: list[Period] = field(default_factory=list)
    labels: pd.DataFrame | None = None  # its rows of the sample sheet
    calibration: Calibration | None = None
    lights: Lights = field(default_factory=dict)
    limits: Limits | None = None  # those that it shares with the recordings that it is compared with
    shelters: list[Region] = field(default_factory=list)

    def in_pixels(self, mm_per_px: float | None, source: str) -> "Setup":
        """With the zones and shelters that were given in mm turned into pixels. Each shelter is a zone too."""

        def converted(region: Region) -> Region:
            if not region.in_mm:
                return region
            if not mm_per_px:
                raise AquaTrackError(f"{source}: '{region.name}' is in mm, but no scale is known. Give --mm-per-px.")
            left, top, right, bottom = (edge / mm_per_px for edge in region.bounds)
            return Region(region.name, (left, top, right, bottom))

        further = [each for each in self.shelters if each.name not in {zone.name for zone in self.zones}]
        zones, shelters = (list(map(converted, kind)) for kind in (self.zones + further, self.shelters))
        return replace(self, zones=zones, shelters=shelters)


@dataclass(frozen=True)
class Source:
    """One thing to track or to measure: a recording, a coordinate file, or earlier results."""

    name: str
    path: Path
    kind: Kind
    root: Path  # the outermost folder whose aquatrack.toml applies
    earlier: Path | None = None  # results whose settings apply, if not `path` itself
    later_parts: tuple[Path, ...] = ()  # files in which a recording goes on, or that hold its other animals
    position: int | None = None  # on the stage, from 1, in a set of files that has several
    copy_of: Path | None = None  # the file whose edited frames these are; its folder's settings apply
    stand_in: Path | None = None  # the frames of earlier results whose recording is gone

    @property
    def home(self) -> Path:
        """The path at which the user keeps it."""
        return self.copy_of or self.path


@dataclass(frozen=True)
class Job:
    """One source with all its settings, ready to run anywhere."""

    source: Source
    out: Path
    settings: Settings
    analyse: bool
    setup: Setup
    group_columns: list[str] = field(default_factory=list)
    given_marks: pd.DataFrame | None = None  # this recording's share of the marks file
    marks: pd.DataFrame = field(default_factory=no_marks)  # those and the ones kept with its results, once it starts
    examples: pd.DataFrame = field(default_factory=no_examples)  # those clicked in this recording
    training: tuple["Job", ...] = ()  # the recordings whose examples serve it, perhaps itself among them
    model_name: str = "model.npz"  # of the file in `out` that keeps what they taught
    before_sheet: Settings | None = None  # the settings without the sample sheet's, where it has any

    @property
    def folder(self) -> Path:
        """The folder for its results."""
        return self.out / self.source.name


@dataclass(frozen=True)
class Outcome:
    """What came of a job, for its row in recordings.csv and its place in the report."""

    name: str
    error: str = ""
    figures: dict[str, Any] = field(default_factory=dict)  # by their columns
    chosen: dict[str, Any] = field(default_factory=dict)  # the parameters of tracking, likewise
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)  # the automatic ones that were made, by name
    verdict: str = "unreliable"
    advice: str = ""  # unless the verdict is good: the likeliest cause, and what to try
    own_limits: list[float] = field(default_factory=list)  # the fields of `Limits`, as it alone calls for
    limits: list[float] = field(default_factory=list)  # and as they were used
    reused: bool = False  # its tracks are those of an earlier run
    disk_full: bool = False  # which is why it failed
    worker_is_stuck: bool = False  # the process that did it should do no more
