"""The commands, for Python. Options are those of `Settings`, as keywords or as one object."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from aquatrack.batch.inputs import find_sources
from aquatrack.batch.planning import plan_jobs
from aquatrack.batch.run import Command, run_batch
from aquatrack.errors import TEMPORARY, AquaTrackError, explain
from aquatrack.fiji.objects.inputs import as_paths, with_regions_saved
from aquatrack.io.experiment.settings_file import read_settings
from aquatrack.io.results.record import RECORD, Record, read_record
from aquatrack.io.results.recording_folder import read_tracked
from aquatrack.io.results.results import Results, as_inputs, with_metadata
from aquatrack.model.doubts import Doubt, Remarks, raise_doubt, repeat, warn
from aquatrack.model.scales import in_real_time
from aquatrack.settings import Settings

PathName = str | PathLike[str]
Inputs = PathName | Iterable[PathName]
Recordings = Any  # paths, or stacks: an ImagePlus, an ImageJ2 Dataset, or an xarray or numpy array
SettingsSource = Settings | PathName | None  # a path is a TOML file


def run(inputs: Recordings, out: PathName | None = None, settings: SettingsSource = None, **options: Any) -> Results:
    """Track recordings and measure the tracks. With `out`, the tables and a report are kept there."""
    return _batch("run", inputs, out, settings, options)


def track(
    inputs: Recordings, out: PathName | None = None, settings: SettingsSource = None, **options: Any
) -> pd.DataFrame:
    """The recordings' tracks, in one table with a `recording` column."""
    return _batch("track", inputs, out, settings, options).tracks


def analyze(
    inputs: Inputs | pd.DataFrame,
    out: PathName | None = None,
    settings: SettingsSource = None,
    **options: Any,
) -> Results:
    """Measure coordinate files, an earlier results folder, or a table with frame, x, y and track."""
    if not isinstance(inputs, pd.DataFrame):
        return _batch("analyze", inputs, out, settings, options)
    with tempfile.TemporaryDirectory() as folder:
        return _batch("analyze", as_inputs(inputs, Path(folder)), out, settings, options)


def read_tracks(path: PathName, settings: SettingsSource = None, **options: Any) -> pd.DataFrame:
    """Any coordinate file that `analyze` takes, with the columns of tracks.csv."""

    from aquatrack.tracking.imported import read_any_tracks

    file = Path(path)
    folder = file.parent if file.name == "tracks.csv" else file
    with _own_errors():
        chosen = settings_from(settings, options)
        if (folder / RECORD).exists():
            chosen = Settings(**read_record(folder).settings).overridden(chosen.given())
            tracked = read_tracked(folder)
        else:
            tracked = read_any_tracks(file, chosen)
        tracked = in_real_time(tracked, chosen)[0]
        record = Record(tracked.metadata, tracked.findings, chosen.model_dump(mode="json"))
        return with_metadata(tracked.tracks.whole(), {"tracks": record})


def evaluate(tracks: PathName | pd.DataFrame, truth: PathName | pd.DataFrame, radius: float) -> dict[str, float]:
    """mota, motp, idf1, switches, misses and false_positives, over the frames that `truth` covers."""
    from aquatrack.quality import evaluation

    if not 0 < radius < float("inf"):
        raise AquaTrackError(f"The radius must be a number of pixels above 0, not {radius}.")
    ours, theirs = (table if isinstance(table, pd.DataFrame) else read_tracks(table) for table in (tracks, truth))
    if theirs.empty:
        raise AquaTrackError("The reference holds no positions.")
    return evaluation.evaluate(ours.dropna(subset=["x", "y"]), theirs.dropna(subset=["x", "y"]), radius)


def preview(
    recording: Recordings, picture: PathName, settings: SettingsSource = None, **options: Any
) -> dict[str, object]:
    """Save a picture of what a run will take for animals in a few frames, and return the settings that were chosen."""
    from aquatrack.previews import draw_preview

    target = Path(picture).resolve()
    if target.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise AquaTrackError(f"{picture}: the preview's name must end in .png, .svg or .pdf.")
    with _own_errors(), tempfile.TemporaryDirectory(prefix=TEMPORARY) as scratch:
        options = with_regions_saved(options, Path(scratch))
        sources = find_sources(as_paths([recording], Path(scratch)), True, target)
        job = plan_jobs(sources, settings_from(settings, options), target, analyse=False)[0]
        if len(sources) > 1:
            warn("preview_of_first", name=job.source.path.name, count=len(sources))
        return draw_preview(job, target)


def show(results: Results | PathName, image: Any = None, recording: str | None = None) -> tuple[Any, Any]:
    """Draw the tracks on a stack in the ImageJ that is running, by default the current one, and show the summary.

    Returns the ImagePlus with its overlay, and the ResultsTable. Of a batch, name the `recording`.
    """
    from aquatrack.fiji.objects.overlay import show_results

    if isinstance(results, str | PathLike):
        results = Results(Path(results))
    if not isinstance(results, Results) or results.recordings.empty:
        raise AquaTrackError("Give what `run` or `analyze` returned, or a folder of results.")
    with _own_errors():
        return show_results(results, image, recording)


def settings_from(settings: SettingsSource, options: dict[str, Any]) -> Settings:
    """The settings that a call's keyword arguments give, on top of any that are passed whole."""
    if not isinstance(settings, Settings):
        settings = Settings() if settings is None else read_settings(Path(settings))
    return settings.overridden(options)


@contextmanager
def _own_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AquaTrackError(explain(error)) from error


def _batch(
    command: Command, inputs: Inputs, out: PathName | None, settings: SettingsSource, options: dict[str, Any]
) -> Results:
    if isinstance(out, Settings):  # track(video, Settings(...))
        out, settings = None, out
    temporary = None if out else tempfile.TemporaryDirectory(prefix=TEMPORARY)
    folder = Path(temporary.name if temporary else out or "")
    with _own_errors(), tempfile.TemporaryDirectory(prefix=TEMPORARY) as scratch:
        paths = as_paths(inputs, Path(scratch))
        chosen = settings_from(settings, with_regions_saved(options, folder))
        results = run_batch(command, paths, folder, chosen, report=not temporary)
    results.temporary = temporary
    repeat(Remarks(results.doubts))
    for name, message, codes, verdict in results.recordings[["recording", "message", "doubts", "verdict"]].to_numpy():
        if message:
            raise_doubt(Doubt(codes, verdict, f"{name}: {message}"))
    return results
