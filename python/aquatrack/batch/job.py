"""What is to be done with one recording, and what came of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from aquatrack.analysis.setup import Setup
from aquatrack.batch.source import Source
from aquatrack.formats.corrections import KEPT_CORRECTIONS
from aquatrack.formats.examples import no_examples
from aquatrack.formats.marks import with_kept_marks
from aquatrack.problems import note
from aquatrack.settings import Settings

if TYPE_CHECKING:
    from aquatrack.tracking.preparing import Guidance


@dataclass(frozen=True)
class Teacher:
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
    teacher: Teacher | None = None  # if it has none of its own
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

    def guidance(self) -> "Guidance":
        from aquatrack.tracking.recorded import learn_from

        lesson = None
        if teacher := self.teacher:
            taught = _guidance(teacher.setup, teacher.examples, teacher.later_parts)
            lesson = learn_from(teacher.path, teacher.settings, taught)
            note(f"The animals were found with the examples in '{teacher.name}'.")
        own = _guidance(self.setup, self.examples, self.source.later_parts)
        return replace(own, marks=self.all_marks(), lesson=lesson)


def _guidance(setup: Setup, examples: pd.DataFrame, later_parts: tuple[Path, ...]) -> "Guidance":
    from aquatrack.tracking.preparing import Guidance

    return Guidance(arenas=setup.arenas, examples=examples, ignored=setup.ignored, later_parts=later_parts)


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
    spoilt: bool = False  # the process that did it should do no more
