"""A finished batch as Python sees it, and DataFrames of tracks that go back in.

Such a table carries its recording's metadata as text in `attrs`, which pandas keeps through selecting and copying.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from aquatrack.io.results.record import Record, as_facts, as_json, from_facts, read_record, write_record
from aquatrack.io.tables.csv_files import read_csv, safe_name, write_csv
from aquatrack.model.doubts import Doubt, warn
from aquatrack.model.tracks import stacked
from aquatrack.settings import Settings

if TYPE_CHECKING:
    from aquatrack.report.journal.figure import JournalFigure

TEXT_COLUMNS = (
    *("recording", "arena", "zone", "vector", "status", "message", "verdict", "advice", "doubts"),
    *("notes", "kind", "period", "note", "light", "unreliable", "rate_note", "complete"),
    *("from_zone", "to_zone", "survey_of"),
)
_KEY = "aquatrack"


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
        """A row for each recording, with its verdict."""
        return self.table("recordings")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each track."""
        return self.table("summary")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row for each position."""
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

    @cached_property
    def models(self) -> pd.DataFrame:
        """The effects, means and differences of the primary measures."""
        path, texts = Path(self.folder) / "models.csv", ("group", "versus", "within", "factor", "note")
        return read_csv(path, texts) if path.exists() else pd.DataFrame()

    def figure(
        self,
        measure: str | None = None,
        kind: str | Sequence[str] = (),
        *,
        width: float | None = None,
        height: float | None = None,
        order: str | Sequence[str] = (),
        colours: str | Sequence[str] = (),
        out: str | Path | None = None,
    ) -> "JournalFigure":
        """A matplotlib figure of one measure, by default the first primary one. Its `values` are what it shows.

        `kind` is groups, time or dose, or several for a panel each. Sizes are in mm. `order` names groups, and
        `colours` follow that order. With `out`, the figure is saved there, and its values beside it as a CSV.
        """
        from aquatrack.report.journal.figure import figure_of  # late, as matplotlib is slow to load
        from aquatrack.stats.study import Study

        def items(given: str | Sequence[str]) -> list[str]:
            return [part.strip() for part in given.split(",")] if isinstance(given, str) else list(given)

        study = Study.saved_in(Path(self.folder))
        figure = figure_of(study, measure, items(kind), width, height, items(order), items(colours))
        if out:
            figure.save(Path(out))
        return figure

    @property
    def report(self) -> Path:
        """The path of report.html."""
        return Path(self.folder) / "report.html"


def with_metadata(tracks: pd.DataFrame, records: dict[str, Record]) -> pd.DataFrame:
    """The tracks, carrying each recording's record so that they can be analysed again."""
    tracks.attrs[_KEY] = as_json({name: [as_facts(r.metadata, r.findings), r.settings] for name, r in records.items()})
    return tracks


def as_inputs(tracks: pd.DataFrame, folder: Path) -> list[Path]:
    """Each recording's rows, written as earlier results if their metadata still fit, and otherwise as a plain table."""
    known = json.loads(tracks.attrs.get(_KEY, "{}"))
    inputs: list[Path] = []
    for name, rows in tracks.groupby("recording", sort=False) if "recording" in tracks else [("tracks", tracks)]:
        place = folder / str(len(inputs)) / safe_name(str(name))
        place.mkdir(parents=True)
        stored = known.get(name) or (next(iter(known.values())) if len(known) == 1 else None)
        if "track" in rows and rows["track"].dtype.kind == "f" and (rows["track"] % 1 == 0).all():
            rows = rows.astype({"track": int})
        if stored and _still_fit(rows, record := Record(*from_facts(stored[0]), stored[1])):
            write_csv(rows.drop(columns="recording", errors="ignore"), place / "tracks.csv")
            write_record(record, place)
            inputs.append(place)
        else:
            if stored:
                warn("table_changed", name=str(name))
            inputs.append(place / f"{place.name}.csv")
            write_csv(rows, inputs[-1])
    return inputs


def _still_fit(rows: pd.DataFrame, record: Record) -> bool:
    """Not if frames were added, or the times changed."""
    if not {"frame", "track", "x", "y"} <= set(rows) or not all(
        rows[key].dtype.kind == "i" for key in ("frame", "track")
    ):
        return False
    if not rows["frame"].between(1, record.metadata.frames).all() or rows.duplicated(["track", "frame"]).any():
        return False
    times = record.metadata.frame_times(Settings(**record.settings).seconds_per_frame)
    return "time" not in rows or bool(np.allclose(rows["time"], times[rows["frame"].to_numpy() - 1]))
