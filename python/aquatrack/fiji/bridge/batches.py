"""Whole runs."""

from pathlib import Path

from aquatrack.batch.run import run_batch, run_sources, update_results
from aquatrack.fiji.bridge.channel import Message, ProgressMessages
from aquatrack.fiji.bridge.stacks import settings_of, sources_of
from aquatrack.io.results.results import Results
from aquatrack.model.doubts import collect_remarks
from aquatrack.report.console import summary_lines

_WORST_FIRST = {"unreliable": 0, "check": 1, "good": 2}


def run(request: Message) -> Message:
    with collect_remarks() as remarks:
        sources = sources_of(request)
    results = Results(Path(request["out"]).resolve(), remarks.warnings, remarks.notes)
    return _outcome(run_sources("run", sources, results, settings_of(request), ProgressMessages()))


def analyze(request: Message) -> Message:
    source, out = Path(request["input"]), Path(request["out"])
    return _outcome(run_batch("analyze", [source], out, settings_of(request), ProgressMessages()))


def update(request: Message) -> Message:
    """After corrections, or with `track`, after new marks."""
    stand_in = Path(request["stack"]) if request.get("stack") else None
    return _outcome(update_results(Path(request["folder"]), stand_in, request["track"], ProgressMessages()))


def _outcome(results: Results) -> Message:
    """The recordings' folders begin with the one that most needs a look."""
    done = results.recordings[results.recordings["status"] == "ok"]
    done = done.sort_values("verdict", key=lambda verdicts: verdicts.map(_WORST_FIRST), kind="stable")
    folders = [str(results.folder / name) for name in done["recording"]]
    return {"summary": list(summary_lines(results)), "folders": folders}
