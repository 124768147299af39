"""A folder as its program laid it out: which files hold tracks, which are versions, and which are one recording."""

import re
from collections import defaultdict
from pathlib import Path
from string import digits

from aquatrack.errors import AquaTrackError
from aquatrack.io.trackers.format import Entry, unreadable
from aquatrack.io.trackers.registry import format_of
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.io.video.file_types import natural_key
from aquatrack.model.doubts import collect_remarks, note, warn
from aquatrack.wording import listed

_A_POSITION = re.compile(r"(position_)?[xy][1m]?(_?[(\[_]\W?\w{1,7}\W?)?")


def entry_of(path: Path) -> Entry | None:
    """None for a file that is something else: a log, zones, a list of events, a table with a row for each track.

    One that is empty, damaged or half like a coordinate file has an entry, so that it fails by name.
    """
    if path.stem.lower().endswith("marks"):
        return None  # our own, whose columns are those of tracks
    try:
        with collect_remarks():
            file = TrackerFile(path)
            if its_format := format_of(file):
                return its_format.entry(file)
            return unreadable(path) if file.container == "table" and _is_half_like_tracks(file) else None
    except (AquaTrackError, OSError):
        return unreadable(path)


def _is_half_like_tracks(file: TrackerFile) -> bool:
    def names_positions(keys: list[str]) -> bool:
        are_lights = "name" in keys and "frame" not in keys
        is_a_size = bool(re.search(r"\d x \d", " ".join(keys)))  # as in a log's 1280 x 720
        return len(keys) > 1 and any(map(_A_POSITION.fullmatch, keys)) and not (are_lights or is_a_size)

    is_xml, first_line = file.sheet.text[:200].lstrip().startswith("<"), file.sheet.first_line()
    is_named_so = file.path.stem.lower().endswith("_raw")
    return (
        is_named_so
        or not first_line
        or first_line.startswith("scorer")
        or (not is_xml and file.has_heading(names_positions))
    )


def recordings_among(entries: list[Entry]) -> list[list[Entry]]:
    """The files of each recording, in the order of their animals. Of each result, there is the best version."""
    groups: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.recording or (entry.path,)].append(entry)
    recordings = [sorted(_best_versions(group), key=lambda entry: entry.holds) for group in groups.values()]
    return _with_unreadable_animals(recordings)


def _with_unreadable_animals(recordings: list[list[Entry]]) -> list[list[Entry]]:
    """A damaged file joins the recording that its name fits, which then fails rather than lack an animal."""

    def series(entry: Entry) -> tuple[Path, str]:
        return entry.path.parent, entry.path.stem.rstrip(digits)

    homes = {series(entry): files for files in recordings for entry in files if entry.is_named_by_animal}
    kept = []
    for files in recordings:
        first, home = files[0], homes.get(series(files[0]))
        if first.is_unreadable and home and all(entry.path.stem != first.path.stem for entry in home):
            home.append(first)
        else:
            kept.append(files)
    return kept


def _best_versions(entries: list[Entry]) -> list[Entry]:
    """Of two that rank alike, the later name wins, as it has the longer training or the later date."""
    holders: dict[tuple[int, ...], Entry] = {}
    passed_over: dict[Path, list[Entry]] = {}
    by_name = sorted(entries, key=lambda entry: natural_key(entry.path), reverse=True)
    ranked = sorted(by_name, key=lambda entry: entry.rank)
    for entry in ranked:
        others = [holders[animal] for animal in entry.holds if animal in holders]
        if not others:
            holders |= dict.fromkeys(entry.holds, entry)
            passed_over[entry.path] = []
        elif len(others) == len(entry.holds):
            passed_over[others[0].path].append(entry)
        else:
            raise AquaTrackError(f"{entry.path}: some of its animals are also in {others[0].path.name}. Move one away.")
    taken = [entry for entry in ranked if entry.path in passed_over]
    for entry in taken:
        _say_which(entry, passed_over[entry.path])
    return taken


def _say_which(taken: Entry, others: list[Entry]) -> None:
    if not others:
        return
    paths = [taken.path, *(other.path for other in others)]
    common = next(folder for folder in taken.path.parents if all(path.is_relative_to(folder) for path in paths))
    within = common if all(path.parent == common for path in paths) else common.parent
    read, *unread = (path.relative_to(within).as_posix() for path in paths)
    if any(other.rank == taken.rank for other in others):
        warn("several_versions", read=read, unread=unread)
    else:
        note(f"Read {read}, and not its other {listed('version', unread)}. To use one of those, give it alone.")
