"""Leaving out the wells that the sample sheet excludes."""

from aquatrack.model.doubts import warn
from aquatrack.model.job import Exclusion
from aquatrack.model.names import arena_key
from aquatrack.model.regions import Region
from aquatrack.model.tracked import Tracked
from aquatrack.wording import suggestion


def without_excluded(tracked: Tracked, excluded: list[Exclusion]) -> Tracked:
    """The other wells' tracks, without the doubts that were only about these."""
    if not excluded:
        return tracked
    arena_of = {
        track: arena
        for chunk in tracked.tracks
        for track, arena in chunk.drop_duplicates("track")[["track", "arena"]].itertuples(index=False)
    }
    names = [*(arena.name for arena in tracked.findings.arenas), *arena_of.values()]
    for each in (each for each in excluded if arena_key(each.arena) not in map(arena_key, names)):
        warn("sheet_row_without_track", what=f"arena '{each.arena}'", hint=suggestion(each.arena, names))
    unused = {arena_key(each.arena) for each in excluded}
    gone = {track for track, arena in arena_of.items() if arena_key(arena) in unused}
    doubts = [doubt for doubt in tracked.findings.doubts if not (doubt.tracks and set(doubt.tracks) <= gone)]
    tracked = tracked.with_tracks(lambda chunk: chunk[~chunk["track"].isin(gone)].reset_index(drop=True))
    return tracked.with_findings(doubts=doubts)


def arenas_in_use(arenas: list[Region], excluded: list[Exclusion]) -> list[Region]:
    """Those in which animals are expected."""
    unused = {arena_key(each.arena) for each in excluded}
    return [arena for arena in arenas if arena_key(arena.name) not in unused]
