"""Doing a job only as far as earlier results do not answer it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import astuple, replace
from pathlib import Path
from typing import Literal

from aquatrack.batch.keys import analysis_key, import_key, tracking_key, training_key
from aquatrack.chunks.disk_cache import CHECKPOINT, CheckpointFile, caching_in
from aquatrack.errors import AquaTrackError, StuckError, explain, is_disk_full
from aquatrack.io.experiment.clicks import KEPT_EXAMPLES, KEPT_MARKS, with_kept_marks
from aquatrack.io.experiment.corrections import KEPT_CORRECTIONS, corrections_of, write_corrections
from aquatrack.io.results.folder import check_replaceable, replace_folder, scratch_folder, take_in_waiting
from aquatrack.io.results.record import RECORD, Record, read_record, write_record
from aquatrack.io.results.recording_folder import PLOTS, contents_key, names_in, same_content
from aquatrack.model.job import Job, Outcome
from aquatrack.preprocess.placement import known_placement, placed
from aquatrack.progress import Progress, progress_to

Status = Literal["new", "changed", "done", "failed"]


def do_job(job: Job, progress: Progress | None = None) -> Outcome:
    """Bring the job's folder up to date. It never raises: one bad recording must not stop the others."""
    try:
        with progress_to(progress), caching_in(job.out):
            return _resumed(job)
    except Exception as error:
        named = isinstance(error, AquaTrackError) or (isinstance(error, OSError) and error.filename)
        message = explain(error, job.out) if named else f"{job.source.path}: {explain(error, job.out)}"
        stuck = isinstance(error, StuckError)
        return Outcome(job.source.name, message, disk_full=is_disk_full(error), worker_is_stuck=stuck)


def _resumed(job: Job) -> Outcome:
    source = job.source
    check_replaceable(job.folder)
    take_in_waiting(job.folder)
    job = placed(with_kept_marks(job) if source.kind == "recording" else job)
    tracking, origin = _origin_keys(job)
    analysis, earlier = analysis_key(origin, job), None if job.settings.redo else _intact_record(job.folder)
    limits = job.setup.limits and list(astuple(job.setup.limits))
    if earlier and earlier.analysis_key == analysis and limits in (None, earlier.outcome.limits):
        write_record(_with_settings(earlier, job), job.folder)
        return replace(earlier.outcome, name=source.name, reused=True)

    from aquatrack.pipeline import run_pipeline  # late, so that a finished batch is quick to check
    from aquatrack.teaching import model_for

    reusable = bool(earlier and source.kind == "recording" and earlier.tracking_key == tracking)
    kept = job.folder if reusable else source.path if source.kind == "tracked" else None
    checkpoints = _checkpoints(job, tracking) if source.kind == "recording" and not reusable else nullcontext()
    model = model_for(job, training_key(job)) if source.kind == "recording" and not reusable else None
    with scratch_folder(job.out) as scratch, checkpoints as cache:
        record = _with_settings(run_pipeline(job, scratch, kept, cache, model), job)
        files = sorted({*names_in(scratch), PLOTS})
        record = replace(record, files=files, contents_key=contents_key(scratch, files))
        write_record(replace(record, tracking_key=tracking, analysis_key=analysis), scratch)
        write_corrections(corrections_of(job), scratch / KEPT_CORRECTIONS)  # a person's, and so not among our files
        replace_folder(scratch, job.folder)
    return replace(record.outcome, reused=reusable)


def status_of(job: Job) -> tuple[Status, Outcome | None]:
    """What a run would have to do for a recording, and what came of the last run. No frame is read."""
    try:
        record = read_record(job.folder)
    except (AquaTrackError, OSError):
        return "new", None
    settings = job.settings
    if settings.drawn_on and settings.following and not known_placement(job):
        return "changed", record.outcome
    job = placed(with_kept_marks(job))
    if record.analysis_key != analysis_key(tracking_key(job), job):
        return "changed", record.outcome
    return "failed" if record.outcome.error else "done", record.outcome


def _with_settings(record: Record, job: Job) -> Record:
    before = job.before_sheet.model_dump(mode="json") if job.before_sheet else None
    return replace(record, settings=job.settings.model_dump(mode="json"), before_sheet=before, folder=str(job.folder))


def _intact_record(folder: Path) -> Record | None:
    """The record of earlier results, if they are as they were written."""
    try:
        record = read_record(folder)
        return record if record.contents_key == contents_key(folder, record.files) else None
    except (AquaTrackError, OSError):
        return None


def _origin_keys(job: Job) -> tuple[str, str]:
    """The key under which a later run may reuse the tracks, if any; and that of whatever they are made from."""
    source = job.source
    if source.kind == "recording":
        _check_marks_belong(job)
        return (key := tracking_key(job)), key
    if source.kind == "coordinates":
        return "", import_key([source.path, *source.later_parts])
    _check_reading_unchanged(job)
    intact = _intact_record(source.path)
    key = (
        intact.tracking_key
        if intact and not job.setup.arenas and job.settings.grid == intact.settings.get("grid")
        else ""
    )
    # Results that are analysed where they lie get a new tracks.csv each time, which is no reason to do it again.
    return key, key if key and source.path == job.folder else import_key([source.path / "tracks.csv"])


def _check_marks_belong(job: Job) -> None:
    """Kept marks follow a recording that was moved or copied, but not another of the same name."""
    kept = [name for name in (KEPT_MARKS, KEPT_EXAMPLES, KEPT_CORRECTIONS) if (job.folder / name).is_file()]
    if not kept or not (job.folder / RECORD).is_file():
        return
    marked, path = Path(read_record(job.folder).metadata.source), job.source.path
    if marked.exists() and marked != job.source.copy_of and not same_content(marked, path):
        raise AquaTrackError(
            f"{path}: {job.folder} holds marks for another recording, {marked}. "
            f"Choose another results folder, or delete {kept[0]} there."
        )


def _check_reading_unchanged(job: Job) -> None:
    record = read_record(job.source.path)
    for name, unset in (("coordinate_unit", "auto"), ("body_part", None), ("min_confidence", None)):
        if getattr(job.settings, name) not in (unset, record.settings.get(name)):
            raise AquaTrackError(
                f"{job.source.path}: --{name.replace('_', '-')} applies to coordinate files, not to earlier results. "
                f"Start again from {record.metadata.source}."
            )


@contextmanager
def _checkpoints(job: Job, key: str) -> Iterator[CheckpointFile]:
    """The file in which detections outlast a stopped run. It goes unless another try could use it."""
    recording = hashlib.sha256(ascii(job.source.name).encode()).hexdigest()[:16]
    path = job.out / f".resume-{recording}-{key[:16]}"
    for earlier in job.out.glob(f".resume-{recording}-*"):
        if earlier != path or job.settings.redo:
            earlier.unlink()
    cache, is_needed = CheckpointFile.opened(path, CHECKPOINT), False
    try:
        yield cache
    except (KeyboardInterrupt, MemoryError, OSError):
        is_needed = bool(cache.keys())
        raise
    finally:
        cache.close()
        if not is_needed:
            path.unlink(missing_ok=True)
