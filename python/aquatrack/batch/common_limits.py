"""Recordings that are compared are measured with the same limits of rest and jitter."""

from collections import defaultdict
from dataclasses import astuple, replace

from aquatrack.analysis.jitter import Limits
from aquatrack.batch.doing import do_job
from aquatrack.batch.executor import Executor
from aquatrack.batch.job import Job, Outcome
from aquatrack.batch.listener import Listener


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
