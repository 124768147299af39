"""A batch from start to finish."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal

from aquatrack.batch.common_limits import with_common_limits
from aquatrack.batch.executor import Executor, InProcess, Workers, cores
from aquatrack.batch.gathering import gather_tables, recordings_table
from aquatrack.batch.inputs import find_sources, with_unique_names
from aquatrack.batch.job import Job, Outcome, do_job
from aquatrack.batch.listener import Listener
from aquatrack.batch.out_folder import OWN_FILES, claimed, replace_files, scratch_folder
from aquatrack.batch.planning import plan_jobs, shared_settings
from aquatrack.batch.results import Results
from aquatrack.batch.source import Source
from aquatrack.formats.settings_file import settings_text
from aquatrack.formats.tracked_folder import read_record
from aquatrack.formats.writing import write_csv
from aquatrack.problems import AquaTrackError, collect_remarks, warn
from aquatrack.settings import Settings

Command = Literal["run", "track", "analyze"]
_FEW = 4  # coordinate files; a worker takes longer to start than these do to finish


def run_batch(
    command: Command,
    inputs: Sequence[Path],
    out: Path,
    settings: Settings,
    listener: Listener | None = None,
    report: bool = True,
) -> Results:
    """Raises only if nothing could be done. Recordings that failed are in `Results.recordings`."""
    out = out.resolve()
    with collect_remarks() as remarks:
        sources = with_unique_names(find_sources(inputs, command != "analyze", out))
        jobs = plan_jobs(sources, settings, out, analyse=command != "track")
        return _carry_out(jobs, Results(out, remarks.warnings, remarks.notes), listener or Listener(), report)


def track_again(folder: Path, stand_in: Path, listener: Listener) -> Results:
    """Redo one recording of a results folder, as after new marks. `stand_in` serves if its file is gone."""
    out = folder.resolve().parent
    record = read_record(folder)
    original = Path(record["facts"].source)
    with collect_remarks() as remarks:
        sources = {source.name: source for source in find_sources([out], False, out)}
        path = original if original.exists() else stand_in
        later_parts = tuple(map(Path, record["facts"].later_parts)) if path == original else ()
        sources[folder.name] = Source(folder.name, path, "recording", path, folder, later_parts)
        jobs = plan_jobs(list(sources.values()), Settings(), out, analyse=True)
        return _carry_out(jobs, Results(out, remarks.warnings, remarks.notes), listener, report=True)


def _carry_out(jobs: list[Job], results: Results, listener: Listener, report: bool) -> Results:
    out = results.folder
    results.label_columns = [
        name for job in jobs if job.setup.labels is not None for name in job.setup.labels if name != "track"
    ]
    with claimed(out), closing(_executor(jobs)) as executor:
        listener.stage("Tracking" if any(job.source.kind == "recording" for job in jobs) else "Reading", len(jobs))
        outcomes = with_common_limits(jobs, executor.map(do_job, jobs, listener), executor, listener)
        results.reused = sum(outcome.reused for outcome in outcomes)
        nothing_done = all(outcome.error for outcome in outcomes)
        if not (nothing_done and (out / "summary.csv").exists()):
            _write_tables(jobs, outcomes, out)
            if report and jobs[0].analyse:
                from aquatrack.batch.reporting import write_report

                write_report(jobs, outcomes, results, executor, listener)
    if nothing_done:
        raise AquaTrackError("\n".join(dict.fromkeys(outcome.error for outcome in outcomes)))
    return results


def _executor(jobs: list[Job]) -> Executor:
    if jobs[0].settings.cluster:
        from aquatrack.batch.cluster import Cluster

        return Cluster(jobs[0].settings.cluster)
    decoding = any(job.source.kind == "recording" for job in jobs)
    count = min(jobs[0].settings.jobs or cores(), len(jobs))
    if any(job.settings.engine == "fiji" and job.source.kind == "recording" for job in jobs):
        # One JVM for the whole batch. It lives in a worker, which can be ended whatever a macro does.
        return Workers(min(jobs[0].settings.jobs or 1, len(jobs)))
    # Even one recording at a time goes to a worker, so that a crash in a codec spares the rest.
    if len(jobs) == 1 or (not decoding and (count == 1 or len(jobs) <= _FEW)):
        return InProcess()
    return Workers(count)


def _write_tables(jobs: list[Job], outcomes: list[Outcome], out: Path) -> None:
    done = [(job, outcome) for job, outcome in zip(jobs, outcomes, strict=True) if not outcome.error]
    units = sorted({f"{o.figures['length_unit']}/{o.figures['time_unit']}" for _, o in done})
    if len(units) > 1:
        warn(f"The recordings are in different units ({', '.join(units)}). Do not pool their rows.")
    with scratch_folder(out) as scratch:
        write_csv(recordings_table(jobs, outcomes), scratch / "recordings.csv")
        (scratch / "settings.toml").write_text(settings_text(*shared_settings(jobs)), encoding="utf-8")
        if done and jobs[0].analyse:
            gather_tables([job.folder for job, _ in done], scratch)
            if jobs[0].group_columns:
                from aquatrack.batch.comparing import compare_groups

                compare_groups(done, scratch)
        replace_files(scratch, out, stale=OWN_FILES)
