"""From a recording and what the user said about it, to the footage that every method starts from."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aquatrack import methods
from aquatrack.arenas import arena_numbers, arena_picture, lay_out
from aquatrack.finding.footage import Footage, Progress
from aquatrack.finding.hints import Click, Hints
from aquatrack.finding.lesson import Lesson
from aquatrack.finding.survey import take_survey
from aquatrack.formats.examples import no_examples
from aquatrack.formats.marks import no_marks
from aquatrack.frames.recording import Recording
from aquatrack.problems import AquaTrackError
from aquatrack.regions import Region
from aquatrack.settings import Settings


@dataclass(frozen=True)
class Guidance:
    """What a person drew or clicked for one recording."""

    arenas: list[Region] = field(default_factory=list)
    marks: pd.DataFrame = field(default_factory=no_marks)
    examples: pd.DataFrame = field(default_factory=no_examples)
    lesson: Lesson | None = None  # from the examples in another recording


def prepare_footage(
    recording: Recording, settings: Settings, guidance: Guidance, progress: Progress | None = None
) -> Footage:
    marks, examples = guidance.marks, guidance.examples
    clicks = [Click(*row) for row in examples[["frame", "x", "y", "animal"]].itertuples(index=False)]
    clicks += [Click(frame, x, y, example=False) for frame, x, y in marks[["frame", "x", "y"]].itertuples(index=False)]
    learns = settings.method == "auto" or methods.about(settings.method).automatic
    survey = take_survey(recording, [click.frame for click in clicks], with_runs=learns)
    recording.facts.height, recording.facts.width = survey.shape
    if settings.wells:
        from aquatrack.finding.wells import find_wells

        arenas = find_wells(survey.samples, settings.wells, guidance.arenas, str(recording.path))
    else:
        arenas = lay_out(guidance.arenas, settings.grid, recording.facts)
    numbers = arena_picture(arenas, survey.shape, str(recording.path)) if arenas else None
    hints = Hints(settings.animals, numbers, max(len(arenas), 1), clicks, guidance.lesson)
    footage = Footage(recording, settings, survey, hints, marks, arenas, progress)
    check_clicks(footage, guidance, survey.length)
    return footage


def check_clicks(footage: Footage, guidance: Guidance, frames: int) -> None:
    """Refuse marks and examples that cannot have been made on this recording."""
    rows, columns = footage.survey.shape
    marks, hints = guidance.marks, footage.hints

    def refuse(clicks: pd.DataFrame, wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            click = clicks[wrong].iloc[0]
            what, kept = (f"mark of track {click['track']}", "marks") if "track" in click else ("example", "examples")
            raise AquaTrackError(
                f"{click['source'] or kept + '.csv'}: the {what} "
                f"in frame {click['frame']} {cause} of {footage.recording.path.name}."
            )

    for clicks in (marks, guidance.examples):
        inside = clicks["x"].between(0, columns) & clicks["y"].between(0, rows)
        refuse(clicks, ~inside, f"is outside the {columns} x {rows} px frame")
        refuse(clicks, clicks["frame"] > frames, f"is beyond the {frames} frames")
    if hints.animals and hints.total:
        refuse(marks, marks["track"] > hints.total, f"names a track beyond the {hints.total} animals")
        if footage.arenas:
            found_in = arena_numbers(footage.arenas, marks["x"].to_numpy(), marks["y"].to_numpy())
            strayed = (marks["track"] - 1) // hints.animals + 1 != found_in
            refuse(marks, strayed, "is not in that track's arena (tracks are numbered arena by arena)")
