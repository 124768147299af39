"""TRex writes a file for each animal. Together they are one recording."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from aquatrack.batch.source import Source
from aquatrack.formats.table import Sheet
from aquatrack.formats.trex import is_trex_heading, recording_and_track
from aquatrack.problems import AquaTrackError, collect_remarks, note


def with_animals_joined(sources: list[Source]) -> list[Source]:
    """The first animal's file stands for the recording, and the others are its `later_parts`."""
    recordings: dict[tuple[Path, str], list[Source]] = defaultdict(list)
    for source in sources:
        named = recording_and_track(source.path) if source.kind == "coordinates" else None
        if named and _is_trex(source.path):
            recordings[source.path.parent, named[0]].append(source)
    replaced: dict[Path, Source | None] = {}
    for (_, name), (first, *others) in recordings.items():
        if others:
            note(f"TRex's files of {len(others) + 1} animals are one recording, '{name}'.")
            replaced |= {other.path: None for other in others}
            replaced[first.path] = replace(first, name=name, later_parts=tuple(other.path for other in others))
    return [kept for source in sources if (kept := replaced.get(source.path, source))]


def _is_trex(path: Path) -> bool:
    try:
        with collect_remarks():
            return Sheet(path).table(is_trex_heading, heading_only=True) is not None
    except (AquaTrackError, OSError):
        return False  # it will fail by its own name
