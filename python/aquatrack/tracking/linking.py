"""From a method's detections to finished tracks. This is the way into the folder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from aquatrack.detection.bodies import BodyMethod, DetectedBodies
from aquatrack.detection.choice import Detected, DetectedPoints
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.model.doubts import note, note_correction, warn
from aquatrack.model.regions import Region
from aquatrack.model.review import Moment
from aquatrack.model.tracked import Findings, Tracked
from aquatrack.model.tracks import Tracks
from aquatrack.progress import with_progress
from aquatrack.settings import Settings
from aquatrack.tracking.appearance.identification import Identification
from aquatrack.tracking.assembly import TrackAssembler
from aquatrack.tracking.contacts import split_by_outline
from aquatrack.tracking.excerpt import confined, excerpt
from aquatrack.tracking.gaps import fill_gaps
from aquatrack.tracking.identities import Sizes
from aquatrack.tracking.leaps import StepLimits, with_identity_changes, without_leaps, without_stand_ins
from aquatrack.tracking.nearest_neighbour import estimate_max_step, link_chunks, places_by_frame
from aquatrack.tracking.position_errors import ERROR_COLUMNS, with_errors
from aquatrack.tracking.scores import Scorer
from aquatrack.tracking.tracklets import LinkingRules
from aquatrack.tracking.windows import LinkedWindow, Linker
from aquatrack.wording import stretches

_CROWDED = 0.3  # the share of points with a neighbour nearer than their step, beyond which tracks mix
_MEASURED = 40  # frames in which an animal's length is measured


@dataclass(frozen=True)
class Evidence:
    """What linking saw of whole bodies, from which their tracks are judged."""

    method: BodyMethod
    positions: Tracks  # with further columns about each position's blob
    frames: np.ndarray  # the numbers of those that were looked at
    sizes: Sizes | None  # None if nothing was like an animal
    encounters: list[Moment]
    link_odds: dict[tuple[int, int], float]  # log-odds, by track and by the frame after a gap or a jump
    usual_counts: dict[int, int]  # of plain animals in a frame, by arena


@dataclass(frozen=True)
class Linked:
    """Tracks as linking leaves them: with gaps, and perhaps with positions that are occluded or to be ignored."""

    tracks: Tracks
    findings: Findings
    evidence: Evidence | None = None
    masks: dict[int, Callable[[], Iterator[np.ndarray]]] = field(default_factory=dict)  # each track's frames


def link(detected: Detected, settings: Settings, watch: Callable[[LinkedWindow], None] = lambda _: None) -> Linked:
    """Join detections into tracks, in the way that suits their kind. `watch` is shown each window of bodies."""
    if isinstance(detected, DetectedBodies):
        return _link_bodies(detected, watch)
    if isinstance(detected, DetectedPoints):
        return _link_points(detected, settings)
    return Linked(detected.tracks, Findings())


def _link_bodies(detected: DetectedBodies, watch: Callable[[LinkedWindow], None]) -> Linked:
    method, surveyed = detected.method, detected.method.surveyed
    scorer = Scorer(detected.store, method.classifier, surveyed.hints, method.all_alive)
    linker = Linker(surveyed, scorer, LinkingRules(darts=method.darts, split=method.split or split_by_outline))
    identification = Identification(surveyed.survey.shape, surveyed.hints.arena_count)
    assembler = TrackAssembler(surveyed, method.wanted, identification, watch)
    positions = assembler.positions(linker.linked(), linker.numbers)
    positions = _with_possible_steps(positions, linker.sizes, assembler.usual_counts, surveyed)
    tracks = assembler.tracks(positions)

    parameters = {"max_step": linker.sizes.search_range} if linker.sizes and positions.rows else {}
    if identification.accuracies:
        parameters["percent_recognised"] = round(100 * float(np.mean(identification.accuracies)), 1)
    findings = Findings(parameters, surveyed.arenas, body_lengths=_body_lengths(positions))
    seen = assembler.encounters, identification.link_odds, assembler.usual_counts
    masks = assembler.masks.by_track(surveyed.recording.metadata.frames, surveyed.survey.shape)
    return Linked(tracks, findings, Evidence(method, positions, linker.numbers, linker.sizes, *seen), masks)


def _with_possible_steps(
    positions: Tracks, sizes: Sizes | None, counts: dict[int, int], surveyed: SurveyedRecording
) -> Tracks:
    """The positions with their errors, and without leaps. `counts` are the animals usually seen in each arena."""
    if not (sizes and positions.rows):
        return positions.changed(lambda chunk: chunk.reindex(columns=[*chunk.columns, *ERROR_COLUMNS]))
    settings, hints = surveyed.settings, surveyed.hints
    floor = np.prod(surveyed.survey.shape) if hints.arenas is None else np.count_nonzero(hints.arenas)
    animals = hints.animals or max(counts.values())
    limits = StepLimits.chosen(settings.max_step, sizes.search_range, floor / hints.arena_count, animals)
    if not (settings.max_step or settings.corrects("leaps")):
        limits = StepLimits(np.inf, np.inf, np.inf)

    def with_possible_steps(chunk: pd.DataFrame) -> pd.DataFrame:
        chunk = without_leaps(without_stand_ins(chunk) if settings.corrects("leaps") else chunk, limits.per_frame)
        return with_identity_changes(with_errors(chunk), limits)

    possible = positions.changed(with_possible_steps)
    if dropped := positions.rows - possible.rows:
        note_correction("leaps", f"Positions that only a leap would reach were left out ({dropped} of them).")
    return possible


def _body_lengths(positions: Tracks) -> dict[int, float]:
    """Pixels, for each track that was ever seen alone."""
    lengths = {}
    for chunk in positions if positions.rows else ():
        for track, own in chunk["body_length"].dropna().groupby(chunk["track"]):
            lengths[int(track)] = round(float(np.median(own.to_numpy()[:: len(own) // _MEASURED + 1])), 2)
    return lengths


def _link_points(detected: DetectedPoints, settings: Settings) -> Linked:
    """Every point is kept, however short its track: each counts in the population."""
    frames = sum(detected.frames_in_chunks)
    search_range = settings.max_step or estimate_max_step(detected.chunks(), frames)
    studied = islice(places_by_frame(detected.chunks()), 0, None, frames // 20 + 1)
    crowded = [KDTree(xy).query(xy, [2])[0] < search_range / 5 for xy in studied]
    if crowded and np.concatenate(crowded).mean() > _CROWDED:
        warn("swarm_too_dense", "check", 1)
    note("In a swarm a track is a stretch of one animal's path, and identities are not kept through contacts.")
    chunks = with_progress("Linking", detected.chunks(), len(detected.frames_in_chunks))
    linked = map(_with_status, link_chunks(chunks, search_range, settings.max_gap))
    return Linked(Tracks.sorted(linked), Findings({"max_step": search_range}))


def _with_status(points: pd.DataFrame) -> pd.DataFrame:
    return points.assign(status=pd.Categorical.from_codes(points["area"].isna().astype(int), ["detected", "split"]))


def finish_tracks(linked: Linked, surveyed: SurveyedRecording, ignored: list[Region]) -> Tracked:
    """Fill short gaps, and drop the positions that are occluded, ignored or outside the wells."""
    settings, metadata, log = surveyed.settings, surveyed.recording.metadata, surveyed.recording.log
    half_body = float(np.median(list(linked.findings.body_lengths.values()) or [0])) / 2
    longest_gap = settings.max_gap if settings.corrects("gaps") else 0

    def visible(chunk: pd.DataFrame) -> pd.DataFrame:
        """A hidden animal has no position, nor has one that may be partly hidden."""
        if not log.occlusions:
            return chunk
        hidden = log.hides(chunk["frame"].to_numpy(), chunk[["x", "y"]].to_numpy(float), half_body)
        return chunk[~hidden].reset_index(drop=True)

    def finished(chunk: pd.DataFrame) -> pd.DataFrame:
        chunk = excerpt(visible(fill_gaps(visible(chunk), longest_gap, metadata.times)), metadata, ignored)
        if (chunk["status"] == "interpolated").any():
            note_correction("gaps")
        return chunk.assign(**{axis: np.round(chunk[axis].to_numpy(), 3) for axis in "xy"})

    findings = replace(linked.findings, ignored=ignored, occluded=stretches(log.occlusions))
    tracked = Tracked(linked.tracks.changed(finished), metadata, findings)
    return confined(tracked, surveyed.arenas) if settings.wells and not findings.arenas else tracked
