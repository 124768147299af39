"""Tracks from a recording, and what its examples teach."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.chunks.workers import Worker, started_workers
from aquatrack.detection import methods
from aquatrack.detection.classifier import TrainedModel
from aquatrack.detection.footage import Contender, Found, SurveyedRecording
from aquatrack.detection.segments import FRAMES_IN_A_SEGMENT
from aquatrack.io.experiment.examples import as_written
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Recording, for_display
from aquatrack.model.doubts import collect_remarks, warn
from aquatrack.model.metadata import Facts
from aquatrack.model.tracked import Tracked
from aquatrack.preprocess.frame_log import FrameLog
from aquatrack.progress import report_progress
from aquatrack.quality.rig_checks import camera_table, report_disturbances
from aquatrack.settings import Settings
from aquatrack.tracking.choosing import choose_method
from aquatrack.tracking.excerpt import confined, excerpt
from aquatrack.tracking.gaps import fill_gaps
from aquatrack.tracking.preparing import Annotations, check_clicks, prepare_footage

_LEAST_FOR_WORKERS = 3  # segments


def track_recording(
    path: Path, settings: Settings, annotations: Annotations, cache: DiskCache | None = None
) -> Tracked:
    report_progress("Studying the recording")
    with (
        open_with_settings(path, settings, annotations.later_parts) as recording,
        _workers(recording, settings) as workers,
    ):
        surveyed = replace(prepare_footage(recording, settings, annotations), cache=cache, workers=workers)
        found, chosen = _found(surveyed)
    facts = recording.facts
    check_clicks(surveyed, annotations, facts.frames)  # a damaged file ends sooner than it said
    picture, arenas = for_display(surveyed.survey.samples[0]), surveyed.arenas
    preprocessed = surveyed.recording
    chosen |= report_disturbances(preprocessed, asked_to_steady=settings.steady == "on")
    del surveyed  # its frames make room for the tables of a long recording

    facts.chosen, facts.body_lengths, facts.smooth = chosen | found.chosen, found.body_lengths, found.smooth
    facts.ignored = [region.as_json() for region in annotations.ignored]

    def tidied(chunk: pd.DataFrame) -> pd.DataFrame:
        chunk = fill_gaps(_where_visible(chunk, preprocessed.log, facts), settings.max_gap, facts.times)
        chunk = excerpt(_where_visible(chunk, preprocessed.log, facts), facts, annotations.ignored)
        return chunk.assign(**{axis: np.round(chunk[axis].to_numpy(), 3) for axis in "xy"})

    tracks = found.tracks.changed(tidied)
    if found.in_arenas or settings.wells:
        facts.arenas = [arena.as_json() for arena in arenas]
        tracks = tracks if found.in_arenas else confined(tracks, arenas, facts)
    tables = {"marks": annotations.marks} if len(annotations.marks) else {}
    if len(annotations.examples):
        tables["examples"] = as_written(annotations.examples)
    if preprocessed.log.transforms:
        tables["camera"] = camera_table(preprocessed)
    if found.review is not None:
        tables["review"] = found.review
    return Tracked(tracks, facts, picture, tables, found.masks)


def _workers(recording: Recording, settings: Settings) -> AbstractContextManager[list[Worker]]:
    """A short recording would be finished before they had started, and one close-up leads on to the next."""
    in_order = settings.uses_imagej or methods.about(settings.method).tracks_are == "parts of one animal"
    if in_order or recording.expected_frames < _LEAST_FOR_WORKERS * FRAMES_IN_A_SEGMENT:
        return nullcontext([])
    return started_workers("aquatrack.detection.bodies")


def _where_visible(tracks: pd.DataFrame, log: FrameLog, facts: Facts) -> pd.DataFrame:
    """A hidden animal has no position, nor has one that may be partly hidden."""
    if not log.occlusions:
        return tracks
    half_body = float(np.median(list(facts.body_lengths.values()) or [0])) / 2
    hidden = log.hides(tracks["frame"].to_numpy(), tracks[["x", "y"]].to_numpy(float), half_body)
    return tracks[~hidden].reset_index(drop=True)


def _found(surveyed: SurveyedRecording) -> tuple[Found, dict[str, object]]:
    if not surveyed.settings.uses_imagej:
        name, finder = choose_method(surveyed)
        return finder.track(), {"method": name} | finder.described()
    if surveyed.settings.engine == "python":
        from aquatrack.fiji.engine.macros import masked

        with masked(surveyed) as (masks, chosen):
            name, finder = choose_method(masks)
            sizes = {key: value for key, value in finder.described().items() if key.endswith("_area")}
            return finder.track(), {"method": name} | chosen | sizes
    from aquatrack.fiji.engine.macros import track_in_fiji

    if len(surveyed.marks):
        warn("The marks kept with these results were not used: only the Python engine follows marks.")
    return track_in_fiji(surveyed), {}


def train_on(path: Path, settings: Settings, annotations: Annotations) -> TrainedModel:
    """Whatever is doubtful about this recording is said with its own results."""
    with collect_remarks(), open_with_settings(path, settings, annotations.later_parts) as recording:
        name, finder = choose_method(prepare_footage(recording, settings, annotations))
        return cast(Contender, finder).model(name)
