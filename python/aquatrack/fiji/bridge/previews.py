"""The live preview: what a run would take for animals in the frame in view. The method is fitted once."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from aquatrack.detection.choice import Method, choose_method
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.experiment.regions import layout_of
from aquatrack.fiji.bridge.channel import say
from aquatrack.fiji.bridge.overlays import outlines
from aquatrack.fiji.bridge.stacks import planned
from aquatrack.fiji.messages import Found, Line, PreviewRequest, Request, StackRequest
from aquatrack.io.video import open_with_settings
from aquatrack.model.doubts import Remarks, collect_remarks, repeat
from aquatrack.model.job import Job
from aquatrack.previews import Preview, preview_frames, survey_for_preview
from aquatrack.progress import progress_to
from aquatrack.quality.completeness import check_part
from aquatrack.quality.verdict import verdict_of
from aquatrack.self_teaching import method_for

_STRETCH = 100  # frames that are tracked together, so that scrolling among them is quick
_SEARCHED = ("polarity", "blur", "threshold")


class _Preview:
    def __init__(self, job: Job, first_frame: int, earlier: dict[str, Any]) -> None:
        """The plugin is sent a first look at that frame, before the method is judged and perhaps improved.

        After a change of settings it gets one sooner still, with the `earlier` parameters, which need no search.
        """

        def send_first_look(method: Method) -> None:
            if first_frame in self.surveyed.survey.numbers:
                with collect_remarks():
                    found = preview_frames(method, job.settings, [first_frame])
                look = self._about(method, first_frame) | self._drawn(found, first_frame)
                say({"progress": 0, "text": "Checking the frames around it", "first_look": look})

        self.recording = open_with_settings(job.source.path, job.settings, job.source.later_parts)
        self.recording.count_frames()
        with collect_remarks() as self._said_in_fitting:
            self.surveyed = survey_for_preview(self.recording, job)
            if guess := _guessed_method(self.surveyed, earlier):
                send_first_look(guess)
            self.method = method_for(self.surveyed, send_first_look)
        self._stretch = range(0)

    def of_frame(self, number: int) -> Found:
        answer = self._about(self.method, number)
        if not answer["in_part"]:
            return answer
        if number not in self._stretch:
            self._track_around(number)
        verdict, advice = verdict_of(self._said.doubts)
        answer |= {"least_sure": self._found.least_sure, "verdict": verdict, "advice": advice}
        return cast(Found, answer | self._drawn(self._found, number))

    def _about(self, method: Method, number: int) -> Found:
        surveyed = self.surveyed
        return {
            "arenas": [{"name": each.name, "lines": self._seen(each.rings(), number)} for each in surveyed.arenas],
            "method": method.parameters["method"],
            "expected": surveyed.hints.total,
            "in_part": number in surveyed.survey.numbers,
        }

    def _drawn(self, found: Preview, number: int) -> dict[str, Any]:
        shown = found.of_frame(number)
        taken, left_out = (
            self._seen([line for blob in each.blobs() for line in blob.outlines()], number)
            for each in (shown.taken, shown.left_out)
        )
        return {"taken": taken, "left_out": left_out, "places": self._seen([shown.places[:, 1:]], number)[0]}

    def _seen(self, lines: list[np.ndarray], number: int) -> list[Line]:
        """In the file's own frame."""
        return [self.surveyed.recording.as_filmed(number, points).T.round(1).tolist() for points in lines]

    def _track_around(self, number: int) -> None:
        span = self.surveyed.survey.numbers
        start = span.index(number) // _STRETCH * _STRETCH
        stretch = span[max(min(start, len(span) - _STRETCH), 0) :][:_STRETCH]
        with collect_remarks(said := Remarks()):
            repeat(self._said_in_fitting)
            found = preview_frames(self.method, self.surveyed.settings, list(stretch))
            seen = np.bincount(found.places[:, 0].astype(int) - stretch[0], minlength=len(stretch))
            clear = ~np.isin(stretch, list(self.surveyed.recording.log.occlusions))
            check_part(seen[clear] if clear.any() else seen, self.surveyed.hints.total)
        self._stretch, self._found, self._said = stretch, found, said


def _guessed_method(surveyed: SurveyedRecording, earlier: dict[str, Any]) -> Method | None:
    """The earlier threshold under the new settings. None if those leave none to choose, or it would not carry over."""
    settings = surveyed.settings
    is_open = settings.method in ("auto", "threshold") and settings.threshold is None and not surveyed.hints.model
    carries_over = earlier.get("background") == "median" and settings.background != "none" and "colour" not in earlier
    if not (is_open and carries_over):
        return None
    guesses = {name: earlier[name] for name in _SEARCHED if name not in settings.given()}
    with collect_remarks():
        return choose_method(replace(surveyed, settings=settings.model_copy(update=guesses)))


_fitted: dict[str, _Preview] = {}  # the latest, by its request


def get_ready(_request: Request) -> dict:
    """Asking loads this module and its libraries, while the window is still opening."""
    return {}


def preview(request: PreviewRequest) -> Found:
    """What a run would take for animals in the frame in view."""
    key, job = _key(request), planned(request)
    if key not in _fitted:
        earlier = next((old.method.parameters for old in _fitted.values() if old.recording.path == job.source.path), {})
        forget()
        with progress_to(lambda stage, done, total: say({"progress": done / (total or 1), "text": stage})):
            _fitted[key] = _Preview(job, request.frame, earlier)
    surveyed = _fitted[key].surveyed
    layout = layout_of(job, surveyed.recording.metadata, surveyed.arenas)
    return _fitted[key].of_frame(request.frame) | {"regions": outlines([], layout.zones, layout.ignored)}


def forget() -> None:
    """Close the recording that was previewed."""
    while _fitted:
        _fitted.popitem()[1].recording.close()


def _key(request: StackRequest) -> str:
    """What changes the finding of animals. The plugin rewrites the files of clicks and regions under one name."""
    options = {name: value for name, value in request.options.items() if name != "mm_per_px"}
    copied = request.input.stat().st_mtime_ns  # an edited stack is copied under one name too
    files = [Path(options[name]) for name in ("examples", "model", "ignore", "arenas") if name in options]
    contents = [file.read_bytes().hex() for file in files if file.is_file()]
    return json.dumps([str(request.input), copied, str(request.out), options, contents], sort_keys=True)
