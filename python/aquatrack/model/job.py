"""What is to be done with one recording, and what came of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from aquatrack.io.experiment.corrections import KEPT_CORRECTIONS
from aquatrack.io.experiment.examples import no_examples
from aquatrack.io.experiment.marks import with_kept_marks
from aquatrack.model.doubts import note
from aquatrack.settings import Settings

if TYPE_CHECKING:
    from aquatrack.tracking.preparing import Annotations

from dataclasses import astuple
from typing import Literal

from aquatrack.model.calibration import Calibration
from aquatrack.model.periods import Period
from aquatrack.model.regions import Lights, Region

Kind = Literal["recording", "coordinates", "tracked"]


@dataclass(frozen=True)
class Limits:
    """In the results' units."""

    jitter: float  # the standard deviation of a resting animal's x, and of its y
    moving_speed: float
    slowest: float  # a steady speed that still counts as moving, though no single step shows it
    margin: float  # by which an animal must leave a zone before it can enter again
    body_length: float = 0.0  # or 0 if it is unknown

    @classmethod
    def common(cls, limits: list["Limits"]) -> "Limits":
        """Those that hold for all."""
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


@dataclass(frozen=True)
class Source:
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
        """Where the user keeps it."""
        return self.copy_of or self.path


@dataclass(frozen=True)
class TrainingRecording:
    """A recording in which a person clicked examples."""

    name: str
    path: Path
    settings: Settings
    setup: Setup
    examples: pd.DataFrame
    later_parts: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Job:
    source: Source
    out: Path
    settings: Settings
    analyse: bool
    setup: Setup
    group_columns: list[str] = field(default_factory=list)
    marks: pd.DataFrame | None = None  # this recording's share of the marks file
    examples: pd.DataFrame = field(default_factory=no_examples)  # those clicked in this recording
    training: TrainingRecording | None = None  # if it has none of its own
    before_sheet: Settings | None = None  # the settings without the sample sheet's, where it has any

    @property
    def recorded_settings(self) -> dict[str, Any]:
        before = self.before_sheet and self.before_sheet.model_dump(mode="json")
        return {"settings": self.settings.model_dump(mode="json"), "before_sheet": before, "folder": str(self.folder)}

    @property
    def folder(self) -> Path:
        return self.out / self.source.name

    @property
    def corrections_file(self) -> Path:
        """Earlier results bring theirs along into another folder. It may not exist."""
        brought = self.source.path / KEPT_CORRECTIONS
        return brought if self.source.kind == "tracked" and brought.is_file() else self.folder / KEPT_CORRECTIONS

    def all_marks(self) -> pd.DataFrame:
        """Those that were given, and those kept with earlier results."""
        return with_kept_marks(self.marks, self.settings.marks.name if self.settings.marks else "", self.folder)

    def annotations(self) -> "Annotations":
        from aquatrack.tracking.recorded import train_on

        model = None
        if training := self.training:
            trained = _annotations(training.setup, training.examples, training.later_parts)
            model = train_on(training.path, training.settings, trained)
            note(f"The animals were found with the examples in '{training.name}'.")
        own = _annotations(self.setup, self.examples, self.source.later_parts)
        return replace(own, marks=self.all_marks(), model=model)


def _annotations(setup: Setup, examples: pd.DataFrame, later_parts: tuple[Path, ...]) -> "Annotations":
    from aquatrack.tracking.preparing import Annotations

    return Annotations(arenas=setup.arenas, examples=examples, ignored=setup.ignored, later_parts=later_parts)


@dataclass
class Outcome:
    name: str
    error: str = ""
    figures: dict[str, Any] = field(default_factory=dict)
    chosen: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    verdict: str = "unreliable"
    advice: str = ""  # unless the verdict is good: the likeliest cause, and what to try
    own_limits: list[float] = field(default_factory=list)  # the fields of `Limits`, as it alone calls for
    limits: list[float] = field(default_factory=list)  # and as they were used
    reused: bool = False  # its tracks are those of an earlier run
    worker_is_stuck: bool = False  # the process that did it should do no more
