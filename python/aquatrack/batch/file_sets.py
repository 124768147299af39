"""Files that belong together: a camera's numbered parts, a file for each animal, or a microscope's positions."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.io.trackers.folders import entry_of, recordings_among
from aquatrack.io.trackers.format import Entry, by_itself
from aquatrack.io.trackers.trial_files import names_and_variables
from aquatrack.io.video.file_types import TIFFS
from aquatrack.model.doubts import note, warn
from aquatrack.model.job import Source
from aquatrack.wording import counted

# GoPro puts the part's number before the recording's. Its older cameras call the first part GOPR.
_GOPRO = re.compile(r"(?i)(?:gopr|g([hxp])(\d\d))(\d{4})")
_LAST_NUMBER = re.compile(r"(.*?)(\d+)(\D*)")
_NAMED_A_PART = re.compile(r"(?i)(?<![a-z])(part|pt|chapter|segment|seg|chunk)[ _.-]?$")
# Cameras start a new file just short of these sizes in bytes, which are the most that their cards allow.
_FULL_SIZES = (2**31, 2**32)


def with_parts_joined(sources: list[Source], joins: Callable[[Source], bool]) -> list[Source]:
    """A series whose first part `joins` becomes one source. Others that look like parts get a hint."""
    series: dict[tuple[object, ...], list[tuple[int, Source]]] = defaultdict(list)
    for source in sources:
        if (
            source.kind == "recording"
            and source.path.is_file()
            and not source.position
            and (place := _place(source.path))
        ):
            series[source.path.parent, source.path.suffix.lower(), place[0]].append((place[1], source))
    replaced: dict[Path, Source | None] = {}
    for numbered in (sorted(each, key=lambda part: part[0]) for each in series.values() if len(each) > 1):
        first, *later = (source for _, source in numbered)
        names = f"{first.path.name} {'and' if len(later) == 1 else 'to'} {later[-1].path.name}"
        if joins(first):
            _check_none_missing(numbered)
            note(f"{names} were joined into one recording, '{first.name}'.")
            replaced |= {source.path: None for source in later}
            replaced[first.path] = replace(first, later_parts=tuple(source.path for source in later))
        elif _looks_cut(first.path):
            warn("parts_not_joined", names=names)
    joined = [kept for source in sources if (kept := replaced.get(source.path, source))]
    if not replaced and (
        asked := [s for s in sources if s.kind == "recording" and not (s.earlier or s.later_parts) and joins(s)]
    ):
        warn("nothing_to_join", name=asked[0].path.name)
    return joined


def _place(path: Path) -> tuple[str, int] | None:
    """What all the parts' names share, and this part's number."""
    if gopro := _GOPRO.fullmatch(path.stem):
        return f"gopro {(gopro[1] or 'p').lower()} {gopro[3]}", int(gopro[2] or 0)
    if name := _LAST_NUMBER.fullmatch(path.stem):
        return f"{name[1]}#{name[3]}", int(name[2])
    return None


def _looks_cut(path: Path) -> bool:
    """A plain number at the end of a name is far more often a trial's."""
    name = _LAST_NUMBER.fullmatch(path.stem)
    full = any(0.93 * size < path.stat().st_size <= size for size in _FULL_SIZES)
    return bool(full or _GOPRO.fullmatch(path.stem) or (name and _NAMED_A_PART.search(name[1])))


def _check_none_missing(numbered: list[tuple[int, Source]]) -> None:
    for expected, (number, source) in enumerate(numbered, numbered[0][0]):
        if number != expected:
            cause = "the part before this one is missing" if number > expected else "another part has its number"
            raise AquaTrackError(f"{source.path}: {cause}, so they cannot be joined.")


def with_animals_joined(sources: list[Source], entry_in: Callable[[Path], Entry | None] = entry_of) -> list[Source]:
    """Coordinate files as the recordings that they make. The first file of each has the others as `later_parts`."""
    files = {source.path: source for source in sources if source.kind == "coordinates"}
    joined: dict[Path, Source] = {}
    for entries in recordings_among([entry_in(path) or by_itself(path) for path in files]):
        first, *others = entries
        if others:
            note(f"{first.path.name} and {counted(len(others), 'more file')} are one recording, '{first.joint_name}'.")
        other_names, variables = names_and_variables(entries)
        joined[first.path] = replace(
            files[first.path],
            name=first.joint_name if others else first.name,
            later_parts=tuple(other.path for other in others),
            other_names=tuple(other_names),
            variables=tuple(variables),
        )
    return [joined.get(s.path, s) for s in sources if s.path in joined or s.path not in files]


def file_by_file(source: Source) -> list[Source]:
    """The reverse of `with_animals_joined`."""
    return [with_animals_joined([replace(source, path=path)])[0] for path in (source.path, *source.later_parts)]


def by_position(sources: list[Source]) -> list[Source]:
    """A source for each position that has planes in any of these files, under its first file."""
    result: list[Source] = []
    taken: set[tuple[Path, int]] = set()
    covered: set[Path] = set()
    for source in sources:
        if source.kind != "recording" or source.path.suffix.lower() not in TIFFS or not source.path.is_file():
            result.append(source)
        elif source.path not in covered:
            for found, files in _positions_in(source):
                if (found.path, found.position or 0) not in taken:
                    taken.add((found.path, found.position or 0))
                    result.append(found)
                # A file with one position in it need not be read again. Others may hold further ones.
                covered |= files if found.position is None else set()
    return result


def _positions_in(source: Source) -> list[tuple[Source, set[Path]]]:
    from aquatrack.io.video.ome import ome_images

    try:
        images = ome_images(source.path)
    except AquaTrackError:
        images = []  # the job will fail with the reason
    found = []
    for number, image in enumerate(images, 1):
        files = {file for file, _ in image.pages.values()}
        if source.path in files:
            first = image.first_file if image.first_file.is_file() else source.path
            name = source.name if first == source.path else first.stem
            if sum(other.first_file == image.first_file for other in images) > 1:
                name = f"{name.removesuffix('.ome')}_{image.name or number}"
            if len(files) > 1:
                note(f"'{name}' is one recording in {len(files)} files.")
            found.append((replace(source, name=name, path=first, position=number if len(images) > 1 else None), files))
    return found or [(source, set())]
