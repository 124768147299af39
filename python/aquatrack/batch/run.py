"""A batch from start to finish."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import astuple, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from aquatrack.batch.analysis import analyse_batch
from aquatrack.batch.executors import Cluster, Executor, InProcess, Workers
from aquatrack.batch.gathering import gather_tables, recordings_table
from aquatrack.batch.inputs import find_sources, with_unique_names
from aquatrack.batch.planning import exclusions_of, plan_jobs, shared_settings
from aquatrack.batch.resume import do_job
from aquatrack.batch.shared_surveys import with_shared_surveys
from aquatrack.chunks.threads import cores
from aquatrack.errors import AquaTrackError, explain
from aquatrack.io.experiment.settings_file import settings_text
from aquatrack.io.long_paths import reachable
from aquatrack.io.results.folder import OWN_FILES, locked, mark_as_gathered, replace_files, scratch_folder
from aquatrack.io.results.record import read_record
from aquatrack.io.results.results import Results
from aquatrack.io.tables.csv_files import write_csv
from aquatrack.model.doubts import Remarks, collect_remarks, warn
from aquatrack.model.job import Job, Limits, Outcome, Source
from aquatrack.progress import Listener
from aquatrack.settings import Settings
from aquatrack.stats.confounders import check_same_part

Command = Literal["run", "track", "analyze"]
_ROOM = 50  # characters that the longest path in the results has, besides the recording's name twice
_FEW = 4  # coordinate files; a worker takes longer to start than these do to finish


def run_batch(
    command: Command,
    inputs: Sequence[Path],
    out: Path,
    settings: Settings,
    listener: Listener | None = None,
    report: bool = True,
) -> Results:
    """Find the sources and do them. It raises only if nothing could be done; failures are in recordings.csv."""
    out = out.resolve()
    with collect_remarks() as remarks:
        sources = with_unique_names(find_sources(inputs, command != "analyze", out))
    return run_sources(command, sources, out, remarks, settings, listener or Listener(), report)


def run_sources(
    command: Command,
    sources: list[Source],
    out: Path,
    remarks: Remarks,
    settings: Settings,
    listener: Listener,
    report: bool = True,
) -> Results:
    """Do these sources as a batch, into `out`. `remarks` are those that were raised in finding them."""
    out = reachable(out, _ROOM + 2 * max(len(source.name) for source in sources))
    try:
        with collect_remarks(remarks):
            results = _carry_out(
                plan_jobs(sources, settings, out, analyse=command != "track"), remarks, listener, report
            )
    except (AquaTrackError, OSError, MemoryError):
        raise
    except Exception as error:
        raise AquaTrackError(explain(error, out)) from error
    return replace(results, warnings=remarks.warnings, notes=remarks.notes, doubts=remarks.doubts)


def update_results(folder: Path, stand_in: Path | None, track: bool, listener: Listener) -> Results:
    """Bring a results folder up to date after corrections to one recording, or with `track` after new marks.

    `stand_in` serves if the recording's file is gone.
    """
    folder = folder.resolve()
    out, metadata = folder.parent, read_record(folder).metadata
    with collect_remarks() as remarks:
        sources = {source.name: source for source in find_sources([out], False, out)}
    original = Path(metadata.source)
    if not track:
        sources[folder.name] = Source(folder.name, folder, "tracked", out, stand_in=stand_in)
    elif original.exists() or not stand_in:
        parts = tuple(map(Path, metadata.later_parts))
        sources[folder.name] = Source(folder.name, original, "recording", original, folder, parts)
    else:
        sources[folder.name] = Source(folder.name, stand_in, "recording", stand_in, folder)
    return run_sources("run", list(sources.values()), out, remarks, Settings(), listener)


def _carry_out(jobs: list[Job], remarks: Remarks, listener: Listener, report: bool) -> Results:
    out = jobs[0].out
    tables = [table for job in jobs for table in (job.setup.labels, job.setup.variables) if table is not None]
    labels = [name for table in tables for name in table if name != "track"]
    with locked(out), closing(_executor(jobs)) as executor:
        jobs = with_shared_surveys(jobs, executor, listener)
        listener.stage("Tracking" if any(job.source.kind == "recording" for job in jobs) else "Reading", len(jobs))
        outcomes = with_common_limits(jobs, executor.map(do_job, jobs, listener), executor, listener)
        results = Results(out, reused=sum(outcome.reused for outcome in outcomes), label_columns=labels)
        nothing_done = all(outcome.error for outcome in outcomes)
        no_room = any(outcome.disk_full for outcome in outcomes)
        keep_earlier = (nothing_done or no_room) and (out / "summary.csv").exists()
        if not keep_earlier:
            _write_tables(jobs, outcomes, remarks, out)
            mark_as_gathered(out)
            if report and jobs[0].analyse:
                from aquatrack.batch.report import write_report

                write_report(jobs, outcomes, results, remarks, executor, listener)
    if nothing_done or keep_earlier:
        raise AquaTrackError("\n".join(dict.fromkeys(outcome.error for outcome in outcomes if outcome.error)))
    return results


def _executor(jobs: list[Job]) -> Executor:
    if jobs[0].settings.cluster:
        return Cluster(jobs[0].settings.cluster)
    decoding = any(job.source.kind == "recording" for job in jobs)
    count = min(jobs[0].settings.jobs or cores(), len(jobs))
    if in_imagej := [job for job in jobs if job.settings.uses_imagej and job.source.kind == "recording"]:
        from aquatrack.fiji.engine.jvm import callers_imagej_serves

        if all(callers_imagej_serves(job.settings.fiji) for job in in_imagej):
            return InProcess()
        # One JVM for the whole batch. It lives in a worker, which can be ended whatever a macro does.
        return Workers(min(jobs[0].settings.jobs or 1, len(jobs)))
    # Even one recording at a time goes to a worker, so that a crash in a codec spares the rest.
    if len(jobs) == 1 or (not decoding and (count == 1 or len(jobs) <= _FEW)):
        return InProcess()
    return Workers(count)


def _write_tables(jobs: list[Job], outcomes: list[Outcome], remarks: Remarks, out: Path) -> None:
    done = [(job, outcome) for job, outcome in zip(jobs, outcomes, strict=True) if not outcome.error]
    units = sorted({f"{o.figures['length_unit']}/{o.figures['time_unit']}" for _, o in done})
    if len(units) > 1:
        warn("different_units", units=", ".join(units))
    check_same_part([outcome for _, outcome in done])
    with scratch_folder(out) as scratch:
        write_csv(recordings_table(jobs, outcomes), scratch / "recordings.csv")
        (scratch / "settings.toml").write_text(settings_text(*shared_settings(jobs)), encoding="utf-8")
        if excluded := exclusions_of(jobs):
            write_csv(pd.DataFrame(excluded), scratch / "excluded.csv")
        if done and jobs[0].analyse:
            gather_tables([job.folder for job, _ in done], scratch, any(job.settings.parquet for job in jobs))
            analyse_batch(done, scratch)
        if remarks.doubts:
            write_csv(pd.DataFrame(remarks.doubts)[["code", "text"]], scratch / "warnings.csv")
        replace_files(scratch, out, stale=OWN_FILES)


def with_common_limits(
    jobs: list[Job], outcomes: list[Outcome], executor: Executor, listener: Listener
) -> list[Outcome]:
    """Those that were measured with other limits are measured again. Their tracks are kept."""
    compared: dict[object, list[int]] = defaultdict(list)
    for index, (job, outcome) in enumerate(zip(jobs, outcomes, strict=True)):
        if outcome.limits and not outcome.error:
            units = outcome.figures["length_unit"], outcome.figures["time_unit"]
            compared[units if job.group_columns or job.settings.samples else index].append(index)
    again = {}
    for members in compared.values():
        # One that followed the wrong things must not decide for the others.
        trusted = [index for index in members if outcomes[index].verdict != "unreliable"] or members
        limits = Limits.common([Limits(*outcomes[index].own_limits) for index in trusted])
        for index in (index for index in members if outcomes[index].limits != list(astuple(limits))):
            job = jobs[index]
            settings = job.settings.overridden({"redo": False}) if job.settings.redo else job.settings
            again[index] = replace(job, settings=settings, setup=replace(job.setup, limits=limits))
    if not again:
        return outcomes
    listener.stage("Measuring alike", len(again))
    redone = dict(zip(again, executor.map(do_job, list(again.values()), listener), strict=True))
    return [replace(redone.get(index, outcome), reused=outcome.reused) for index, outcome in enumerate(outcomes)]
