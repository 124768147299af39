"""Figures that say how far a recording's tracks can be trusted, and warnings where they cannot."""

import numpy as np
import pandas as pd

from aquatrack.detection.methods import about, is_swarm
from aquatrack.measures.summary import PerTrack, is_estimated
from aquatrack.model.doubts import Verdict, graded, warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, stacked
from aquatrack.settings import Settings

_NEARLY_ALL, _LEAST_FOUND, _FAR_TOO_FEW = 97, 90, 60  # percent of the expected positions
_MOST_ESTIMATED, _MOSTLY_ESTIMATED = 20, 60  # percent of the positions
_MOST_TRACKS_PER_ANIMAL = 1.5
_EDGE = 0.05  # of the frame; a track that begins or ends this near its edge is an animal that came or went


def check_completeness(tracked: Tracked, settings: Settings, hidden: pd.DataFrame) -> dict[str, float]:
    """Raise a doubt if animals are missing, estimated or in fragments. Returns percent_found and percent_estimated.

    Where the number of animals is not given, the number usually seen stands in. One that is `hidden` in a shelter
    is not missing.
    """
    tracks, metadata, findings = tracked.tracks, tracked.metadata, tracked.findings
    animals, swarm = settings.animals, is_swarm(findings, settings)
    learns = about(findings.parameters.get("method")).learns
    remedy = "examples" if learns else "origin"
    if "min_confidence" in findings.parameters:
        remedy = "confidence"
    if not tracks.rows:
        warn("no_animal", "unreliable", 0.9, may_be_still=learns, remedy=remedy)
        return {"percent_found": 0.0}
    clear = _clear_frames(tracked)
    by_frame, by_track = _counted(tracks, metadata.frames, clear)
    beside_occlusions = tracks.rows - int(by_frame[clear].sum())
    for spell in hidden.itertuples():
        by_frame[spell.first : spell.last + 1] += 1
        by_track.loc[spell.track, "clear"] += np.count_nonzero((clear >= spell.first) & (clear <= spell.last))
    seen = by_frame[clear]
    usual = animals * max(len(findings.arenas), 1) if animals else max(1, round(float(np.quantile(seen, 0.75))))
    found = 100 * float(np.minimum(seen, usual).mean()) / usual
    _check_hidden(usual * (len(metadata.span) - len(clear)) - beside_occlusions, tracked, usual)
    estimated = 100 * float(by_track["estimated"].sum()) / tracks.rows
    if animals:
        _check_count(by_track[by_track["clear"] > 0], tracked, animals, found, remedy)
    passing = 0 if animals or swarm else _passers_by(by_track, metadata)
    if found < _LEAST_FOUND and not (animals or passing):
        is_linked_here = not {"method", "max_step"}.isdisjoint(findings.parameters)  # or else a count changes nothing
        warn(
            "animals_often_missing",
            "check",
            1 - found / 100,
            percent=found,
            remedy="count" if is_linked_here else remedy,
        )
    if estimated > _MOST_ESTIMATED:
        severity: Verdict = "unreliable" if estimated > _MOSTLY_ESTIMATED and found < _NEARLY_ALL else "check"
        warn("many_estimates", severity, estimated / 200, percent=estimated)
    if (count := len(by_track)) - passing > _MOST_TRACKS_PER_ANIMAL * usual and not swarm:
        warn("fragmented_tracks", "check", 1 - usual / count, count=count, animals=usual)
    return {"percent_found": round(found, 2), "percent_estimated": round(estimated, 2)}


def _counted(tracks: Tracks, frames: int, clear: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """The positions in each frame; and for each track its arena, its ends, and its clear and estimated positions."""
    by_frame, is_clear, parts = np.zeros(frames + 1, int), np.isin(np.arange(frames + 1), clear), []
    for chunk in tracks:
        each, frame = PerTrack(chunk), chunk["frame"].to_numpy()
        np.add.at(by_frame, frame, 1)
        columns = {"clear": each.sum(is_clear[frame]), "estimated": each.sum(is_estimated(chunk))}
        for end, rows in (("first", each.first), ("last", each.last)):
            columns |= {f"{end}_{name}": chunk[name].to_numpy()[rows] for name in ("frame", "x", "y")}
        parts.append(pd.DataFrame(columns | {"arena": np.asarray(chunk["arena"].array[each.first], object)}))
    return by_frame, stacked(parts).set_axis(tracks.lengths.index)


def check_part(seen: np.ndarray, expected: int | None) -> None:
    """Raise a doubt if a preview misses animals. `seen` is their number in each of its frames."""
    if not seen.any():
        warn("no_animal", "unreliable", 0.9, may_be_still=False, remedy="examples")
    elif expected and (found := 100 * float(np.minimum(seen, expected).mean()) / expected) < _NEARLY_ALL:
        warn("animals_missing_here", "unreliable" if found < _FAR_TOO_FEW else "check", 1 - found / 100, percent=found)


def _clear_frames(tracked: Tracked) -> np.ndarray:
    """The numbers of those in which every animal should be seen."""
    clear = np.array(tracked.metadata.span)
    clear = clear[clear >= min(tracked.metadata.first_frame, clear[-1])]
    occluded = [number for first, last in tracked.findings.occluded for number in range(first, last + 1)]
    return clear if len(occluded) >= len(clear) else np.setdiff1d(clear, occluded)


def _check_hidden(lost: int, tracked: Tracked, usual: int) -> None:
    """A small thing can hide every animal, so what counts is how many positions it cost."""
    if tracked.findings.occluded and graded(share := lost / usual / len(tracked.metadata.span)) != "good":
        warn("occlusion_cost", "check", share, percent=100 * share, first=tracked.findings.occluded[0][0])


def _check_count(by_track: pd.DataFrame, tracked: Tracked, animals: int, found: float, remedy: str) -> None:
    arenas = tracked.findings.arenas
    names = [arena.name for arena in arenas] or [""]
    by_arena = by_track.groupby(by_track["arena"] if arenas else np.full(len(by_track), ""))["clear"]
    counts, positions = (each.reindex(names, fill_value=0) for each in (by_arena.size(), by_arena.sum()))
    expected = animals * len(_clear_frames(tracked))
    lacking = counts.index[counts < animals].tolist()
    patchy = counts.index[(counts >= animals) & (positions < _LEAST_FOUND / 100 * expected)].tolist()
    severity: Verdict = "unreliable" if found < _FAR_TOO_FEW else "check"
    if lacking:
        figures = {"expected": animals * len(names), "count": counts.sum(), "arenas": lacking if arenas else []}
        warn("too_few_tracks", severity, 0.5 + (100 - found) / 200, remedy=remedy, **figures)
    if patchy and arenas:
        warn(
            "arenas_often_empty",
            "good" if found >= _NEARLY_ALL else severity,
            0.4 + (100 - found) / 200,
            arenas=patchy,
            remedy=remedy,
        )
    elif found < _NEARLY_ALL and not lacking:
        warn("animals_often_missing", severity, 1 - found / 100, percent=found, remedy=remedy)


def _passers_by(by_track: pd.DataFrame, metadata: Metadata) -> int:
    """The tracks that come in or go out at the frame's edge."""
    if not (metadata.width and metadata.height):
        return 0
    passing = False
    for end, frame in (("first", metadata.span[0]), ("last", metadata.span[-1])):
        across, down = by_track[f"{end}_x"] / metadata.width, by_track[f"{end}_y"] / metadata.height
        passing |= (by_track[f"{end}_frame"] != frame) & (np.maximum(abs(across - 0.5), abs(down - 0.5)) > 0.5 - _EDGE)
    return int(np.sum(passing))
