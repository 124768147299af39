"""Changing the sample sheet: the groups of recordings and of wells, exclusions, and one recording's own settings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.experiment.folder import ExperimentFolder
from aquatrack.io.experiment.sample_sheet import EXCLUDED, KEYS, is_group_heading, read_samples
from aquatrack.io.tables.csv_files import whole_file, write_csv
from aquatrack.io.tables.table import column_key
from aquatrack.measures.labels import COLUMNS_OF_RESULTS
from aquatrack.model.names import arena_key
from aquatrack.stats.groups import controls_first

Row = dict[str, str]
EMPTY = "empty"  # the reason for which a well with no animal is excluded
_MOST_QUOTED = 4  # values, to show which part of the names is meant


class SheetDraft:
    """The sample sheet as it is being changed. Recordings go by their names in the results."""

    def __init__(self, folder: ExperimentFolder) -> None:
        self._folder = folder
        self.rows: list[Row] = []  # by heading, with no blanks but for the keys
        self.columns: list[str] = []  # that name groups
        self.settings: dict[str, dict[str, Any]] = {}  # by recording
        if path := folder.file_of("samples"):
            sheet = read_samples(path)
            meant = defaultdict(list)  # one spelling may serve several recordings, each of which then gets its own rows
            for source in folder.sources:
                meant[sheet.spelling_of(source.name, source.path)].append(source.name)
            table = sheet.labels.assign(**{EXCLUDED: sheet.reasons})
            self.rows = [
                row | {"recording": name}
                for row in _rows_of(table)
                for name in meant.get(row["recording"], [row["recording"]])
            ]
            self.columns = sheet.group_columns
            self.settings = {
                name: dict(own) for listed, own in sheet.settings.items() for name in meant.get(listed, [listed])
            }

    def row(self, recording: str, arena: str = "") -> Row:
        """That of a whole recording or of one well. It is added if there is none."""
        for row in self.rows:
            if (row["recording"], arena_key(row["arena"]), row["track"]) == (recording, arena_key(arena), ""):
                return row
        self.rows.append({"recording": recording, "arena": arena, "track": ""})
        return self.rows[-1]

    def wells_of(self, recording: str) -> list[Row]:
        """The rows of its plate map."""
        return [row for row in self.rows if row["recording"] == recording and row["arena"] and not row["track"]]

    def heading(self, name: str) -> str:
        """The column of this name. It is added if there is none."""
        name = " ".join(name.split())
        if known := next((each for each in (*self.columns, EXCLUDED) if column_key(each) == column_key(name)), None):
            return known
        if not is_group_heading(name) or name in COLUMNS_OF_RESULTS:
            raise AquaTrackError(
                f"'{name}' cannot head a column of groups, as it is blank, a setting or a result. Choose another."
            )
        self.columns.append(name)
        return name

    def levels(self, column: str) -> list[str]:
        """Its groups, in the order that figures have."""
        return controls_first(pd.Series([row[column] for row in self.rows if row.get(column)], dtype=str))

    def save(self) -> None:
        """Write the sheet, with a row for every recording, and keep the design's settings to what it holds."""
        folder, file = self._folder, self._folder.table_to_write("samples")
        rows = [row for row in self.rows if any(row.get(name) for name in (*self.columns, EXCLUDED))]
        listed, names = {row["recording"] for row in rows}, [source.name for source in folder.sources]
        names += [name for name, own in self.settings.items() if own and name not in names]
        rows += [{"recording": name, "arena": "", "track": ""} for name in names if name not in listed]
        place = {name: index for index, name in enumerate(names)}
        rows.sort(key=lambda row: (place.get(row["recording"], len(place)), _as_on_a_plate(row["arena"])))
        table = pd.DataFrame([row | self._own_settings(row["recording"]) for row in rows])
        table = (
            table.reindex(columns=list(dict.fromkeys([*KEYS, *self.columns, *table.columns]))).astype(object).fillna("")
        )
        spellings = {source.name: folder.name_in_sheet(source) for source in folder.sources}
        table["recording"] = [spellings.get(name, name) for name in table["recording"]]
        unused = [name for name in table.columns if name not in self.columns and (table[name] == "").all()]
        with whole_file(file) as scratch:
            write_csv(table.drop(columns=unused), scratch)
        folder.change_settings({"samples": file} | self._design())

    def _own_settings(self, recording: str) -> Row:
        def cell(value: Any) -> str:
            return ",".join(value) if isinstance(value, tuple) else str(self._folder.as_written(value))

        return {name: cell(value) for name, value in self.settings.get(recording, {}).items()}

    def _design(self) -> dict[str, str | None]:
        """With nothing else chosen, the first column that has two groups is compared."""
        settings, known = self._folder.settings, {*map(column_key, self.columns), *KEYS, "animal", "none"}
        compared = [name.strip() for name in (settings.group_by or "").split(",") if column_key(name) in known]
        compared = compared or [name for name in self.columns if len(self.levels(name)) > 1][:1]
        columns = [name for name in self.columns if column_key(name) in map(column_key, compared)]
        groups = {level.casefold() for name in columns for level in self.levels(name)}
        gone = [name for name in ("replicate", "block") if column_key(getattr(settings, name) or "none") not in known]
        gone += ["control"] * bool(columns and (settings.control or "").casefold() not in groups)
        return {"group_by": ",".join(compared) or None} | dict.fromkeys(gone)


def _rows_of(table: pd.DataFrame) -> list[Row]:
    return [{name: cell for name, cell in row.items() if cell or name in KEYS} for row in table.to_dict("records")]


def _as_on_a_plate(well: str) -> list[str]:
    return [part.zfill(6) if part.isdigit() else part for part in re.split(r"(\d+)", well)]


@contextmanager
def changed_sheet(folder: ExperimentFolder) -> Iterator[SheetDraft]:
    """It is saved unless the block fails."""
    sheet = SheetDraft(folder)
    yield sheet
    sheet.save()


def set_groups(folder: ExperimentFolder, recordings: list[str], wells: list[str], column: str, value: str) -> None:
    """Put these recordings, or these wells of them, into a group. In the column for exclusions, `value` is a reason."""
    with changed_sheet(folder) as sheet:
        heading = sheet.heading(column)
        for recording in recordings:
            for well in wells or [""]:
                sheet.row(recording, well)[heading] = " ".join(value.split())


def clear_wells(folder: ExperimentFolder, recording: str, wells: list[str], column: str) -> None:
    """Take back their group in this column, and their exclusion."""
    with changed_sheet(folder) as sheet:
        for well in wells:
            sheet.row(recording, well).update({column: "", EXCLUDED: ""} if column in sheet.columns else {EXCLUDED: ""})


def remove_column(folder: ExperimentFolder, column: str) -> None:
    """From recordings and from wells."""
    with changed_sheet(folder) as sheet:
        sheet.columns = [name for name in sheet.columns if name != column]
        for row in sheet.rows:
            row.pop(column, None)


def copy_plate_map(folder: ExperimentFolder, recording: str, to: list[str]) -> None:
    """The groups and the empty wells replace those of the other plates. Other exclusions belong to their own plate."""
    with changed_sheet(folder) as sheet:
        for other in (name for name in to if name != recording):
            for row in sheet.wells_of(other):
                row.update(dict.fromkeys([*sheet.columns, *[EXCLUDED] * (row.get(EXCLUDED) == EMPTY)], ""))
            for row in sheet.wells_of(recording):
                copy = sheet.row(other, row["arena"])
                copy.update({name: row.get(name, "") for name in sheet.columns})
                copy.update({EXCLUDED: EMPTY} if row.get(EXCLUDED) == EMPTY else {})


def parts_of_names(folder: ExperimentFolder) -> dict[str, dict[str, str]]:
    """Each folder and each word in which the recordings' names differ: in words, and its value by recording."""
    paths = {source.name: source.path.relative_to(source.root) for source in folder.sources}
    split = {
        "Folder": {name: path.parts[:-1] for name, path in paths.items()},
        "Word": {name: tuple(re.split(r"[_\s]+|(?<=\w)-", path.stem)) for name, path in paths.items()},
    }
    offers = {}
    for kind, parts in split.items():
        for index in range(max(map(len, parts.values()))):
            values = {name: own[index] if index < len(own) else "" for name, own in parts.items()}
            if len(distinct := list(dict.fromkeys(filter(None, values.values())))) > 1:
                quoted = ", ".join(distinct[:_MOST_QUOTED] + ["…"] * (len(distinct) > _MOST_QUOTED))
                offers[f"{kind} {index + 1}: {quoted}"] = values
    return offers


def fill_from_names(folder: ExperimentFolder, column: str, part: str) -> None:
    """`part` is one of `parts_of_names`."""
    with changed_sheet(folder) as sheet:
        heading = sheet.heading(column)
        for recording, value in parts_of_names(folder).get(part, {}).items():
            sheet.row(recording)[heading] = value
