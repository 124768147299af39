"""Figures that say how far a recording's tracks can be trusted, and warnings where they cannot."""

import numpy as np
import pandas as pd

from aquatrack.detection import methods
from aquatrack.measures.summary import PerTrack, is_estimated
from aquatrack.model.doubts import CLICK_EXAMPLES, Doubt, Verdict, doubt, graded, warn
from aquatrack.model.metadata import Facts
from aquatrack.model.regions import Region
from aquatrack.model.tracks import Tracks, stacked
from aquatrack.wording import listed

_NEARLY_ALL, _LEAST_FOUND, _FAR_TOO_FEW = 97, 90, 60  # percent of the expected positions
_MOST_ESTIMATED, _MOSTLY_ESTIMATED = 20, 60  # percent of the positions
_MOST_TRACKS_PER_ANIMAL = 1.5
_EDGE = 0.05  # of the frame; a track that begins or ends this near its edge is an animal that came or went


def quality_figures(tracks: Tracks, facts: Facts, animals: int | None, swarm: bool) -> dict[str, float]:
    """`animals` is the number in each arena; without it, the number usually seen stands in."""
    learns = methods.about(facts.chosen.get("method")).automatic
    remedy = CLICK_EXAMPLES if learns else "Check how the positions were found."
    if "min_confidence" in facts.chosen:
        remedy = "Choose another --body-part, or lower --min-confidence."
    if not tracks.rows:
        cause = "No animal was found" + (": any that are there never move, or are too faint." if learns else ".")
        doubt(Doubt("unreliable", cause, remedy, weight=0.9))
        return {"percent_found": 0.0}
    clear = _clear_frames(facts)
    by_frame, by_track = _counted(tracks, facts.frames, clear)
    seen = by_frame[clear]
    usual = animals * max(len(facts.arenas), 1) if animals else max(1, round(float(np.quantile(seen, 0.75))))
    found = 100 * float(np.minimum(seen, usual).mean()) / usual
    _check_hidden(usual * (len(facts.span) - len(clear)) - (tracks.rows - int(seen.sum())), facts, usual)
    estimated = 100 * float(by_track["estimated"].sum()) / tracks.rows
    if animals:
        _check_count(by_track[by_track["clear"] > 0], facts, animals, found, remedy)
    passing = 0 if animals or swarm else _passers_by(by_track, facts)
    if found < _LEAST_FOUND and not (animals or passing):
        cause = f"Animals were found for only {found:.0f}% of the time."
        advice = remedy if "min_confidence" in facts.chosen else "Give --animals, if their number does not change."
        doubt(Doubt("check", cause, advice, 1 - found / 100))
    if estimated > _MOST_ESTIMATED:
        cause = f"{estimated:.0f}% of the positions are estimates, made where animals touched or were lost."
        verdict: Verdict = "unreliable" if estimated > _MOSTLY_ESTIMATED and found < _NEARLY_ALL else "check"
        doubt(Doubt(verdict, cause, "Watch them with --overlay.", estimated / 200))
    if (count := len(by_track)) - passing > _MOST_TRACKS_PER_ANIMAL * usual and not swarm:
        cause = f"There are {count} tracks for about {usual} animals at a time, so a track is not an animal."
        doubt(Doubt("check", cause, "Give --animals, or compare whole recordings.", 1 - usual / count))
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
    return by_frame, stacked(parts)


def check_part(seen: np.ndarray, expected: int | None) -> None:
    """For a preview: `seen` is the number of animals in each frame of a part of the recording."""
    if not seen.any():
        doubt(Doubt("unreliable", "No animal was found.", CLICK_EXAMPLES, weight=0.9))
    elif expected and (found := 100 * float(np.minimum(seen, expected).mean()) / expected) < _NEARLY_ALL:
        cause = f"Only {found:.0f}% of the expected animals were found around this frame."
        doubt(Doubt("unreliable" if found < _FAR_TOO_FEW else "check", cause, CLICK_EXAMPLES, 1 - found / 100))


def _clear_frames(facts: Facts) -> np.ndarray:
    """The numbers of those in which every animal should be seen."""
    clear = np.array(facts.span)
    clear = clear[clear >= min(facts.first_frame, clear[-1])]
    spoilt = [number for first, last in facts.spoilt for number in range(first, last + 1)]
    return clear if len(spoilt) >= len(clear) else np.setdiff1d(clear, spoilt)


def _check_hidden(lost: int, facts: Facts, usual: int) -> None:
    """A small thing can hide every animal, so what counts is how many positions it cost."""
    if facts.spoilt and graded(share := lost / usual / len(facts.span)) != "good":
        cause = (
            f"Something hid the scene and cost {100 * share:.0f}% of the positions, from frame {facts.spoilt[0][0]}."
        )
        doubt(Doubt("check", cause, "Leave those frames out with --start and --end, if you can.", share))


def _check_count(by_track: pd.DataFrame, facts: Facts, animals: int, found: float, remedy: str) -> None:
    names = [arena["name"] for arena in facts.arenas] or [""]
    by_arena = by_track.groupby(by_track["arena"] if facts.arenas else np.full(len(by_track), ""))["clear"]
    counts, positions = (each.reindex(names, fill_value=0) for each in (by_arena.size(), by_arena.sum()))
    expected = animals * len(_clear_frames(facts))
    lacking = counts.index[counts < animals].tolist()
    patchy = counts.index[(counts >= animals) & (positions < _LEAST_FOUND / 100 * expected)].tolist()
    verdict: Verdict = "unreliable" if found < _FAR_TOO_FEW else "check"
    if lacking:
        where = f": too few in {listed('arena', lacking)}" if facts.arenas else ""
        cause = f"{animals * len(names)} animals were expected, but there are only {counts.sum()} tracks{where}."
        doubt(Doubt(verdict, cause, f"Check the number. {remedy}", 0.5 + (100 - found) / 200))
    if patchy and facts.arenas:
        cause = f"Animals are missing for over a tenth of the time in {listed('arena', patchy)}."
        doubt(Doubt("good" if found >= _NEARLY_ALL else verdict, cause, remedy, 0.4 + (100 - found) / 200))
    elif found < _NEARLY_ALL and not lacking:
        doubt(Doubt(verdict, f"Animals were found for only {found:.0f}% of the time.", remedy, 1 - found / 100))


def _passers_by(by_track: pd.DataFrame, facts: Facts) -> int:
    """The tracks that come in or go out at the frame's edge."""
    if not (facts.width and facts.height):
        return 0
    passing = False
    for end, frame in (("first", facts.span[0]), ("last", facts.span[-1])):
        across, down = by_track[f"{end}_x"] / facts.width, by_track[f"{end}_y"] / facts.height
        passing |= (by_track[f"{end}_frame"] != frame) & (np.maximum(abs(across - 0.5), abs(down - 0.5)) > 0.5 - _EDGE)
    return int(np.sum(passing))


def check_regions(regions: list[Region], what: str, tracks: Tracks, facts: Facts) -> None:
    """Warn of regions that were drawn on another picture, or in other units than pixels."""
    if not regions:
        return
    if facts.width and facts.height:
        for region in regions:
            left, top, right, bottom = region.bounds
            shown = max(min(right, facts.width) - max(left, 0), 0) * max(min(bottom, facts.height) - max(top, 0), 0)
            if shown < 0.9 * (right - left) * (bottom - top):
                where = "partly outside" if shown else "outside"
                warn(f"The {what} '{region.name}' lies {where} the {facts.width} x {facts.height} px frame.")
    if not tracks.rows:
        return
    x, y = (max(chunk[axis].to_numpy().max(initial=-np.inf) for chunk in tracks) for axis in "xy")
    places = ((chunk["x"].to_numpy(), chunk["y"].to_numpy()) for chunk in tracks)
    right, bottom = np.max([region.bounds[2:] for region in regions], axis=0)
    if not any(region.contains(*place).any() for place in places for region in regions):
        warn(f"No position lies in any {what}. Check that they are given in pixels, for this recording.")
    elif right < x / 3 and bottom < y / 3:
        warn(f"Every {what} lies in the top left corner. Check that they are given in pixels.")
    elif not facts.width and right > 5 * x and bottom > 5 * y:
        warn(f"Every position lies in one corner of the {what}s. Check that both are given in pixels.")
