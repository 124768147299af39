"""All that the Experiment window shows, as plain values. fiji/messages.py says what each is."""

from typing import Any

from aquatrack.batch.planning import FOLDER_SETTINGS, settings_files
from aquatrack.batch.resume import status_of
from aquatrack.errors import AquaTrackError
from aquatrack.experiment.folder import ExperimentFolder
from aquatrack.experiment.groups import SheetDraft, parts_of_names
from aquatrack.experiment.regions import KINDS, regions_of
from aquatrack.experiment.timeline import as_texts, periods_in
from aquatrack.io.experiment.sample_sheet import EXCLUDED
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.model.colours import track_colour
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job
from aquatrack.model.names import arena_key
from aquatrack.model.regions import well_name

_IN_A_ROW = 12  # of arenas that were drawn, and so have no rows and columns


def overview_of(folder: ExperimentFolder) -> dict[str, Any]:
    """Settings that no run would take are shown all the same, with the `problem`, so that they can be mended."""
    settings, problem, jobs = folder.settings, "", []
    with collect_remarks() as remarks:
        try:
            jobs = folder.jobs()
        except AquaTrackError as error:
            problem = str(error)
    sheet, wells = SheetDraft(folder), _wells(folder)
    known = {arena_key(well) for row in wells for well in row}
    strays = [row["arena"] for row in sheet.rows if row["arena"] and arena_key(row["arena"]) not in known]
    wells += _in_rows(list(dict.fromkeys(strays)))  # so that they can be cleared
    inner = {file for source in folder.sources for file in settings_files(source)} - {folder.path / FOLDER_SETTINGS}
    overriding = [f"The settings in {folder.as_written(file)} win over these, in its folder." for file in sorted(inner)]
    return {
        "out": str(folder.out),
        "problem": problem,
        "warnings": overriding + remarks.warnings,
        "missing": list(folder.missing_files()),
        "settings": {name: folder.as_written(value) for name, value in settings.given().items()},
        "unused_tables": {name: str(file) for name, file in folder.unused_tables().items()},
        "recordings": _recordings(folder, jobs, sheet, wells),
        "columns": sheet.columns,
        "groups": {
            column: [[level, track_colour(number)] for number, level in enumerate(sheet.levels(column), 1)]
            for column in sheet.columns
        },
        "parts_of_names": list(parts_of_names(folder)),
        "wells": wells,
        "periods": list(map(as_texts, periods_in(folder))),
        "regions": [
            {"kind": kind, "name": region.name, "in_every_arena": region.name in settings.every_arena}
            for kind in KINDS
            for region in regions_of(folder, kind)
        ],
    }


def _wells(folder: ExperimentFolder) -> list[list[str]]:
    if layout := folder.settings.wells or folder.settings.grid:
        rows, columns = map(int, layout.split("x"))
        return [[well_name(row, column) for column in range(columns)] for row in range(rows)]
    return _in_rows([arena.name for arena in regions_of(folder, "arenas")])


def _in_rows(names: list[str]) -> list[list[str]]:
    return [names[start : start + _IN_A_ROW] for start in range(0, len(names), _IN_A_ROW)]


def _recordings(
    folder: ExperimentFolder, jobs: list[Job], sheet: SheetDraft, wells: list[list[str]]
) -> list[dict[str, Any]]:
    by_name, failures = {job.source.name: job for job in jobs}, _failures(folder)
    later_parts = {part for job in jobs for part in job.source.later_parts}
    well_named = {arena_key(well): well for row in wells for well in row}
    recordings = []
    for source in (source for source in folder.sources if source.path not in later_parts):
        name, cells, job = source.name, sheet.row(source.name), by_name.get(source.name)
        status, outcome = status_of(job) if job else ("excluded" if cells.get(EXCLUDED) else "", None)
        is_done = outcome and status == "done"
        recordings.append(
            {
                "name": name,
                "path": str(source.path),
                "later_parts": list(map(str, job.source.later_parts if job else ())),
                "options": {"position": source.position} if source.position else {},
                "results": str(folder.out / name) if outcome else None,
                "status": "failed" if job and name in failures else status,
                "verdict": outcome.verdict if outcome and is_done else "",
                "advice": failures.get(name, "") or (outcome.advice if outcome and is_done else ""),
                "cells": cells,
                "wells": {well_named.get(arena_key(row["arena"]), row["arena"]): row for row in sheet.wells_of(name)},
            }
        )
    return recordings


def _failures(folder: ExperimentFolder) -> dict[str, str]:
    if not (file := folder.out / "recordings.csv").is_file():
        return {}
    table = read_csv(file, None).reindex(columns=["recording", "status", "message"])
    return dict(table.loc[table["status"] == "failed", ["recording", "message"]].to_numpy().tolist())
