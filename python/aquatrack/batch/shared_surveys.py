"""One survey for the recordings of a rig. It spares each the search, and gives all groups the same threshold.

The first recordings of a batch are surveyed, and the result is saved in the results folder. So a batch that is resumed,
or that has gained recordings, goes on as it began. Each recording checks that the shared survey suits it.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from aquatrack.batch.executors import Executor
from aquatrack.batch.keys import rig_key, survey_key
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job, Outcome
from aquatrack.model.shared_survey import SharedSurvey
from aquatrack.progress import Listener, Progress, progress_to

SAVED_SURVEYS = "aquatrack_survey.json"
_TRIED = 2  # recordings, as the first may be a blank or a failure


@dataclass(frozen=True)
class _Saved:
    tried: dict[str, str]  # the `survey_key` of each recording that was surveyed, by its name
    survey: SharedSurvey | None  # None if the animals were plain in none of them


_FILE = TypeAdapter(dict[str, _Saved])  # by `rig_key`


def with_saved_surveys(jobs: list[Job]) -> list[Job]:
    """The jobs with the surveys that their results folder holds for them. No frame is read."""
    saved, surveys = _read(jobs[0].out), dict[str, SharedSurvey]()
    for rig, members in _by_rig(jobs).items():
        if _still_holds(saved.get(rig), members) and (survey := saved[rig].survey):
            followers = (job for job in members if job.source.name != survey.recording)
            surveys |= {job.source.name: survey for job in followers if survey.is_allowed_by(job.settings)}
    return [replace(job, shared_survey=surveys.get(job.source.name)) for job in jobs]


def with_shared_surveys(jobs: list[Job], executor: Executor, listener: Listener) -> list[Job]:
    """The same, after making and saving a survey for each rig that has several recordings and lacks one."""
    saved = _read(jobs[0].out)
    for rig, members in _by_rig(jobs).items():
        if len(members) > 1 and (members[0].settings.redo or not _still_holds(saved.get(rig), members)):
            saved[rig] = _surveyed(members[:_TRIED], executor, listener)
            with whole_file(jobs[0].out / SAVED_SURVEYS) as scratch:
                scratch.write_bytes(_FILE.dump_json(saved, indent=1))
    return with_saved_surveys(jobs)


def _by_rig(jobs: list[Job]) -> dict[str, list[Job]]:
    """The jobs whose threshold is left to us. Those with the same settings are taken to come from one rig."""
    rigs = defaultdict(list)
    for job in jobs:
        settings = job.settings
        is_steered = settings.threshold is not None or settings.uses_imagej or settings.model or job.training
        if job.source.kind == "recording" and settings.method in ("auto", "threshold") and not is_steered:
            rigs[rig_key(job)].append(job)
    return rigs


def _still_holds(saved: _Saved | None, members: list[Job]) -> bool:
    """It does unless a recording that it was made from has changed. One that is not in this run cannot have."""
    return saved is not None and all(
        survey_key(job) == saved.tried[job.source.name] for job in members if job.source.name in saved.tried
    )


def _read(out: Path) -> dict[str, _Saved]:
    with suppress(OSError, ValueError):  # a file that is missing or damaged is made again
        return _FILE.validate_json((out / SAVED_SURVEYS).read_bytes())
    return {}


def _surveyed(jobs: list[Job], executor: Executor, listener: Listener) -> _Saved:
    listener.stage("Choosing how to see the animals", len(jobs))
    outcomes = executor.map(_survey, jobs, listener)
    first = next((SharedSurvey(**outcome.chosen) for outcome in outcomes if outcome.chosen), None)
    return _Saved({job.source.name: survey_key(job) for job in jobs}, first)


def _survey(job: Job, progress: Progress) -> Outcome:
    """The fields of the recording's `SharedSurvey` are in `chosen`, if it has one to offer."""
    from aquatrack.pipeline import survey_to_share  # late, so that a finished batch is quick to check

    # Whatever is wrong with the recording, its own job will say so.
    with suppress(Exception), progress_to(progress), collect_remarks():
        if survey := survey_to_share(job):
            return Outcome(job.source.name, chosen=asdict(survey))
    return Outcome(job.source.name)
