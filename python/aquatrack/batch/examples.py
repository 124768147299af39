"""Which examples serve each recording of a batch: all that were given, so that its recordings are measured alike."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from aquatrack.detection.methods import learns
from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.clicks import KEPT_EXAMPLES, read_examples
from aquatrack.io.results.record import read_record
from aquatrack.io.video.file_types import is_recording_file, listing
from aquatrack.model.doubts import note, warn
from aquatrack.model.job import Job, Source, no_examples
from aquatrack.model.names import composed
from aquatrack.wording import suggestion


def with_examples(jobs: list[Job]) -> list[Job]:
    """The jobs with their examples. A file that is given replaces those kept with earlier results."""
    learners = [job for job in jobs if job.source.kind == "recording" and _is_trainable(job)]
    files = {job.source.name: _file_of(job) for job in learners}
    changed = {}
    for number, file in enumerate(dict.fromkeys(files.values()), 1):
        group = [job for job in learners if files[job.source.name] == file]
        clicked = _given(file, group, jobs) if file else _kept(jobs)
        for job in group:
            name, training = job.source.name, () if job.settings.model else tuple(clicked.values())
            own = clicked[name].examples if name in clicked else no_examples()
            model_name = f"model_{number}.npz" if number > 1 else job.model_name
            changed[name] = replace(job, examples=own, training=training, model_name=model_name)
        if clicked and not file:
            note(f"The examples kept in {', '.join(f'{name}/{KEPT_EXAMPLES}' for name in clicked)} were used.")
    return [changed.get(job.source.name, job) for job in jobs]


def _is_trainable(job: Job) -> bool:
    settings = job.settings
    trainable = not settings.uses_imagej and learns(settings)
    if settings.examples and settings.model:
        raise AquaTrackError(f"{settings.model}: a model learns nothing more. Give either --model or --examples.")
    if (file := settings.examples or settings.model) and not trainable:
        raise AquaTrackError(f"{file}: the {settings.method} method does not learn from examples.")
    return trainable


def _file_of(job: Job) -> Path | None:
    """Results that are redone with their old settings have kept their examples, whose file may be gone."""
    return None if job.source.earlier else job.settings.examples


def _kept(jobs: list[Job]) -> dict[str, Job]:
    kept = {}
    for job in jobs:
        file = job.folder / KEPT_EXAMPLES
        if file.is_file() and len(examples := read_examples(file)) and (path := _recording_of(job)):
            kept[job.source.name] = _training(job, path, examples)
    return kept


def _given(file: Path, group: list[Job], jobs: list[Job]) -> dict[str, Job]:
    examples, first = read_examples(file), group[0]
    if "recording" not in examples:
        if len(group) > 1 and len(examples):
            warn("examples_without_recording", file=file.name, name=first.source.name)
        examples = examples.assign(recording=first.source.name)
    by_name = {composed(name): job for job in jobs for name in (job.source.home.name, job.source.name)}
    clicked = {}
    for name, rows in examples.groupby("recording", sort=False):
        job = by_name.get(name) or _beside(first, name)
        if job is None or not (path := _recording_of(job)):
            raise AquaTrackError(f"{file}: '{name}' is no recording here.{suggestion(name, by_name, 0)}")
        clicked[job.source.name] = _training(job, path, rows.drop(columns="recording"))
    return clicked


def _beside(job: Job, name: str) -> Job | None:
    """A recording that is not in this run, but in the same folder."""
    for path in listing(job.source.home.parent):
        if name in map(composed, (path.name, path.stem)) and (path.is_dir() or is_recording_file(path)):
            return replace(job, source=Source(name, path, "recording", path.parent))
    return None


def _recording_of(job: Job) -> Path | None:
    if job.source.kind == "recording":
        return job.source.path
    with suppress(AquaTrackError):
        if job.source.kind == "tracked" and (path := Path(read_record(job.source.path).metadata.source)).exists():
            return path
    return None


def _training(job: Job, path: Path, examples: pd.DataFrame) -> Job:
    source = replace(job.source, path=path, kind="recording")
    return replace(job, source=source, examples=examples.reset_index(drop=True), given_marks=None)
