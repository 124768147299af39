"""One thing to be tracked or analysed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Kind = Literal["recording", "coordinates", "tracked"]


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
