"""The requests that do a whole piece of work: runs, calibrating and recording."""

from pathlib import Path
from typing import Any

from aquatrack.batch.run import run_batch, run_sources, update_results
from aquatrack.fiji.bridge.channel import ProgressMessages
from aquatrack.fiji.bridge.stacks import results_folder, settings_of, sources_of
from aquatrack.fiji.messages import CalibrateRequest, RecordRequest, StackRequest, Summary, UpdateRequest
from aquatrack.io.experiment.settings_file import read_calibration
from aquatrack.io.results.results import Results
from aquatrack.model.doubts import collect_remarks
from aquatrack.report.console import summary_lines

_WORST_FIRST = {"unreliable": 0, "check": 1, "good": 2}


def run(request: StackRequest) -> Summary:
    """Track and measure a recording or a folder."""
    with collect_remarks() as remarks:
        sources = sources_of(request)
    return _outcome(
        run_sources("run", sources, results_folder(request), remarks, settings_of(request), ProgressMessages())
    )


def analyze(request: StackRequest) -> Summary:
    """Measure coordinate files or earlier results."""
    return _outcome(
        run_batch("analyze", [request.input], results_folder(request), settings_of(request), ProgressMessages())
    )


def update(request: UpdateRequest) -> Summary:
    """Bring the results up to date after corrections, or with `track` after new marks."""
    return _outcome(update_results(request.folder, request.stack, request.track, ProgressMessages()))


def _outcome(results: Results) -> Summary:
    """The recordings' folders begin with the one that most needs a look."""
    done = results.recordings[results.recordings["status"] == "ok"]
    done = done.sort_values("verdict", key=lambda verdicts: verdicts.map(_WORST_FIRST), kind="stable")
    folders = [str(results.folder / name) for name in done["recording"]]
    measures = list(dict.fromkeys(results.models.get("measure", ())))
    return {"summary": list(summary_lines(results)), "folders": folders, "measures": measures}


def calibrate(request: CalibrateRequest) -> Summary:
    """Work out a calibration, and save it."""
    from aquatrack.rig import calibration

    given = {name: value for name, value in request.given.items() if value is not None}
    files: dict[str, Any] = {name: Path(given[name]) for name in ("heights", "checkerboard") if name in given}
    findings = calibration.calibrate(calibration.Measurements(**(given | files)), out := request.out)
    return {"summary": findings, "mm_per_px": read_calibration(out).mm_per_px}


def record(request: RecordRequest) -> Summary:
    """Film a protocol's trials, take a snapshot, or list the timetable."""
    from aquatrack.rig import session
    from aquatrack.rig.protocol import checked_protocol, read_protocol

    out = request.out
    protocol = (
        read_protocol(Path(request.file)) if request.file else checked_protocol(request.protocol, out / "protocol")
    )
    with collect_remarks() as remarks:
        if request.action == "snapshot":
            session.snapshot(protocol, out / "snapshot.png")
            lines = []
        elif request.action == "timetable":
            lines = list(session.dry_run(protocol, out))
        else:
            lines = [*session.record(protocol, out, ProgressMessages()), f"Next: Batch Folder, on {out}"]
    return {"summary": lines + remarks.warnings}
