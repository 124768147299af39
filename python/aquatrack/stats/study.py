"""A results folder as an experiment: its tables, with each row's labels, group and replicate."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.settings_file import read_settings
from aquatrack.io.results.results import TEXT_COLUMNS
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.model.job import Period
from aquatrack.model.tracks import stacked
from aquatrack.settings import Settings
from aquatrack.stats.groups import with_groups
from aquatrack.stats.replicates import column_named, replicate_column, replicates_of
from aquatrack.wording import suggestion

# A measure of a zone is named by one of these and the zone's name. It is this column of occupancy.csv.
OF_ZONES = {"occupancy_": "percent", "distance_in_": "distance", "speed_in_": "mean_speed"}
OF_ZONES |= {"entries_to_": "entries", "latency_to_": "latency"}
_NEEDS = dict.fromkeys(("latency", "responded", "reaction_time"), "--stimulus or a --schedule")
_NEEDS |= dict.fromkeys(("diffusion_coefficient", "persistence_time"), "--msd")
_NEEDS |= {"preference_index": "two --zones, or --preference"}
_KEYS = ["recording", "track", "kind", "period"]


@dataclass(frozen=True)
class Study:
    """In its tables, a column of the sample sheet has the name that `label` gives, so it can hide no other."""

    folder: Path
    settings: Settings

    @classmethod
    def saved_in(cls, folder: Path) -> "Study":
        """With the settings that the results were made with."""
        if not all((folder / name).is_file() for name in ("summary.csv", "settings.toml")):
            raise AquaTrackError(f"{folder}: these are no results of `run` or `analyze`, as summary.csv is missing.")
        if not (folder / "activity.csv").is_file():
            raise AquaTrackError(
                f"{folder}: these results are from an early AquaTrack. Run `aquatrack analyze` on them."
            )
        return cls(folder, read_settings(folder / "settings.toml"))

    @cached_property
    def sheet_columns(self) -> list[str]:
        """In summary.csv they lie between the track and the arena."""
        heading = list(self._read("summary", ()).columns)
        return heading[heading.index("track") + 1 : heading.index("arena")]

    @cached_property
    def verdicts(self) -> pd.Series:
        """Of the recordings that were measured, by name."""
        recordings = read_csv(self.folder / "recordings.csv", TEXT_COLUMNS)
        return recordings[recordings["status"] == "ok"].set_index("recording")["verdict"]

    @cached_property
    def factors(self) -> list[str]:
        """The columns that make the groups."""
        known = [*self.sheet_columns, "arena", "recording"]
        names = filter(None, (name.strip() for name in (self.settings.group_by or "").split(",")))
        return [column for name in names if (column := column_named(name, known))]

    @cached_property
    def replicate_column(self) -> str | None:
        """The sheet's column that names the replicates, if one does."""
        summary = self._grouped("summary")
        labels = pd.DataFrame({name: summary[self.label(name)] for name in self.sheet_columns}, summary.index)
        return replicate_column(self.settings.replicate, labels, summary["group"])

    @property
    def counted(self) -> str:
        """What n counts, such as "animal" or "tank"."""
        return self.replicate_column or self.settings.replicate

    @property
    def primary(self) -> tuple[str, ...]:
        """The measures that get a model."""
        return tuple(name for name in self.settings.measure or ("mean_speed",) if name in self.measures)

    @cached_property
    def measures(self) -> list[str]:
        """All that these results have."""
        own = self.tracks.select_dtypes("number").columns.drop(["track", "start", "end"], errors="ignore")
        zones = self._in_zones
        return [
            *own,
            *(start + zone for start, column in OF_ZONES.items() if column in zones for zone in zones["zone"].unique()),
        ]

    @cached_property
    def timeline(self) -> list[Period]:
        """The periods that begin at the same time in all recordings."""
        if not self.has("timeline"):
            return []
        table = self._read("timeline", TEXT_COLUMNS).groupby(["period", "start", "is_stimulus"], sort=False)["end"]
        shared = table.max()[table.size() == len(self.verdicts)]
        return [Period("period", name, start, end, said == "yes") for (name, start, said), end in shared.items()]

    def label(self, column: str) -> str:
        """The name in these tables of a column that may make groups."""
        return f"label: {column}" if column in self.sheet_columns else column

    def has(self, name: str) -> bool:
        """Whether the run wrote this table."""
        return (self.folder / f"{name}.csv").exists()

    def table(self, name: str) -> pd.DataFrame:
        """The rows that have a `group` and a `replicate`."""
        table = self._grouped(name)
        names = table[self.label(self.replicate_column)] if self.replicate_column else None
        table = table.assign(replicate=replicates_of(table, self.settings.replicate, names))
        return table[table["replicate"] != ""]

    def labelled(self, name: str) -> pd.DataFrame:
        """All rows, whether or not they have a group."""
        table = self._read(name, (*TEXT_COLUMNS, "stimulus", *self.sheet_columns))
        names = {column: self.label(column) for column in self.sheet_columns}
        table = table.rename(columns=names | {f"{column}_measured": column for column in names})
        missing = {column: "" for column in (*names.values(), "arena") if column not in table}
        return table.assign(**missing)

    def _grouped(self, name: str) -> pd.DataFrame:
        return with_groups(self.labelled(name), list(map(self.label, self.factors)))

    def _read(self, name: str, texts: tuple[str, ...]) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv", texts)

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """A row for each track, and for each in each period. The whole recording's `kind` and `period` are empty."""
        whole = self.table("summary").assign(kind="", period="")
        table = stacked([whole, *([self.table("periods")] if self.has("periods") else [])])
        units = table["length_unit"] + "/" + table["time_unit"]
        return table.assign(units=units, verdict=table["recording"].map(self.verdicts))

    @cached_property
    def _in_zones(self) -> pd.DataFrame:
        whole = self._grouped("occupancy").assign(kind="", period="")
        return stacked([whole, *([self._grouped("period_occupancy")] if self.has("period_occupancy") else [])])

    def values(self, measure: str) -> pd.DataFrame:
        """The `tracks`, with this measure as their `value`."""
        tracks, zones = self.tracks, self._in_zones
        if measure in tracks and (measure in self.measures or tracks.empty):
            return tracks.assign(value=tracks[measure].astype(float))
        if measure not in self.measures:
            raise AquaTrackError(f"{self.folder}: there is no measure '{measure}'.{self.hint_at(measure)}")
        start = next(start for start in OF_ZONES if measure.startswith(start))
        rows = zones[zones["zone"] == measure.removeprefix(start)]
        return tracks.merge(rows[_KEYS].assign(value=rows[OF_ZONES[start]].astype(float)), how="left")

    def hint_at(self, measure: str) -> str:
        """For one that is not there: a sentence on what it needs, or on which may be meant."""
        return f" It needs {_NEEDS[measure]}." if measure in _NEEDS else suggestion(measure, self.measures)
