"""--hiding: an animal that vanishes at a shelter is in it until it comes out. Places are in pixels."""

from collections import defaultdict, deque
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from aquatrack.model.doubts import note, warn
from aquatrack.model.regions import Region
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, stacked

_STEPS = 2  # of its own, and a body's length: from this far an animal can be out of sight in the next frame


def _shelters_at(tracks: pd.DataFrame, rows: np.ndarray, tracked: Tracked, shelters: list[Region]) -> np.ndarray:
    """For these rows of whole tracks, the index of the shelter within reach, or -1."""
    same_track = np.diff(tracks["track"].to_numpy(), prepend=-1) == 0
    step = (np.hypot(tracks["x"].diff(), tracks["y"].diff()) / tracks["frame"].diff()).where(same_track).to_numpy()
    reach = _STEPS * np.nan_to_num(np.fmax(step, np.roll(step, -1)))[rows] + _body_length(tracked)
    points = shapely.points(tracks[["x", "y"]].to_numpy(float)[rows])
    apart = np.array([shapely.distance(shelter.shape, points) for shelter in shelters])
    return np.where(apart.min(axis=0) <= reach, apart.argmin(axis=0), -1)


def _body_length(tracked: Tracked) -> float:
    lengths = list(tracked.findings.body_lengths.values())
    return float(np.median(lengths) if lengths else np.nan_to_num(2 * np.sqrt(tracked.tracks.usual_area)))


def _stretches(tracks: pd.DataFrame, tracked: Tracked, shelters: list[Region]) -> pd.DataFrame:
    """A row for each time that an animal is in sight, with the shelters at which that begins and ends."""
    frame, track = tracks["frame"].to_numpy(), tracks["track"].to_numpy()
    begins = (np.diff(track, prepend=-1) != 0) | (np.diff(frame, prepend=0) > tracked.tracks.stride)
    first, last = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))
    columns = {"track": track[first], "arena": np.asarray(tracks["arena"].array[first], object)}
    for end, rows in (("first", first), ("last", last)):
        columns |= {end: frame[rows], f"{end}_shelter": _shelters_at(tracks, rows, tracked, shelters)}
        columns |= {f"{end}_{axis}": tracks[axis].to_numpy()[rows] for axis in "xy"}
    return pd.DataFrame(columns)


def joined_through_shelters(tracked: Tracked, shelters: list[Region]) -> Tracked:
    """A track that begins at a shelter goes on with one that ended there. The first animal in is the first out."""
    stretches = stacked(_stretches(chunk, tracked, shelters) for chunk in tracked.tracks)
    ends = {"arena": "first", "first": "first", "first_shelter": "first", "last": "last", "last_shelter": "last"}
    whole = stretches.groupby("track", as_index=False).agg(ends)
    events = [(row.last, "in", row.track, (row.arena, row.last_shelter)) for row in whole.itertuples()]
    events += [(row.first - 0.5, "out", row.track, (row.arena, row.first_shelter)) for row in whole.itertuples()]
    waiting: dict[tuple[str, int], deque[int]] = defaultdict(deque)
    animal, guesses = dict(zip(whole["track"], whole["track"], strict=True)), 0
    for _, way, track, place in sorted(event for event in events if event[3][1] >= 0):
        if way == "in":
            waiting[place].append(track)
        elif waiting[place]:
            guesses += len(waiting[place]) > 1
            animal[track] = animal[waiting[place].popleft()]
    if not (joins := len(animal) - len(set(animal.values()))):
        return tracked
    note(f"Tracks that end and begin at one shelter were joined ({joins} times).")
    if guesses:
        warn("shelter_shared", "good", 0, count=guesses)
    return replace(tracked, tracks=Tracks.sorted(c.assign(track=c["track"].map(animal)) for c in tracked.tracks))


def hidden_spells(tracked: Tracked, shelters: list[Region]) -> pd.DataFrame:
    """A row for each stay out of sight: its track, arena, first and last frame, and an x and y in the shelter.

    An animal that turns up somewhere else was lost, and not hidden.
    """
    span, stride, spells = tracked.metadata.span, tracked.tracks.stride, []
    for chunk in tracked.tracks if shelters and tracked.tracks.rows else ():
        seen = _stretches(chunk, tracked, shelters)
        following, is_first = seen.groupby("track").shift(-1), ~seen["track"].duplicated()
        comes_out = following["first"].isna() | (following["first_shelter"] == seen["last_shelter"])
        until = (following["first"] - 1).fillna(span[-1]).astype(int)
        after = _spells(seen, "last").assign(first=seen["last"] + 1, last=until)[comes_out]
        before = _spells(seen, "first").assign(first=span[0], last=seen["first"] - 1)[is_first]
        both = stacked([before, after])
        spells.append(both[(both["shelter"] >= 0) & (both["last"] - both["first"] + 1 >= stride)])
    if not spells:
        return pd.DataFrame(columns=["track", "arena", "first", "last", "x", "y"])
    table = stacked(spells)
    table[["x", "y"]] = _within(table, shelters, _body_length(tracked))
    return table.drop(columns="shelter")


def _spells(seen: pd.DataFrame, end: str) -> pd.DataFrame:
    return seen[["track", "arena"]].assign(**{name: seen[f"{end}_{name}"] for name in ("shelter", "x", "y")})


def _within(spells: pd.DataFrame, shelters: list[Region], body: float) -> np.ndarray:
    """The nearest places that are well inside the shelters, as rows of x and y."""
    cores = [shelter.shape.buffer(-max(body, 1) / 2) for shelter in shelters]
    cores = [
        each.shape.point_on_surface() if core.is_empty else core for each, core in zip(shelters, cores, strict=True)
    ]
    ways = shapely.shortest_line(
        np.array(cores, object)[spells["shelter"]], shapely.points(spells[["x", "y"]].to_numpy())
    )
    return shapely.get_coordinates(ways)[::2]
