"""What a run would take for animals in a few frames: the stages of `pipeline`, on a short stretch around them."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from aquatrack.detection.blobs import discs_at, no_detections
from aquatrack.detection.choice import Method, choose_method
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.io.experiment.clicks import with_kept_marks
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Recording, evenly, for_display
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import collect_remarks, warn
from aquatrack.model.job import Job
from aquatrack.pipeline import survey, train
from aquatrack.quality.track_checks import check_preview
from aquatrack.settings import Settings
from aquatrack.tracking.linking import link
from aquatrack.tracking.windows import LinkedWindow

_MOST_LEFT_OUT = 200  # detections in a frame
_POINT_RADIUS = 3  # pixels, for a method that finds no outlines
_SHOWN = 4  # frames
_TAKEN, _LEFT_OUT = "#FF3D00", "#2979FF"


@dataclass(frozen=True)
class Preview:
    """What was taken for animals in some frames, and what was seen there but left out."""

    places: np.ndarray  # a row of frame, x and y for each animal
    taken: Detections
    left_out: Detections

    def of_frame(self, number: int) -> "Preview":
        """One frame's share, with only the plainest of what is left out."""
        taken, left_out = (each.only(each.in_frame(number)) for each in (self.taken, self.left_out))
        plainest = left_out.only(np.argsort(-left_out.mass)[:_MOST_LEFT_OUT])
        return Preview(self.places[self.places[:, 0] == number], taken, plainest)


def fit_for_preview(recording: Recording, job: Job) -> tuple[SurveyedRecording, Method]:
    """Survey the job's recording and fit a method to it, as a run would."""
    surveyed = survey(recording, with_kept_marks(job), train(job))
    return surveyed, choose_method(surveyed)


def preview_frames(method: Method, settings: Settings, numbers: list[int]) -> Preview:
    """Detect, link and check around the frames with these numbers."""
    detected, windows = method.detect(numbers), list[LinkedWindow]()
    with collect_remarks():  # those of linking are about the whole recording
        linked = link(detected, settings, windows.append)
    places = linked.tracks.where(lambda chunk: chunk["frame"].isin(numbers))[["frame", "x", "y"]].to_numpy(float)
    if not linked.evidence:
        radius = round(detected.parameters.get("disc_radius", _POINT_RADIUS))
        return Preview(places, discs_at(places, radius), no_detections())
    check_preview(linked.evidence)
    taken, left_out = [no_detections()], [no_detections()]
    for window in windows:
        found = window.scored.found
        shown = np.isin(found.frame, numbers) & window.is_own(found.frame)
        is_taken = np.isin(np.arange(len(found)), window.tracklets.detection)
        taken.append(found.only(shown & is_taken))
        left_out.append(found.only(shown & ~is_taken))
    return Preview(places, Detections.joined(taken).by_frame(), Detections.joined(left_out).by_frame())


def draw_preview(job: Job, target: Path) -> dict[str, object]:
    """Save a picture of four frames with the animals outlined. Returns the parameters that were chosen."""
    from aquatrack.report.drawing import draw_frame, draw_regions, saved_figure  # Fiji draws its previews itself

    path = job.source.path
    with open_with_settings(path, job.settings, job.source.later_parts) as recording:
        surveyed, method = fit_for_preview(recording, job)
        survey = surveyed.survey
        numbers = [survey.spread[index] for index in evenly(len(survey.spread), _SHOWN)]
        preview = preview_frames(method, job.settings, numbers)
    chosen = {name: value for name, value in method.parameters.items() if value is not None}
    if not len(preview.taken):
        warn("no_animal", "unreliable", 0.9, may_be_still=False, remedy="examples")
    rows, columns = survey.shape
    height = float(np.clip(11 * rows / columns, 4, 11)) + 1.8
    with saved_figure(target, (12, height), layout="constrained") as figure:
        for index, number in enumerate(numbers):
            axes = figure.add_subplot(2, 2, index + 1)
            draw_frame(axes, for_display(survey.frames[number]))
            draw_regions(axes, surveyed.arenas)
            draw_regions(axes, job.setup.ignored, _LEFT_OUT)
            shown = preview.of_frame(number)
            _outline(axes, shown.left_out, _LEFT_OUT)
            _outline(axes, shown.taken, _TAKEN)
            axes.plot(*shown.places[:, 1:].T, "+", color="#00E5FF", markersize=5)
            count = len(shown.places)
            expected = f" of {surveyed.hints.total}" if surveyed.hints.total else ""
            axes.set_title(f"Frame {number}: {count}{expected} found")
        described = ", ".join(f"{name.replace('_', '-')}={value}" for name, value in chosen.items())
        key = "Red, with a cross: taken for an animal. Blue: seen, and left out."
        figure.suptitle(f"{path.name}\n{textwrap.fill(described, 140)}\n{key}")
    return chosen


def _outline(axes: Any, found: Detections, colour: str) -> None:
    for blob in found.blobs():
        for ring in blob.outlines():
            axes.plot(*ring.T, color=colour, linewidth=0.9)
