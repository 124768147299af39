"""report.html: one page with everything inside it."""

import base64
import math
from pathlib import Path
from typing import Any, get_args

import imageio.v3 as iio
import jinja2
import pandas as pd

from aquatrack.detection.methods import about
from aquatrack.io.results.folder import FIGURES
from aquatrack.io.results.recording_folder import CROPS, PLOTS, THUMBNAILS
from aquatrack.io.tables.csv_files import read_csv, whole_file
from aquatrack.measures.summary import in_sight
from aquatrack.model.colours import track_colour
from aquatrack.model.doubts import Remarks, Verdict
from aquatrack.model.job import Outcome
from aquatrack.report import groups
from aquatrack.report.assays import draw_displacements, draw_stimuli
from aquatrack.report.experiment import Experiment, draw_places, draw_plates, draw_time_course
from aquatrack.report.headline import about_all, about_models
from aquatrack.report.methods_text import methods_paragraph
from aquatrack.report.primary import primary_results
from aquatrack.settings import Settings
from aquatrack.stats.replicates import plural
from aquatrack.version import VERSION
from aquatrack.wording import figure_text, p_text

_MOST_OPEN = 12  # doubtful recordings, or a table's tracks, that are shown unfolded
_MANY_RECORDINGS = 80  # from here pictures are compressed, so that the page still opens quickly
_MOST_ROWS = 96  # a plate's


def embedded(path: Path, compressed: bool = False) -> str:
    """A picture as an address that holds its content."""
    if not compressed:
        kind = "png" if path.suffix == ".png" else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
    packed = iio.imwrite("<bytes>", iio.imread(path, mode="RGB"), extension=".webp", quality=45, method=2)
    return f"data:image/webp;base64,{base64.b64encode(packed).decode()}"


def write_page(experiment: Experiment, entries: list[Outcome], settings: Settings, remarks: Remarks) -> None:
    """Fill in the template, and write the page."""
    out = experiment.out
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("aquatrack.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["about"] = about
    environment.filters |= {"figure": figure_text, "track_colour": track_colour, "p": p_text, "plural": plural}
    summaries = _by_recording(out / "summary.csv")

    tested, tests = (out / "statistics.csv").exists(), set()
    compared, behaviour = groups.comparisons(experiment) if tested else ([], [])
    if tested:
        tests = set(read_csv(out / "statistics.csv", ("test",)).dropna(subset="p_value")["test"])
    answers = about_models(out) or ([about_all(read_csv(out / "summary.csv", ()))] if summaries else [])
    primary, counted = primary_results(experiment.study), experiment.study.counted if summaries else settings.replicate
    drawn = _figures(experiment, compared, behaviour)
    if (out / "directions.csv").exists():
        directions = read_csv(out / "directions.csv", ("group", "period", "light", "note")).to_dict("records")
        tests.add("rayleigh")
    else:
        directions = []
    excluded = read_csv(out / "excluded.csv", None).to_dict("records") if (out / "excluded.csv").exists() else []
    finished = [entry.figures | entry.chosen for entry in entries if not entry.error]

    def pictures(entry: Outcome) -> list[tuple[str, str]]:
        files = (
            []
            if entry.error
            else sorted(
                (out / entry.name / PLOTS).glob("*.png"),
                key=lambda file: (file.stem != "population", file.stem != "overview"),
            )
        )
        return [(file.stem, embedded(file, len(entries) >= _MANY_RECORDINGS)) for file in files]

    def crops(entry: Outcome) -> str | None:
        file = out / entry.name / CROPS
        return embedded(file, len(entries) >= _MANY_RECORDINGS) if file.exists() else None

    def moments(entry: Outcome) -> list[dict[str, Any]]:
        folder = out / entry.name
        rows = (
            read_csv(folder / "review.csv", ("other_track", "checked")).to_dict("records")
            if (folder / "review.csv").exists()
            else []
        )
        rows = [{"checked": ""} | row for row in rows]
        for row in rows[: 1 if len(entries) >= _MANY_RECORDINGS else _MOST_ROWS]:
            thumbnail = folder / THUMBNAILS / f"{row['rank']}.jpg"
            row["picture"] = embedded(thumbnail) if thumbnail.exists() else None
        return rows

    page = environment.get_template("report.html").generate(
        version=VERSION,
        settings=settings,
        comparisons=compared,
        behaviour=behaviour,
        answers=list(filter(None, answers)),
        primary=primary,
        excluded=excluded,
        counted=counted,
        embedded=embedded,
        shaded=any(period.stimulus for period in experiment.study.timeline),
        directions=directions,
        tests=tests,
        drawn=drawn,
        methods=finished and methods_paragraph(settings, finished, tests, counted, [each["model"] for each in primary]),
        title=out.name,
        entries=sorted(entries, key=lambda entry: (not entry.error, -get_args(Verdict).index(entry.verdict))),
        doubts=remarks.doubts,
        notes=remarks.notes,
        summaries=summaries,
        speeds={name: _pooled_speed(rows) for name, rows in summaries.items()},
        occupancy=_by_recording(out / "occupancy.csv"),
        responses=_by_recording(out / "response.csv"),
        pictures=pictures,
        moments=moments,
        crops=crops,
        unreliable=groups.unreliable_recordings(out) if compared else [],
        most_open=_MOST_OPEN,
        most_rows=_MOST_ROWS,
    )
    with (
        whole_file(out / "report.html") as scratch,
        scratch.open("w", encoding="utf-8", errors="replace") as file,
    ):
        file.writelines(page)


def _figures(experiment: Experiment, compared: list[dict[str, Any]], behaviour: list[dict[str, Any]]) -> dict[str, str]:
    """Draws those of the whole batch, and returns them by name as they stand in the page."""
    out = experiment.out
    if compared:
        groups.draw_groups(experiment, compared, behaviour)
    if (out / "time_course.csv").exists():
        draw_time_course(experiment)
        if draw_plates(experiment) or experiment.columns:
            draw_places(experiment)
    if experiment.study.has("stimuli"):
        draw_stimuli(experiment)
    if experiment.study.has("msd"):
        draw_displacements(experiment)
    pictures = (out / f"{name}.png" for name in FIGURES)
    return {picture.stem: embedded(picture) for picture in pictures if picture.exists()}


def _by_recording(path: Path) -> dict[str, list[dict[str, Any]]]:
    rows: dict[str, list[dict[str, Any]]] = {}
    for row in read_csv(path, ("recording", "zone", "arena", "period")).to_dict("records") if path.exists() else ():
        rows.setdefault(row["recording"], []).append(row)
    return rows


def _pooled_speed(rows: list[dict[str, Any]]) -> float:
    seen = in_sight(pd.DataFrame(rows))
    return float(seen["distance"].sum() / (seen["duration"].sum() or math.nan))
