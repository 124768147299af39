"""What is to be done with one recording, what the files of its experiment say about it, and what came of it."""

import re
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.calibration import Calibration
from aquatrack.model.doubts import Doubt
from aquatrack.model.metadata import Metadata
from aquatrack.model.placement import Placement
from aquatrack.model.regions import Lights, Region, in_every_arena, lay_out
from aquatrack.model.shared_survey import SharedSurvey
from aquatrack.model.transform import STILL, Transform
from aquatrack.settings import Settings
from aquatrack.wording import suggestion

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
class Exclusion:
    """A row of the sample sheet that is not to be measured. With no arena, it is a whole recording."""

    recording: str
    arena: str
    reason: str


@dataclass(frozen=True)
class Setup:
    """What the files named in the settings say about one recording."""

    zones: list[Region] = field(default_factory=list)
    arenas: list[Region] = field(default_factory=list)
    ignored: list[Region] = field(default_factory=list)
    schedule: list[Period] = field(default_factory=list)
    labels: pd.DataFrame | None = None  # its rows of the sample sheet
    variables: pd.DataFrame | None = None  # further labels, by track, from a coordinate file's own heading
    calibration: Calibration | None = None
    lights: Lights = field(default_factory=dict)
    limits: Limits | None = None  # those that it shares with the recordings that it is compared with
    shelters: list[Region] = field(default_factory=list)
    excluded: list[Exclusion] = field(default_factory=list)
    placement: Placement | None = None
    movement: Transform | None = None  # of the regions that follow the rig; None until they have been placed
    following: tuple[str, ...] = ()  # the settings that they come from

    def moved(self, movement: Transform, following: list[str], in_place: list[Region]) -> "Setup":
        """With the regions of these settings moved, but for those that are already `in_place`."""
        setup = replace(self, movement=movement, following=tuple(following))

        def moved(regions: list[Region], setting: str) -> list[Region]:
            own = setup.movement_of(setting)
            return [region if region.in_mm or region in in_place else region.moved(own) for region in regions]

        places = setup.movement_of("lights").seen_at(np.array([complex(*at) for at in self.lights.values()])).tolist()
        return replace(
            setup,
            zones=moved(self.zones, "zones"),
            arenas=moved(self.arenas, "arenas"),
            ignored=moved(self.ignored, "ignore"),
            shelters=moved(self.shelters, "hiding"),
            lights={name: (place.real, place.imag) for name, place in zip(self.lights, places, strict=True)},
        )

    def movement_of(self, setting: str) -> Transform:
        """That of the regions in this setting's file."""
        return self.movement if self.movement and setting in self.following else STILL

    def laid_out(self, grid: str | None, metadata: Metadata) -> list[Region]:
        """The arenas as they were drawn, or the grid."""
        return lay_out(self.arenas, grid, metadata, self.movement_of("arenas").factor)

    def with_mm_turned_over(self) -> "Setup":
        """For a coordinate file whose y pointed up. Its zones and shelters in mm are given on its own axes."""

        def turned(region: Region) -> Region:
            left, top, right, bottom = region.bounds
            return replace(region, bounds=(left, -bottom, right, -top)) if region.in_mm else region

        return replace(self, zones=list(map(turned, self.zones)), shelters=list(map(turned, self.shelters)))

    def in_pixels(self, mm_per_px: float | None, source: str) -> "Setup":
        """With the zones and shelters that were given in mm turned into pixels. Each shelter is a zone too."""

        def converted(region: Region, setting: str) -> Region:
            if not region.in_mm:
                return region
            if not mm_per_px:
                raise AquaTrackError(f"{source}: '{region.name}' is in mm, but no scale is known. Give --mm-per-px.")
            left, top, right, bottom = (edge / mm_per_px for edge in region.bounds)
            return Region(region.name, (left, top, right, bottom)).moved(self.movement_of(setting))

        zones = [converted(zone, "zones") for zone in self.zones]
        shelters = [converted(shelter, "hiding") for shelter in self.shelters]
        further = [each for each in shelters if each.name not in {zone.name for zone in zones}]
        return replace(self, zones=zones + further, shelters=shelters)

    def in_arenas(self, names: tuple[str, ...], arenas: list[Region], source: str) -> "Setup":
        """With the zones and shelters of these names copied to every arena. They must be in pixels."""
        known = [zone.name for zone in self.zones]
        if unknown := [name for name in names if name not in known]:
            raise AquaTrackError(
                f"{source}: --every-arena names no zone '{unknown[0]}'.{suggestion(unknown[0], known)}"
            )

        def copied(regions: list[Region]) -> list[Region]:
            return [in_every_arena(each, arenas, source) if each.name in names else each for each in regions]

        return replace(self, zones=copied(self.zones), shelters=copied(self.shelters))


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
    other_names: tuple[str, ...] = ()  # by which a sample sheet may call it, such as the video's
    variables: tuple[dict[str, str], ...] = field(default=(), hash=False)  # from its heading, for track 1, 2 and so on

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
    shared_survey: SharedSurvey | None = None  # of another recording from the same rig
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
