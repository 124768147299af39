"""Tracks as they were before later arenas, a scale or corrections changed them, so that each can be taken back."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from aquatrack.batch.resume import contents_key
from aquatrack.formats.tracked_folder import read_record, read_tracked
from aquatrack.formats.writing import write_pieces
from aquatrack.tracked import Facts, Tracked

_FILE = "as_found.csv"
_CHANGEABLE = ("coordinate_unit", "mm_per_px", "arenas", "body_lengths", "part", "ignored", "doubts", "warnings")


def keep_as_found(found: Tracked, changed: Facts, corrected: bool, folder: Path) -> dict[str, Any] | None:
    """The record's entry, if anything was changed. tracks.csv must have been written."""
    facts = {name: getattr(found.facts, name) for name in _CHANGEABLE}
    if not corrected and all(getattr(changed, name) == value for name, value in facts.items()):
        return None
    write_pieces(found.tracks, folder / _FILE)
    return {"facts": facts, "key": contents_key(folder, [_FILE, "tracks.csv"])}


def read_as_found(folder: Path) -> Tracked:
    """A tracks.csv that a person has edited is taken as it stands."""
    kept = read_record(folder).get("as_found")
    present = kept and all((folder / name).is_file() for name in (_FILE, "tracks.csv"))
    if not (kept and present and kept["key"] == contents_key(folder, [_FILE, "tracks.csv"])):
        return read_tracked(folder)
    tracked = read_tracked(folder, _FILE)
    return replace(tracked, facts=replace(tracked.facts, **kept["facts"]))
