"""Tables of all recordings together: activity over time, and directions toward the lights."""

from pathlib import Path

import pandas as pd

from aquatrack.analysis.directions import directions_table
from aquatrack.analysis.labels import with_groups
from aquatrack.analysis.time_course import time_course
from aquatrack.batch.gathering import TEXT_COLUMNS
from aquatrack.batch.job import Job, Outcome
from aquatrack.formats.writing import read_csv, write_csv
from aquatrack.pieces.tracks import stacked


def pool_recordings(done: list[tuple[Job, Outcome]], folder: Path) -> None:
    """Reads the tables in `folder`, and adds time_course.csv, and directions.csv if there are lights."""
    columns, replicate = done[0][0].group_columns, done[0][0].settings.replicate

    def read(name: str) -> pd.DataFrame:
        return with_groups(read_csv(folder / f"{name}.csv", (*TEXT_COLUMNS, *columns)), columns)

    units = {one.name: f"{one.figures['length_unit']}/{one.figures['time_unit']}" for _, one in done}
    activity = read("activity")
    if len(activity):
        activity = activity.assign(units=activity["recording"].map(units))
        write_csv(time_course(activity, replicate), folder / "time_course.csv")
    if lights := list(dict.fromkeys(name for job, _ in done for name in job.setup.lights)):
        summaries = [read("summary").assign(period="")]
        if (folder / "periods.csv").exists():
            summaries.append(read("periods").query("kind != 'bin'"))
        write_csv(directions_table(stacked(summaries), lights, replicate), folder / "directions.csv")
