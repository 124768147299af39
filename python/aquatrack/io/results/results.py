"""A finished batch, as Python sees it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from aquatrack.io.results.data_frames import with_metadata
from aquatrack.io.results.record import read_record
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.model.doubts import Doubt
from aquatrack.model.tracks import stacked

TEXT_COLUMNS = (
    *("recording", "arena", "zone", "vector", "status", "message", "verdict", "advice", "doubts"),
    *("notes", "kind", "period", "note", "light", "unreliable", "rate_note", "complete"),
)


@dataclass
class Results:
    """The tables in a results folder, each read when it is first used."""

    folder: Path
    warnings: list[str] = field(default_factory=list)  # about the batch as a whole
    notes: list[str] = field(default_factory=list)
    reused: int = 0  # recordings whose tracks were unchanged from an earlier run
    label_columns: list[str] = field(default_factory=list)  # from the sample sheet, and so text
    temporary: object = field(default=None, repr=False)  # keeps a scratch folder for as long as these live
    doubts: list[Doubt] = field(default_factory=list)  # the same as `warnings`, with their codes and numbers

    def table(self, name: str) -> pd.DataFrame:
        """The table in `<name>.csv`; empty if the run wrote none."""
        path = Path(self.folder) / f"{name}.csv"
        return read_csv(path, (*TEXT_COLUMNS, *self.label_columns)) if path.exists() else pd.DataFrame()

    @cached_property
    def recordings(self) -> pd.DataFrame:
        return self.table("recordings")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.table("summary")

    @cached_property
    def steps(self) -> pd.DataFrame:
        return self.table("steps")

    @cached_property
    def occupancy(self) -> pd.DataFrame:
        return self.table("occupancy")

    @cached_property
    def statistics(self) -> pd.DataFrame:
        return self.table("statistics")

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """Every recording's tracks.csv, with a `recording` column."""
        names = self.recordings.loc[self.recordings["status"] == "ok", "recording"]
        tracks = stacked([self.table(f"{name}/tracks").assign(recording=name) for name in names])
        return with_metadata(tracks, {name: read_record(Path(self.folder) / name) for name in names})

    @property
    def report(self) -> Path:
        return Path(self.folder) / "report.html"
