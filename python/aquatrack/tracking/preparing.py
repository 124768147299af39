"""From a recording and what the user said about it, to the footage that every method starts from."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.detection import methods
from aquatrack.detection.classifier import TrainedModel
from aquatrack.detection.footage import SurveyedRecording
from aquatrack.detection.hints import Click, Hints
from aquatrack.detection.survey import read_frames, take_samples, take_survey
from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.examples import no_examples
from aquatrack.io.experiment.marks import no_marks
from aquatrack.io.video.recording import Recording
from aquatrack.model.arenas import arena_numbers, arena_picture, lay_out
from aquatrack.model.doubts import warn
from aquatrack.model.metadata import part_of
from aquatrack.model.regions import Region, is_ignored
from aquatrack.preprocess.filters import is_mask
from aquatrack.preprocess.frames import PreprocessedRecording, Preprocessing, preprocess
from aquatrack.settings import Settings
from aquatrack.tracking.marks import without_contradictions
from aquatrack.wording import frames_named


@dataclass(frozen=True)
class Annotations:
    """What a person drew or clicked for one recording."""

    arenas: list[Region] = field(default_factory=list)
    marks: pd.DataFrame = field(default_factory=no_marks)
    examples: pd.DataFrame = field(default_factory=no_examples)
    model: TrainedModel | None = None  # from the examples in another recording
    ignored: list[Region] = field(default_factory=list)
    later_parts: tuple[Path, ...] = ()  # files in which the recording goes on


def prepare_footage(recording: Recording, settings: Settings, annotations: Annotations) -> SurveyedRecording:
    if settings.start is not None or settings.end is not None:
        recording.count_frames()
        recording.facts.part = part_of(recording.facts, settings)
    samples = take_samples(recording)
    preprocessed = _preprocessed(recording, samples, settings)
    marks, examples = (_on_the_scene(clicks, preprocessed) for clicks in (annotations.marks, annotations.examples))
    marks = without_contradictions(marks)
    clicks = [Click(*row) for row in examples[["frame", "x", "y", "animal"]].itertuples(index=False)]
    clicks += [Click(frame, x, y, example=False) for frame, x, y in marks[["frame", "x", "y"]].itertuples(index=False)]
    learns = settings.method == "auto" or methods.about(settings.method).automatic
    survey = take_survey(preprocessed, samples, [click.frame for click in clicks] if learns else None)
    recording.facts.height, recording.facts.width = survey.shape
    if settings.wells:
        from aquatrack.detection.wells import find_wells, with_their_walls

        arenas = find_wells(survey.samples, settings.wells, annotations.arenas, str(recording.path))
        searched = with_their_walls(arenas)
    else:
        arenas = searched = lay_out(annotations.arenas, settings.grid, recording.facts)
    numbers = arena_picture(searched, survey.shape, str(recording.path)) if arenas else None
    if annotations.ignored:
        numbers = _without_ignored(numbers, annotations.ignored, survey.shape, str(recording.path))
    hints = Hints(settings.animals, numbers, max(len(arenas), 1), clicks, annotations.model)
    surveyed = SurveyedRecording(preprocessed, settings, survey, hints, marks, arenas)
    check_clicks(surveyed, annotations, recording.length() if clicks else 0)
    return surveyed


def _preprocessed(recording: Recording, samples: dict[int, np.ndarray], settings: Settings) -> PreprocessedRecording:
    """A mask has no background, a lab's macro sees the file as it is, and a close-up shows little but the animal."""
    frames = list(samples.values())
    close_up = methods.about(settings.method).tracks_are == "parts of one animal"
    if is_mask(frames) or ((close_up or settings.macro) and settings.steady != "on"):
        return PreprocessedRecording(recording, Preprocessing(), frames[0].shape)
    return preprocess(recording, samples, settings.steady)


def _on_the_scene(clicks: pd.DataFrame, preprocessed: PreprocessedRecording) -> pd.DataFrame:
    """Clicks are made on the file's own frames. Those outside the part that is tracked are left out."""
    if preprocessed.facts.part:
        outside = ~clicks["frame"].isin(preprocessed.facts.span) & (clicks["frame"] <= preprocessed.facts.frames)
        if outside.any():
            warn(f"The clicks in {frames_named(set(clicks['frame'][outside]))} are not between --start and --end.")
        clicks = clicks[~outside].reset_index(drop=True)
    if len(clicks) and preprocessed.preprocessing.camera and preprocessed.preprocessing.steadies:
        read_frames(preprocessed, clicks["frame"])
        places = [preprocessed.log.in_scene(*click) for click in clicks[["frame", "x", "y"]].itertuples(index=False)]
        clicks = clicks.assign(**dict(zip("xy", np.array(places).T, strict=True)))
    return clicks


def _without_ignored(
    numbers: np.ndarray | None, ignored: list[Region], shape: tuple[int, int], source: str
) -> np.ndarray:
    """The picture of arenas, with nothing in the regions that are to be ignored."""
    y, x = np.indices(shape, np.float32) + 0.5
    unwanted = is_ignored(ignored, x, y)
    numbers = np.where(unwanted, 0, 1 if numbers is None else numbers).astype(np.int32)
    if not unwanted.any():
        warn(f"The regions to ignore lie outside the {shape[1]} x {shape[0]} px frame.")
    elif not numbers.any():
        raise AquaTrackError(f"{source}: the regions to ignore cover everything. Draw them around what is no animal.")
    return numbers


def check_clicks(surveyed: SurveyedRecording, annotations: Annotations, frames: int) -> None:
    """Refuse marks and examples that cannot have been made on this recording."""
    rows, columns = surveyed.survey.shape
    marks, hints = annotations.marks, surveyed.hints

    def refuse(clicks: pd.DataFrame, wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            click = clicks[wrong].iloc[0]
            what, kept = (f"mark of track {click['track']}", "marks") if "track" in click else ("example", "examples")
            raise AquaTrackError(
                f"{click['source'] or kept + '.csv'}: the {what} "
                f"in frame {click['frame']} {cause} of {surveyed.recording.path.name}."
            )

    for clicks in (marks, annotations.examples):
        inside = clicks["x"].between(0, columns) & clicks["y"].between(0, rows)
        refuse(clicks, ~inside, f"is outside the {columns} x {rows} px frame")
        refuse(clicks, clicks["frame"] > frames, f"is beyond the {frames} frames")
    if hints.animals and hints.total:
        refuse(marks, marks["track"] > hints.total, f"names a track beyond the {hints.total} animals")
        if surveyed.arenas:
            found_in = arena_numbers(surveyed.arenas, marks["x"].to_numpy(), marks["y"].to_numpy())
            strayed = (marks["track"] - 1) // hints.animals + 1 != found_in
            refuse(marks, strayed, "is not in that track's arena (tracks are numbered arena by arena)")
