"""What a run would take for animals in a few frames: the stages of `pipeline`, on a short stretch around them."""

import itertools
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.detection.blobs import discs_at, no_detections
from aquatrack.detection.choice import Method
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.io.experiment.clicks import as_written, with_kept_marks
from aquatrack.io.tables.csv_files import csv_text, write_csv
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Recording, evenly, for_display
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import collect_remarks, note, warn
from aquatrack.model.job import Job
from aquatrack.model.tracks import stacked
from aquatrack.pipeline import survey
from aquatrack.preprocess.diagnosis import read_frames
from aquatrack.preprocess.placement import placed
from aquatrack.quality.examples import check_examples
from aquatrack.quality.track_checks import check_preview
from aquatrack.self_teaching import method_for
from aquatrack.settings import Settings
from aquatrack.teaching import model_for
from aquatrack.tracking.linking import Evidence, link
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
    least_sure: int | None = None  # of all the frames that were looked at; it is among those above

    def of_frame(self, number: int) -> "Preview":
        """One frame's share, with only the plainest of what is left out."""
        taken, left_out = (each.only(each.in_frame(number)) for each in (self.taken, self.left_out))
        plainest = left_out.only(np.argsort(-left_out.mass)[:_MOST_LEFT_OUT])
        return Preview(self.places[self.places[:, 0] == number], taken, plainest)


def survey_for_preview(recording: Recording, job: Job) -> SurveyedRecording:
    """Survey the job's recording as a run would, with what its examples teach."""
    if model := model_for(job):
        note(model.account)
    return survey(recording, with_kept_marks(job), model)


def preview_frames(method: Method, settings: Settings, numbers: list[int]) -> Preview:
    """Detect, link and check around the frames with these numbers."""
    detected, windows = method.detect(numbers), list[LinkedWindow]()
    with collect_remarks():  # those of linking are about the whole recording
        linked = link(detected, settings, windows.append)
    least_sure = _least_sure(linked.evidence) if linked.evidence else None
    numbers = [*numbers, least_sure or numbers[0]]
    places = linked.tracks.where(lambda chunk: chunk["frame"].isin(numbers))[["frame", "x", "y"]].to_numpy(float)
    if not linked.evidence:
        radius = round(detected.parameters.get("disc_radius", _POINT_RADIUS))
        return Preview(places, discs_at(places, radius), no_detections())
    surveyed = linked.evidence.method.surveyed
    check_examples(linked, surveyed.examples, surveyed.hints.total)
    check_preview(linked.evidence)
    taken, left_out = [no_detections()], [no_detections()]
    for window in windows:
        found = window.scored.found
        shown = np.isin(found.frame, numbers) & window.is_own(found.frame)
        is_taken = np.isin(np.arange(len(found)), window.tracklets.detection)
        taken.append(found.only(shown & is_taken))
        left_out.append(found.only(shown & ~is_taken))
    return Preview(places, Detections.joined(taken).by_frame(), Detections.joined(left_out).by_frame(), least_sure)


def _least_sure(evidence: Evidence) -> int | None:
    """The frame that is most worth correcting: animals are missing or left over there, or touch."""
    surveyed = evidence.method.surveyed
    done = {*surveyed.examples["frame"][surveyed.examples["complete"]], *surveyed.recording.log.occlusions}
    if not (frames := [int(frame) for frame in evidence.frames if frame not in done]):
        return None
    by_frame = evidence.positions.where(lambda chunk: chunk["frame"].isin(frames)).groupby("frame")["area"]
    count, alone = (each.reindex(frames, fill_value=0).to_numpy() for each in (by_frame.size(), by_frame.count()))
    doubt = np.abs(count - (surveyed.hints.total or np.median(count))) + (count - alone) / 4
    from_a_corrected = np.abs(np.subtract.outer(frames, list(done) or [0])).min(axis=1)  # a far one teaches more
    return frames[int(np.lexsort((from_a_corrected, doubt))[-1])]


def draw_preview(job: Job, target: Path) -> dict[str, object]:
    """Save a picture of four frames with the animals outlined. Returns the parameters that were chosen."""
    from aquatrack.report.drawing import draw_frame, draw_regions, saved_figure  # Fiji draws its previews itself

    path, job = job.source.path, placed(job)
    with open_with_settings(path, job.settings, job.source.later_parts) as recording:
        surveyed = survey_for_preview(recording, job)
        survey, method = surveyed.survey, method_for(surveyed)
        numbers = [survey.spread[index] for index in evenly(len(survey.spread), _SHOWN)]
        preview = preview_frames(method, job.settings, numbers)
        if preview.least_sure:
            numbers = [
                *[number for number in numbers if number != preview.least_sure][: _SHOWN - 1],
                preview.least_sure,
            ]
            _write_points(preview.of_frame(preview.least_sure), preview.least_sure, surveyed, job, target)
        frames = survey.frames | read_frames(surveyed.recording, set(numbers) - survey.frames.keys())
    chosen = {name: value for name, value in method.parameters.items() if value is not None}
    if not len(preview.taken):
        warn("no_animal", "unreliable", 0.9, may_be_still=False, remedy="examples")
    rows, columns = survey.shape
    height = float(np.clip(11 * rows / columns, 4, 11)) + 1.8
    with saved_figure(target, (12, height), layout="constrained") as figure:
        for index, number in enumerate(numbers):
            axes = figure.add_subplot(2, 2, index + 1)
            draw_frame(axes, for_display(frames[number]))
            draw_regions(axes, surveyed.arenas)
            draw_regions(axes, job.setup.ignored, _LEFT_OUT)
            shown = preview.of_frame(number)
            _outline(axes, shown.left_out, _LEFT_OUT)
            _outline(axes, shown.taken, _TAKEN)
            axes.plot(*shown.places[:, 1:].T, "+", color="#00E5FF", markersize=5)
            count = len(shown.places)
            expected = f" of {surveyed.hints.total}" if surveyed.hints.total else ""
            axes.set_title(
                f"Frame {number}: {count}{expected} found" + ", the least sure" * (number == preview.least_sure)
            )
        described = ", ".join(f"{name.replace('_', '-')}={value}" for name, value in chosen.items())
        key = "Red, with a cross: taken for an animal. Blue: seen, and left out."
        figure.suptitle(f"{path.name}\n{textwrap.fill(described, 140)}\n{key}")
    return chosen


def _write_points(shown: Preview, frame: int, surveyed: SurveyedRecording, job: Job, picture: Path) -> None:
    """Beside the picture, the examples so far and this frame's animals, for the user to edit. No file is replaced."""
    places = surveyed.recording.as_filmed(frame, shown.places[:, 1:]).round(1)
    ours = pd.DataFrame({"frame": frame, "x": places[:, 0], "y": places[:, 1], "animal": True, "complete": True})
    table = as_written(stacked([job.examples[job.examples["frame"] != frame], ours]))
    table = table.assign(recording=job.source.home.name)
    files = (picture.with_name(f"{picture.stem}_points{f'_{n}' * (n > 1)}.csv") for n in itertools.count(1))
    file = next(
        file for file in files if not file.exists() or file.read_text("utf-8-sig", "replace") == csv_text(table)
    )
    write_csv(table, file)
    note(f"If frame {frame} is wrong, make {file.name} list each of its animals once, and give that as --examples.")


def _outline(axes: Any, found: Detections, colour: str) -> None:
    for blob in found.blobs():
        for ring in blob.outlines():
            axes.plot(*ring.T, color=colour, linewidth=0.9)
