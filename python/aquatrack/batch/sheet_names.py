"""By which name a sample sheet or a schedule knows a source. Tracks also go by the name of their video."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from aquatrack.batch.file_sets import file_by_file
from aquatrack.batch.inputs import with_unique_names
from aquatrack.errors import AquaTrackError
from aquatrack.io.results.record import read_record
from aquatrack.io.video.file_types import LAB_FORMATS, STACKS, VIDEOS
from aquatrack.model.doubts import note
from aquatrack.model.job import Source
from aquatrack.model.names import spelling_among


def with_names_on_record(source: Source) -> Source:
    """Earlier results keep what their coordinate file said."""
    if source.kind == "tracked":
        with suppress(AquaTrackError):  # the job will fail with the reason
            metadata = read_record(source.path).metadata
            return replace(source, other_names=tuple(metadata.other_names), variables=tuple(metadata.variables))
    return source


def listed_as(listed: Iterable[str], source: Source) -> str | None:
    """The one of these names that means the source. Earlier results also go by the file that they came from."""
    listed, path = list(listed), source.path
    own = spelling_among(listed, source.name, path)
    if own or not listed or source.kind == "recording":
        return own
    if source.kind == "tracked":
        with suppress(AquaTrackError):  # the job will fail with the reason
            path = Path(read_record(source.path).metadata.source)
    if original := spelling_among(listed, source.name, path):
        return original
    if path.suffix.lower() in VIDEOS | STACKS:
        return None
    videos = {_without_file_type(name): name for name in listed}
    for name in map(_without_file_type, (*source.other_names, source.name)):
        if found := spelling_among(videos, name, path.parent / f"{name}.csv"):  # as if the file were named so
            return videos[found]
    return None


def _without_file_type(name: str) -> str:
    """And with single spaces, as EthoVision pads its trials' numbers."""
    suffix = PureWindowsPath(name).suffix
    return " ".join((name.removesuffix(suffix) if suffix.lower() in {*VIDEOS, *STACKS, *LAB_FORMATS} else name).split())


def as_the_sheet_has_them(sources: list[Source], names_in_sheet: Callable[[Source], Iterable[str]]) -> list[Source]:
    """The files of one trial stay apart if the sample sheet has a row for each."""
    kept = []
    for source in sources:
        files = (source.path, *source.later_parts) if source.kind == "coordinates" else ()
        if len(files) > 1 and len({spelling_among(names_in_sheet(source), f.stem, f) for f in files} - {None}) > 1:
            note(f"The sample sheet names the files of '{source.name}' one by one, so each is a recording after all.")
            kept += file_by_file(source)
        else:
            kept.append(source)
    return kept if len(kept) == len(sources) else with_unique_names(kept)
