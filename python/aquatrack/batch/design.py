"""The columns that make an experiment's groups, replicates and blocks: a sample sheet's, or a coordinate file's own."""

from dataclasses import replace

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.sample_sheet import KEYS, SampleSheet
from aquatrack.io.tables.table import column_key
from aquatrack.measures.labels import is_taken
from aquatrack.model.job import Job, Source
from aquatrack.settings import Settings
from aquatrack.wording import suggestion


def own_variables(source: Source, in_sheet: pd.DataFrame | None) -> pd.DataFrame | None:
    """The variables in the source's heading, by track, but for those that its rows of the sample sheet replace."""
    table = pd.DataFrame(list(source.variables), range(1, len(source.variables) + 1)).fillna("")
    replaced = {column_key(name) for name in (() if in_sheet is None else in_sheet) if name not in KEYS}
    table = table[[name for name in table if column_key(name) not in replaced]]
    # With a capital, a variable is not mistaken for a column of the results. Commas part the names of --group-by.
    table = table.rename(columns=lambda name: name.capitalize() if is_taken(name) else name.replace(",", ""))
    return table.loc[:, ~table.columns.duplicated()] if len(table.columns) else None


def with_groups(jobs: list[Job], sheets: list[SampleSheet]) -> list[Job]:
    """The jobs with the columns of --group-by. A name that no table has is refused now, and not once all is tracked."""
    wanted = {job.settings.group_by for job in jobs} - {None}
    if len(wanted) > 1:
        raise AquaTrackError("These folders are grouped by different columns. Run each alone, or give --group-by.")
    tables = [sheet.labels[sheet.group_columns] for sheet in sheets]
    tables += [job.setup.variables for job in jobs if job.setup.variables is not None]
    levels: dict[str, set[str]] = {}
    for name, values in (column for table in tables for column in table.items()):
        levels.setdefault(str(name), set()).update(values)
    where = f"{sheets[0].path}: " if sheets else f"{jobs[0].source.path}: " if levels else ""
    known = {column_key(name): name for name in (*levels, "arena", "recording")}
    columns = []
    for name in (name.strip() for names in wanted for name in str(names).split(",")):
        if column_key(name) not in known and not where:
            raise AquaTrackError(f"--group-by {name} needs --samples.")
        if column_key(name) not in known:
            raise AquaTrackError(f"{where}there is no column '{name}'.{suggestion(name, known.values())}")
        columns.append(known[column_key(name)])
    for settings in {job.settings for job in jobs}:
        _check_design(settings, levels, columns, where)
    return [replace(job, group_columns=columns) for job in jobs]


def _check_design(settings: Settings, levels: dict[str, set[str]], group_columns: list[str], where: str) -> None:
    for option, own in (("replicate", ["animal"]), ("block", ["none"])):
        name, known = getattr(settings, option), [*own, "arena", "recording"]
        if name and name not in known and column_key(name) not in map(column_key, levels):
            raise AquaTrackError(
                f"{where}--{option} takes {', '.join(known)} or a column of the sample sheet, and there is no "
                f"'{name}'.{suggestion(name, [*known, *levels])}"
            )
    if settings.control and group_columns and set(group_columns) <= set(levels):
        groups = {level for name in group_columns for level in levels[name]}
        if settings.control.casefold() not in {name.casefold() for name in groups}:
            hint = suggestion(settings.control, groups, 0)
            raise AquaTrackError(f"{where}no group is named '{settings.control}'.{hint}")
