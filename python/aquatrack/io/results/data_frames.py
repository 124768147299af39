"""A DataFrame of tracks carries its recording's facts along, so that it gives the numbers that its file does.

They travel as text in `attrs`, which pandas keeps through selecting and copying.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.results.record import Record, as_facts, as_json, from_facts, write_record
from aquatrack.io.tables.csv_files import safe_name, write_csv
from aquatrack.model.doubts import warn
from aquatrack.settings import Settings

_KEY = "aquatrack"


def with_metadata(tracks: pd.DataFrame, records: dict[str, Record]) -> pd.DataFrame:
    """`known` has each recording's facts and settings, by its name."""
    tracks.attrs[_KEY] = as_json({name: [as_facts(r.metadata, r.findings), r.settings] for name, r in records.items()})
    return tracks


def as_inputs(tracks: pd.DataFrame, folder: Path) -> list[Path]:
    """Each recording's rows, written as earlier results if their facts still fit, and otherwise as a plain table."""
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
