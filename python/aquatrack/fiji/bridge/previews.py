"""The live preview: what a run would take for animals in the frame in view. The method is fitted once."""

import json
from pathlib import Path

import numpy as np

from aquatrack.experiment.regions import layout_of
from aquatrack.fiji.bridge.channel import say
from aquatrack.fiji.bridge.overlays import outlines
from aquatrack.fiji.bridge.stacks import planned
from aquatrack.fiji.messages import Found, PreviewRequest, Request, StackRequest
from aquatrack.io.video import open_with_settings
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import Remarks, collect_remarks, repeat
from aquatrack.model.job import Job
from aquatrack.previews import fit_for_preview, preview_frames
from aquatrack.progress import progress_to
from aquatrack.quality.completeness import check_part
from aquatrack.quality.verdict import verdict_of

_STRETCH = 100  # frames that are tracked together, so that scrolling among them is quick


class _Preview:
    def __init__(self, job: Job) -> None:
        self.recording = open_with_settings(job.source.path, job.settings, job.source.later_parts)
        self.recording.count_frames()
        with collect_remarks() as self._said_in_fitting:
            self.surveyed, self._method = fit_for_preview(self.recording, job)
        self._stretch = range(0)

    def of_frame(self, number: int) -> Found:
        surveyed, span = self.surveyed, self.surveyed.survey.numbers
        if number in span and number not in self._stretch:
            self._track_around(number)

        def seen(points: np.ndarray) -> list[list[float]]:
            """A list of x and one of y, in the file's own frame."""
            return surveyed.recording.as_filmed(number, points).T.round(1).tolist()

        def rings(found: Detections) -> list[list[list[float]]]:
            return [seen(line) for blob in found.blobs() for line in blob.outlines()]

        arenas = [{"name": arena.name, "lines": list(map(seen, arena.rings()))} for arena in surveyed.arenas]
        answer: Found = {
            "arenas": arenas,
            "method": self._method.parameters["method"],
            "expected": surveyed.hints.total,
            "in_part": number in span,
        }
        if number not in span:
            return answer
        shown = self._found.of_frame(number)
        verdict, advice = verdict_of(self._said.doubts)
        answer |= {"taken": rings(shown.taken), "left_out": rings(shown.left_out)}
        answer |= {"least_sure": self._found.least_sure}
        return answer | {"places": seen(shown.places[:, 1:]), "verdict": verdict, "advice": advice}

    def _track_around(self, number: int) -> None:
        span = self.surveyed.survey.numbers
        start = span.index(number) // _STRETCH * _STRETCH
        stretch = span[max(min(start, len(span) - _STRETCH), 0) :][:_STRETCH]
        with collect_remarks(said := Remarks()):
            repeat(self._said_in_fitting)
            found = preview_frames(self._method, self.surveyed.settings, list(stretch))
            seen = np.bincount(found.places[:, 0].astype(int) - stretch[0], minlength=len(stretch))
            clear = ~np.isin(stretch, list(self.surveyed.recording.log.occlusions))
            check_part(seen[clear] if clear.any() else seen, self.surveyed.hints.total)
        self._stretch, self._found, self._said = stretch, found, said


_fitted: dict[str, _Preview] = {}  # the latest, by its request


def get_ready(_request: Request) -> dict:
    """Asking loads this module and its libraries, while the window is still opening."""
    return {}


def preview(request: PreviewRequest) -> Found:
    """What a run would take for animals in the frame in view."""
    key = _key(request)
    if key not in _fitted:
        while _fitted:
            _fitted.popitem()[1].recording.close()
        with progress_to(lambda stage, done, total: say({"progress": done / (total or 1), "text": stage})):
            _fitted[key] = _Preview(planned(request))
    surveyed = _fitted[key].surveyed
    layout = layout_of(planned(request), surveyed.recording.metadata, surveyed.arenas)
    return _fitted[key].of_frame(request.frame) | {"regions": outlines([], layout.zones, layout.ignored)}


def _key(request: StackRequest) -> str:
    """What changes the finding of animals. The plugin rewrites the files of clicks and regions under one name."""
    options = {name: value for name, value in request.options.items() if name != "mm_per_px"}
    copied = request.input.stat().st_mtime_ns  # an edited stack is copied under one name too
    files = [Path(options[name]) for name in ("examples", "model", "ignore", "arenas") if name in options]
    contents = [file.read_bytes().hex() for file in files if file.is_file()]
    return json.dumps([str(request.input), copied, str(request.out), options, contents], sort_keys=True)
