"""What each program's module tells the registry: how to recognise its files, read them and sort them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions
from aquatrack.io.trackers.tracker_file import Container, TrackerFile


@dataclass(frozen=True)
class Entry:
    """A file's place among the others in its folder. Its positions need not be read to know it."""

    path: Path
    name: str  # of the recording, if this file is all of it
    recording: tuple[object, ...] = ()  # equal for the files of one recording; empty for a file that stands alone
    joint_name: str = ""  # of the recording, if it has several files
    # Which of the recording's animals or arenas it holds. Files with the same are versions of one result.
    holds: tuple[tuple[int, ...], ...] = ((),)
    rank: tuple[int, ...] = ()  # the version with the lowest is read
    other_names: tuple[str, ...] = ()  # by which a sample sheet may call it, such as the video's
    variables: tuple[dict[str, str], ...] = ()  # such as the treatment, for each track, if the heading lists them
    is_named_by_animal: bool = False  # its name ends in its animal's number, and is otherwise that of its neighbours
    is_unreadable: bool = False


def by_itself(path: Path) -> Entry:
    """The entry of a file that is a whole recording. wrMTrck adds `_raw` to the recording's name."""
    return Entry(path, path.stem.removesuffix("_raw") or path.stem)


def unreadable(path: Path) -> Entry:
    """The entry of a file that is too damaged to say what it holds. Reading it will give the cause."""
    return replace(by_itself(path), is_unreadable=True)


def _alone(file: TrackerFile) -> Entry:
    return by_itself(file.path)


def _no_files(_path: Path) -> list[Path]:
    return []


@dataclass(frozen=True)
class Format:
    """One program's files. What a file says of its own unit and rate comes with its `Coordinates`."""

    program: str
    recognises: Callable[[TrackerFile], bool]  # asked only of files in one of its `containers`
    read: Callable[[TrackerFile, ReadOptions], Coordinates]
    entry: Callable[[TrackerFile], Entry | None] = _alone  # None for one of its files that holds no tracks
    containers: tuple[Container, ...] = ("table",)
    files_beside: Callable[[Path], list[Path]] = _no_files  # that may give a file's rate or unit
    unit: str | None = None  # of x and y, where a file does not say
    first_pixel: float = 0.5  # the coordinate of the first pixel's centre, which is 0.5 in ImageJ
    y_points_up: bool = False
    even_rows: bool = True  # all lines of its tables are alike, so a shorter last one was cut
    numbers_each_file: bool = True  # each file of a recording counts its tracks from the start
