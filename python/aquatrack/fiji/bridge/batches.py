"""Whole runs."""

from aquatrack.batch.run import run_batch, run_sources, update_results
from aquatrack.fiji.bridge.channel import ProgressMessages
from aquatrack.fiji.bridge.stacks import results_folder, settings_of, sources_of
from aquatrack.fiji.messages import StackRequest, Summary, UpdateRequest
from aquatrack.io.results.results import Results
from aquatrack.model.doubts import collect_remarks
from aquatrack.report.console import summary_lines

_WORST_FIRST = {"unreliable": 0, "check": 1, "good": 2}


def run(request: StackRequest) -> Summary:
    with collect_remarks() as remarks:
        sources = sources_of(request)
    return _outcome(
        run_sources("run", sources, results_folder(request), remarks, settings_of(request), ProgressMessages())
    )


def analyze(request: StackRequest) -> Summary:
    return _outcome(
        run_batch("analyze", [request.input], results_folder(request), settings_of(request), ProgressMessages())
    )


def update(request: UpdateRequest) -> Summary:
    """After corrections, or with `track`, after new marks."""
    return _outcome(update_results(request.folder, request.stack, request.track, ProgressMessages()))


def _outcome(results: Results) -> Summary:
    """The recordings' folders begin with the one that most needs a look."""
    done = results.recordings[results.recordings["status"] == "ok"]
    done = done.sort_values("verdict", key=lambda verdicts: verdicts.map(_WORST_FIRST), kind="stable")
    folders = [str(results.folder / name) for name in done["recording"]]
    return {"summary": list(summary_lines(results)), "folders": folders}
