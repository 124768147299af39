"""DeepLabCut's HDF5 and CSV: a row per frame, under three or four heading rows.

Lightning Pose and `movement` write the same CSV.
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.arrays.files import opened_hdf5, read_pickle
from aquatrack.io.arrays.pandas_hdf5 import Heading, counts_rows, headings_of, rows_and_values, saved_table
from aquatrack.io.tables.table import Sheet, check_widths
from aquatrack.io.trackers.coordinates import Coordinates, ReadOptions, as_positive
from aquatrack.io.trackers.format import Entry, Format
from aquatrack.io.trackers.poses import Columns, Poses, tracks_of
from aquatrack.io.trackers.time_columns import frame_numbers
from aquatrack.io.trackers.tracker_file import TrackerFile
from aquatrack.model.doubts import note
from aquatrack.wording import listed

_USUAL_CUTOFF = 0.6  # DeepLabCut's own; it gives a position even where it sees nothing
_OF_A_MODEL = re.compile(r"shuffle\d|superanimal")
_OUR_SCORER = re.compile(r"AquaTrack(?:_(?P<unit>\w+))?")
# The video's name and the model's; then perhaps how the animals were linked, and whether the result was filtered.
_NAME = re.compile(
    r"(?P<analysis>(?P<video>.+?)(?:(?:DLC|DeepCut|_superanimal)_(?!.*DLC_).+?)?)"
    r"(?:_(?:el|bx|sk|ctd)(?:_tr)?)?(?P<filtered>_filtered)?"
)


def _recognises(file: TrackerFile) -> bool:
    if file.container == "table":
        return bool(_heading_rows(file.sheet))
    with opened_hdf5(file.path) as content:
        table = saved_table(content)
        return table is not None and any(len(name) in (3, 4) and name[-1] == "x" for name in headings_of(table))


def _heading_rows(sheet: Sheet) -> dict[str, list[str]]:
    """By their first cells. Empty for another kind of file."""
    for _, rows in sheet.readings():
        heading = {cells[0].lower(): cells for _, cells in islice(rows, 4)}
        if {"bodyparts", "coords"} <= set(heading):
            return heading
    return {}


def _holds_labels(file: TrackerFile) -> bool:
    """Whether its rows are the pictures that were labelled for training, and not a video's frames."""
    if file.container == "table":
        return any(
            cells[0].startswith("labeled-data") for _, rows in file.sheet.readings() for _, cells in islice(rows, 5)
        )
    with opened_hdf5(file.path) as content:
        return not counts_rows(saved_table(content))


def _scorer_of(file: TrackerFile) -> str:
    """The model's name, which follows the video's in the file's."""
    if file.container == "table":
        return "".join(_heading_rows(file.sheet).get("scorer", [])[1:2])
    with opened_hdf5(file.path) as content:
        return headings_of(saved_table(content))[0][0]


def _entry(file: TrackerFile) -> Entry | None:
    path = file.path
    if _holds_labels(file):
        return None
    video, name = _video_of(file), _NAME.fullmatch(path.stem)
    rank = (path.stem.endswith("_filtered"), file.container != "hdf5", path.suffix.lower() != ".csv")
    other_names = (video, name["video"]) if name and name["analysis"] != name["video"] != video else (video,)
    return Entry(path, path.stem, (path.parent, "DeepLabCut", video), rank=rank, other_names=other_names)


def _video_of(file: TrackerFile) -> str:
    """What comes before the model's name. A file that the user renamed, as to `exp_DLC_fish1`, keeps all of its own."""
    stem, scorer = file.path.stem, _scorer_of(file)
    if scorer.startswith(("DLC", "DeepCut")) and stem.find(scorer) > 0:
        return stem.partition(scorer)[0]
    name = _NAME.fullmatch(stem)
    if name and _OF_A_MODEL.search(stem.removeprefix(name["video"])):
        return name["video"]
    return stem.removesuffix("_filtered")


def _files_beside(path: Path) -> list[Path]:
    name = _NAME.fullmatch(path.stem)
    return [path.with_name(f"{name['analysis']}_meta.pickle")] if name else []


def _read(file: TrackerFile, options: ReadOptions) -> Coordinates:
    if _holds_labels(file):
        raise AquaTrackError(f"{file.path}: these are labels for training. Give the file of an analysed video.")
    frames, values = _from_hdf5(file) if file.container == "hdf5" else _from_table(file)
    if any(name[-1] == "z" for name in values):
        raise AquaTrackError(f"{file.path}: these poses are in three dimensions. Give one camera's own file.")
    columns = {
        (animal, part): Columns(x, values[scorer, animal, part, "y"], values.get((scorer, animal, part, "likelihood")))
        for (scorer, animal, part, coordinate), x in values.items()
        if coordinate == "x" and (scorer, animal, part, "y") in values
    }
    if not columns:
        raise AquaTrackError(f"{file.path}: the row 'coords' has no x and y of a body part.")
    # Where there are individuals, `single` holds what belongs to none, such as the tank's corners.
    animals = {key: point for key, point in columns.items() if key[0] != "single" or key[1] == options.body_part}
    if animals and (others := [part for animal, part in columns if (animal, part) not in animals]):
        note(f"Left out the {listed('point', others)}, as part of no animal.")
    least = _USUAL_CUTOFF if options.min_confidence is None else options.min_confidence
    poses = Poses.side_by_side(file.path, frames, animals or columns)
    coordinates = tracks_of(poses, replace(options, min_confidence=least))
    if ours := _OUR_SCORER.fullmatch(next(iter(values))[0]):
        return replace(coordinates.with_metadata(coordinate_unit=ours["unit"]), has_imagejs_axes=True)
    return coordinates.with_metadata(interval=_interval_beside(file.path))


def _from_hdf5(file: TrackerFile) -> tuple[np.ndarray, dict[Heading, np.ndarray]]:
    """The frames, and the columns by scorer, individual, part and coordinate."""
    with opened_hdf5(file.path) as content:
        table = saved_table(content)
        names = [name if len(name) == 4 else (name[0], "", *name[1:]) for name in headings_of(table)]
        rows, values = rows_and_values(table)
        note("The file counts frames from 0; they are counted from 1 here.")
        return rows.astype(int) + 1, dict(zip(names, values.T, strict=True))


def _from_table(file: TrackerFile) -> tuple[np.ndarray, dict[Heading, np.ndarray]]:
    """The same as `_from_hdf5`."""
    heading, table = _heading_rows(file.sheet), file.table(lambda keys: keys[0] == "coords")
    rows = (heading.get(name, [""])[1:] for name in ("scorer", "individuals", "bodyparts", "coords"))
    # In a workbook, a name stands once over all its columns.
    unmerged = pd.DataFrame([[cell or None for cell in name] for name in zip_longest(*rows)]).ffill().fillna("")
    names = list(unmerged.itertuples(index=False, name=None))[: len(table.headings) - 1]
    table = check_widths(replace(table, headings=["frame", *(" ".join(name[1:]).strip() for name in names)]))
    values = {name: table.numbers_at(at) for at, name in enumerate(names, 1) if heading["coords"][at]}
    return frame_numbers(table, from_zero=True), values


def _interval_beside(path: Path) -> float | None:
    """DeepLabCut keeps the video's rate in a pickle, beside settings that are no plain data."""
    for beside in filter(Path.is_file, _files_beside(path)):
        with suppress(AquaTrackError, LookupError, TypeError):
            if rate := as_positive(read_pickle(beside, skips_objects=True)["data"]["fps"]):
                note(f"The frame rate was read from {beside.name}.")
                return 1 / rate
    return None


DEEPLABCUT = Format(
    "DeepLabCut",
    _recognises,
    _read,
    _entry,
    containers=("table", "hdf5"),
    files_beside=_files_beside,
    unit="px",
    first_pixel=0,
)
