"""A microscope's files are not one recording each: one may hold many stage positions, and one position fill many."""

from dataclasses import replace
from pathlib import Path

from aquatrack.batch.source import Source
from aquatrack.frames.kinds import TIFFS
from aquatrack.problems import AquaTrackError, note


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
    from aquatrack.frames.ome import ome_images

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
