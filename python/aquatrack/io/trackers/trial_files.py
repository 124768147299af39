"""Reading the files of one recording together, where each has some of its animals or arenas."""

from collections.abc import Sequence
from pathlib import Path

from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions, joined
from aquatrack.io.trackers.format import Entry, by_itself
from aquatrack.io.trackers.registry import known_format, read_as
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import warn


def names_and_variables(entries: Sequence[Entry]) -> tuple[list[str], list[dict[str, str]]]:
    """The other names of the recording that these files make, and the variables of its tracks, if any has some."""
    variables = [each for entry in entries for each in entry.variables]
    return list(filter(None, entries[0].other_names)), variables if any(variables) else []


def read_together(paths: Sequence[Path], options: ReadOptions) -> Coordinates:
    """The tracks of all the files, numbered on from file to file."""
    read: list[Coordinates] = []
    entries, tracks_before = [], 0
    for path in paths:
        file = TrackerFile(path)
        its_format = known_format(file)
        entries.append(its_format.entry(file) or by_itself(path))
        try:
            coordinates = read_as(its_format, file, options)
        except NoPositionsError:
            if not read and path == paths[-1]:
                raise
            warn("file_without_positions", name=path.name)
            tracks_before += len(entries[-1].variables)
            continue
        if len(paths) > 1 and its_format.numbers_each_file:
            own = coordinates.positions["track"]
            coordinates = coordinates.with_positions(track=own + tracks_before)
            tracks_before += len(entries[-1].variables) or int(own.max())
        read.append(coordinates)
    other_names, variables = names_and_variables(entries)
    return joined(read).with_metadata(source=str(paths[0].resolve()), other_names=other_names, variables=variables)
