"""From the paths that the user gave to a list of named sources."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from aquatrack.batch.file_sets import by_position, with_animals_joined
from aquatrack.errors import AquaTrackError
from aquatrack.io.long_paths import as_usually_written, reachable
from aquatrack.io.results.folder import OWN_FILES, is_results
from aquatrack.io.results.record import RECORD, read_record
from aquatrack.io.tables.csv_files import read_csv, safe_name
from aquatrack.io.trackers.folders import entry_of
from aquatrack.io.trackers.format import Entry, by_itself
from aquatrack.io.trackers.tracker_file import SUFFIXES, TABLE_SUFFIXES
from aquatrack.io.video.file_types import LAB_FORMATS, STILLS, TIMES_FILE, is_recording_file, listing, picture_series
from aquatrack.model.doubts import note, warn
from aquatrack.model.job import Source

_EXPECTED = ("aquatrack.toml", "thumbs.db", "desktop.ini", TIMES_FILE)
_OF_AN_EXPERIMENT = (".csv", ".xlsx", ".toml", ".zip", ".roi")  # sheets and regions, which nobody takes for recordings
_ROOM = 120  # characters for the subfolders and names of recordings
_LARGE = 200_000  # bytes


def find_sources(inputs: Sequence[Path], recordings: bool, out: Path) -> list[Source]:
    """The recordings at these paths, or else the coordinate files and earlier results."""
    sources: dict[Path, Source] = {}
    entry_in = cache(entry_of)
    for given in inputs:
        path = reachable(given.resolve(), _ROOM if given.is_dir() else 0)
        if not path.exists():
            raise AquaTrackError(f"{given}: there is no such file or folder.")
        if _is_same(path, out) and not (is_results(out) and not recordings):
            raise AquaTrackError(f"{given}: give the results a folder of their own, such as {given / 'results'}.")
        if path.is_dir():
            found = list(_recordings(path, path, out) if recordings else _coordinates(path, path, out, entry_in))
        elif not recordings and path.name == "tracks.csv" and (path.parent / RECORD).exists():
            found = [Source(path.parent.name, path.parent, "tracked", path.parent)]
        elif not recordings and path.suffix.lower() not in SUFFIXES and is_recording_file(path):
            raise AquaTrackError(f"{given}: this is a recording, not coordinates. Use `aquatrack run` for it.")
        else:
            found = [Source(by_itself(path).name, path, "recording" if recordings else "coordinates", path.parent)]
        if not found:
            wanted = "videos, TIFF stacks or numbered pictures" if recordings else "coordinate files or results"
            raise AquaTrackError(f"{given}: there are no {wanted} in this folder.")
        sources |= {source.path: source for source in found if source.path not in sources}
    if not sources:
        raise AquaTrackError("No input was given.")
    return with_animals_joined(by_position(list(sources.values())), entry_in)


def _is_same(path: Path, other: Path) -> bool:
    return Path(as_usually_written(str(path))) == Path(as_usually_written(str(other)))


def _inner_folders(folder: Path, out: Path) -> Iterator[Path]:
    for entry in listing(folder):
        # A link back up the tree would never end.
        if (
            entry.is_dir()
            and not _is_same(entry.resolve(), out)
            and entry.resolve() not in (folder.resolve(), *folder.parents)
        ):
            yield entry


def _recordings(folder: Path, root: Path, out: Path) -> Iterator[Source]:
    series = picture_series(folder)
    pictures = {file for files in series for file in files}
    others = [entry for entry in listing(folder) if entry.is_file() and entry not in pictures]
    files = [entry for entry in others if is_recording_file(entry)]
    readable = {file.stem for file in files if file.suffix.lower() not in LAB_FORMATS}
    files = [file for file in files if file.suffix.lower() not in LAB_FORMATS or file.stem not in readable]
    # Beside videos, a snapshot or two of each is not a recording.
    if series and len(series[0]) > 2 * len(files):
        yield Source(folder.name, folder, "recording", root.parent if folder == root else root)
    elif series:
        warn("snapshots_passed_over", folder=str(folder), name=series[0][0].name)
    if stills := [file.name for file in others if file.suffix.lower() in STILLS and file not in files]:
        note(f"{folder.name}: passed over the single pictures {', '.join(stills)}.")
    _name_passed_over([file for file in others if file not in files and file.suffix.lower() not in STILLS])
    yield from (Source(by_itself(file).name, file, "recording", root) for file in files)
    for inner in _inner_folders(folder, out):
        if not is_results(inner) and not (inner / RECORD).exists():
            yield from _recordings(inner, root, out)


def _name_passed_over(files: list[Path]) -> None:
    """A large file of an unknown kind may well be a recording."""
    files = [file for file in files if file.name.lower() not in _EXPECTED]
    known = {*TABLE_SUFFIXES, *LAB_FORMATS, *STILLS, ".pdf", ".docx", ".pptx", ".html", ".zip", ".json"}
    large = [file for file in files if file.suffix.lower() not in known and file.stat().st_size > _LARGE]
    if large:
        warn("unknown_files", folder=str(large[0].parent), names=[file.name for file in large])
    if rest := [file.name for file in files if file not in large and file.suffix.lower() not in _OF_AN_EXPERIMENT]:
        note(f"{files[0].parent.name}: passed over {', '.join(rest)}.")


def _coordinates(folder: Path, root: Path, out: Path, entry_in: Callable[[Path], Entry | None]) -> Iterator[Source]:
    if (folder / RECORD).exists():
        yield Source(folder.name, folder, "tracked", folder)
        return
    if is_results(folder):
        yield from _earlier_results(folder)
        return
    files = [entry for entry in listing(folder) if entry.is_file()]
    tables = [file for file in files if file.suffix.lower() in SUFFIXES]
    if films := [file.name for file in files if is_recording_file(file)]:
        note(f"Passed over {', '.join(films)}: `analyze` reads coordinates, and `run` recordings.")
    companions = [file for file in tables if not entry_in(file)]
    if companions:
        note(f"Passed over, as they hold no coordinates: {', '.join(file.name for file in companions)}.")
    _name_passed_over([file for file in files if file not in tables and file.name not in films])
    yield from (Source(file.stem, file, "coordinates", root) for file in tables if file not in companions)
    for inner in _inner_folders(folder, out):
        yield from _coordinates(inner, root, out, entry_in)


def _kept_its_tracks(folder: Path, failure: str) -> bool:
    """True if the failure came only when the tracks were measured."""
    try:
        return bool(failure) and read_record(folder).outcome.error == failure
    except (AquaTrackError, OSError):
        return False


def _earlier_results(folder: Path) -> Iterator[Source]:
    """The recordings that the last run finished. Folders from runs before it may be stale."""
    names = [entry.name for entry in listing(folder) if (entry / RECORD).exists()]
    if (folder / "recordings.csv").exists():
        try:
            rows = read_csv(folder / "recordings.csv", ("recording", "status", "message"))
            finished = [
                name
                for name, status, message in rows[["recording", "status", "message"]].itertuples(index=False)
                if status == "ok" or _kept_its_tracks(folder / name, message)
            ]
        except (ValueError, KeyError):
            raise AquaTrackError(f"{folder / 'recordings.csv'}: the file is damaged. Delete it.") from None
        for name in set(rows["recording"]) - (set(finished) & set(names)):
            warn("earlier_failure", folder=str(folder), name=name)
        names = [name for name in finished if name in names]
    yield from (Source(name, folder / name, "tracked", folder) for name in names)


def with_unique_names(sources: list[Source]) -> list[Source]:
    """The sources, where names that collide take on their folder's name, else their file type, else a number."""
    names = [safe_name(source.name) for source in sources]
    for longer in (lambda s: f"{s.path.parent.name}_{s.name}", lambda s: f"{s.name}_{s.path.suffix[1:]}"):
        counts = Counter(name.casefold() for name in names)
        for shared in (name for name, count in counts.items() if count > 1):
            group = [i for i, name in enumerate(names) if name.casefold() == shared]
            proposals = [safe_name(longer(sources[i])) for i in group]
            if len({name.casefold() for name in proposals} - set(counts)) == len(group):
                for i, name in zip(group, proposals, strict=True):
                    names[i] = name
    taken = set(OWN_FILES)
    for i, name in enumerate(names):
        number = 1
        while names[i].casefold() in taken:
            number += 1
            names[i] = f"{name}_{number}"
        taken.add(names[i].casefold())
    return [replace(source, name=name) for source, name in zip(sources, names, strict=True)]
