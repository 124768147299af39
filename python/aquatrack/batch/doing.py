"""The work on one recording, the same wherever it runs."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, astuple, replace
from pathlib import Path

from aquatrack.batch import resume
from aquatrack.batch.filling import AsFound, fill_folder
from aquatrack.chunks.disk_cache import DiskCache, caching_in
from aquatrack.errors import AquaTrackError, StuckError, explain
from aquatrack.io.experiment.corrections import KEPT_CORRECTIONS, read_corrections
from aquatrack.io.experiment.examples import KEPT_EXAMPLES
from aquatrack.io.experiment.marks import KEPT_MARKS
from aquatrack.io.results.fingerprints import same_content
from aquatrack.io.results.folder import check_replaceable, replace_folder, scratch_folder, take_in_waiting
from aquatrack.io.results.record import RECORD, copy_extras, read_record, write_extras, write_record
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job, Outcome
from aquatrack.model.tracked import Tracked
from aquatrack.progress import Progress, progress_to


def do_job(job: Job, progress: Progress | None = None) -> Outcome:
    """Never raises: one bad recording must not stop the others."""
    try:
        with progress_to(progress), caching_in(job.out):
            return _resumed(job)
    except AquaTrackError as error:
        return Outcome(job.source.name, str(error), worker_is_stuck=isinstance(error, StuckError))
    except Exception as error:
        named = isinstance(error, OSError) and error.filename

        return Outcome(job.source.name, explain(error) if named else f"{job.source.path}: {explain(error)}")


def _resumed(job: Job) -> Outcome:
    """Does only what the results in the job's folder do not already answer."""
    source, settings = job.source, job.settings
    check_replaceable(job.folder)
    take_in_waiting(job.folder)
    corrections = read_corrections(job.corrections_file)
    tracking, origin = _origin_keys(job)
    analysis = resume.analysis_key(origin, settings, job.setup, job.analyse, corrections)
    earlier = None if settings.redo else resume.intact_record(job.folder)
    limits = job.setup.limits and list(astuple(job.setup.limits))
    if earlier and earlier["analysis_key"] == analysis and limits in (None, earlier["outcome"]["limits"]):
        write_record(job.folder, earlier.pop("facts"), earlier | job.recorded_settings)
        return Outcome(**earlier["outcome"] | {"name": source.name, "reused": True})

    reusable = bool(earlier and source.kind == "recording" and earlier["tracking_key"] == tracking)
    with scratch_folder(job.out) as scratch, _cache_for(job, tracking, reusable) as cache:
        if reusable or source.kind == "tracked":
            copy_extras(kept := job.folder if reusable else source.path, scratch)
            found = AsFound.kept_in(kept)
        else:
            found = AsFound(_fresh_tracks(job, scratch, cache))
        outcome = fill_folder(scratch, job, found, corrections, {"tracking_key": tracking, "analysis_key": analysis})
        replace_folder(scratch, job.folder)
    return replace(outcome, reused=reusable)


def _cache_for(job: Job, tracking_key: str, reusable: bool) -> AbstractContextManager[DiskCache | None]:
    if job.source.kind != "recording" or reusable:
        return nullcontext()
    from aquatrack.batch.checkpoints import kept_detections

    return kept_detections(job, tracking_key)


def _origin_keys(job: Job) -> tuple[str, str]:
    """The key under which a later run may reuse the tracks, if any; and that of whatever they are made from."""
    source = job.source
    if source.kind == "recording":
        _check_marks_belong(job)
        return (key := _tracking_key(job)), key
    if source.kind == "coordinates":
        return "", "".join(map(resume.import_key, (source.path, *source.later_parts)))
    _check_reading_unchanged(job)
    intact = resume.intact_record(source.path)
    key = intact["tracking_key"] if intact and not (job.setup.arenas or job.settings.grid) else ""
    # Results that are analysed where they lie get a new tracks.csv each time, which is no reason to do it again.
    return key, key if key and source.path == job.folder else resume.import_key(source.path / "tracks.csv")


def _tracking_key(job: Job) -> str:
    files = [job.source.path, *job.source.later_parts]
    key = resume.tracking_key(files, job.settings, job.setup, [job.all_marks(), job.examples])
    if training := job.training:
        key += resume.tracking_key(
            [training.path, *training.later_parts], training.settings, training.setup, [training.examples]
        )
    return key


def _check_marks_belong(job: Job) -> None:
    """Kept marks follow a recording that was moved or copied, but not another of the same name."""
    kept = [name for name in (KEPT_MARKS, KEPT_EXAMPLES, KEPT_CORRECTIONS) if (job.folder / name).is_file()]
    if not kept or not (job.folder / RECORD).is_file():
        return
    marked, path = Path(read_record(job.folder)["facts"].source), job.source.path
    if marked.exists() and marked != job.source.copy_of and not same_content(marked, path):
        raise AquaTrackError(
            f"{path}: {job.folder} holds marks for another recording, {marked}. "
            f"Choose another results folder, or delete {kept[0]} there."
        )


def _check_reading_unchanged(job: Job) -> None:
    record = read_record(job.source.path)
    for name, unset in (("coordinate_unit", "auto"), ("body_part", None), ("min_confidence", None)):
        if getattr(job.settings, name) not in (unset, record["settings"].get(name)):
            raise AquaTrackError(
                f"{job.source.path}: --{name.replace('_', '-')} applies to coordinate files, not to earlier results. "
                f"Start again from {record['facts'].source}."
            )


def _fresh_tracks(job: Job, folder: Path, cache: DiskCache | None) -> Tracked:
    """Whatever else tracking makes is put into `folder`."""
    source = job.source
    with collect_remarks() as remarks:
        if source.kind == "coordinates":
            from aquatrack.tracking.imported import import_tracks

            tracked = import_tracks(source.path, job.settings, job.setup.arenas, job.setup.ignored, source.later_parts)
        else:
            from aquatrack.batch.footage_files import write_footage_files
            from aquatrack.tracking.recorded import track_recording

            tracked = track_recording(source.path, job.settings, job.annotations(), cache)
            write_footage_files(source.path, tracked, job.settings, folder)
            write_extras(tracked, folder)
    tracked.facts.warnings, tracked.facts.notes = remarks.warnings, remarks.notes
    tracked.facts.doubts = list(map(asdict, remarks.doubts))
    return tracked
