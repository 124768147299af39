"""Tracks from a recording, and what its examples teach."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from aquatrack import methods
from aquatrack.arenas import confined
from aquatrack.disturbances.log import Log
from aquatrack.disturbances.reporting import camera_table, report_disturbances
from aquatrack.excerpt import excerpt
from aquatrack.finding.footage import Contender, Footage, Found
from aquatrack.finding.lesson import Lesson
from aquatrack.finding.passing import FRAMES_IN_A_SEGMENT
from aquatrack.formats.examples import as_written
from aquatrack.frames import open_as_set
from aquatrack.frames.recording import Recording, for_display
from aquatrack.linking.gaps import fill_gaps
from aquatrack.pieces.processes import started_helpers
from aquatrack.pieces.shelf import Shelf
from aquatrack.pieces.worker import Worker
from aquatrack.problems import collect_remarks, warn
from aquatrack.progress import tell
from aquatrack.settings import Settings
from aquatrack.tracked import Facts, Tracked
from aquatrack.tracking.choosing import choose_method
from aquatrack.tracking.preparing import Guidance, check_clicks, prepare_footage

_WORTH_HELPERS = 3  # segments


def track_recording(path: Path, settings: Settings, guidance: Guidance, shelf: Shelf | None = None) -> Tracked:
    tell("Studying the recording")
    with open_as_set(path, settings, guidance.later_parts) as recording, _helpers(recording, settings) as helpers:
        footage = replace(prepare_footage(recording, settings, guidance), shelf=shelf, helpers=helpers)
        found, chosen = _found(footage)
    facts = recording.facts
    check_clicks(footage, guidance, facts.frames)  # a damaged file ends sooner than it said
    picture, arenas = for_display(footage.survey.samples[0]), footage.arenas
    calmed = footage.recording
    chosen |= report_disturbances(calmed, asked_to_steady=settings.steady == "on")
    del footage  # its frames make room for the tables of a long recording

    facts.chosen, facts.body_lengths, facts.smooth = chosen | found.chosen, found.body_lengths, found.smooth
    facts.ignored = [region.as_json() for region in guidance.ignored]

    def tidied(piece: pd.DataFrame) -> pd.DataFrame:
        piece = fill_gaps(_where_visible(piece, calmed.log, facts), settings.max_gap, facts.times)
        piece = excerpt(_where_visible(piece, calmed.log, facts), facts, guidance.ignored)
        return piece.assign(**{axis: np.round(piece[axis].to_numpy(), 3) for axis in "xy"})

    tracks = found.tracks.changed(tidied)
    if found.in_arenas or settings.wells:
        facts.arenas = [arena.as_json() for arena in arenas]
        tracks = tracks if found.in_arenas else confined(tracks, arenas, facts)
    tables = {"marks": guidance.marks} if len(guidance.marks) else {}
    if len(guidance.examples):
        tables["examples"] = as_written(guidance.examples)
    if calmed.log.poses:
        tables["camera"] = camera_table(calmed)
    if found.review is not None:
        tables["review"] = found.review
    return Tracked(tracks, facts, picture, tables, found.silhouettes)


def _helpers(recording: Recording, settings: Settings) -> AbstractContextManager[list[Worker]]:
    """A short recording would be finished before they had started, and one close-up leads on to the next."""
    in_order = settings.uses_imagej or methods.about(settings.method).tracks_are == "parts of one animal"
    if in_order or recording.expected_frames < _WORTH_HELPERS * FRAMES_IN_A_SEGMENT:
        return nullcontext([])
    return started_helpers("aquatrack.finding.bodies")


def _where_visible(tracks: pd.DataFrame, log: Log, facts: Facts) -> pd.DataFrame:
    """A hidden animal has no position, nor has one that may be partly hidden."""
    if not log.covers:
        return tracks
    half_body = float(np.median(list(facts.body_lengths.values()) or [0])) / 2
    hidden = log.hides(tracks["frame"].to_numpy(), tracks[["x", "y"]].to_numpy(float), half_body)
    return tracks[~hidden].reset_index(drop=True)


def _found(footage: Footage) -> tuple[Found, dict[str, object]]:
    if not footage.settings.uses_imagej:
        name, finder = choose_method(footage)
        return finder.track(), {"method": name} | finder.described()
    if footage.settings.engine == "python":
        from aquatrack.tracking.by_macro import masked

        with masked(footage) as (masks, chosen):
            name, finder = choose_method(masks)
            sizes = {key: value for key, value in finder.described().items() if key.endswith("_area")}
            return finder.track(), {"method": name} | chosen | sizes
    from aquatrack.tracking.in_fiji import track_in_fiji

    if len(footage.marks):
        warn("The marks kept with these results were not used: only the Python engine follows marks.")
    return track_in_fiji(footage), {}


def learn_from(path: Path, settings: Settings, guidance: Guidance) -> Lesson:
    """Whatever is doubtful about this recording is said with its own results."""
    with collect_remarks(), open_as_set(path, settings, guidance.later_parts) as recording:
        name, finder = choose_method(prepare_footage(recording, settings, guidance))
        return cast(Contender, finder).lesson(name)
