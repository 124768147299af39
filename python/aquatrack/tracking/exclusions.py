"""Leaving out the wells and tracks that the sample sheet excludes."""

from dataclasses import replace

from aquatrack.errors import AquaTrackError
from aquatrack.model.job import Exclusion
from aquatrack.model.names import arena_key
from aquatrack.model.regions import Region
from aquatrack.model.tracked import Tracked
from aquatrack.wording import suggestion


def without_excluded(tracked: Tracked, excluded: list[Exclusion]) -> Tracked:
    """The other tracks, without the doubts that were only about these. A name that fits nothing is refused."""
    if not excluded:
        return tracked
    source, findings = tracked.metadata.source, tracked.findings
    arena_of = {
        str(track): arena_key(arena)
        for chunk in tracked.tracks
        for track, arena in chunk.drop_duplicates("track")[["track", "arena"]].itertuples(index=False)
    }
    names, gone = [arena.name for arena in findings.arenas], set()
    for each in excluded:
        if each.arena and arena_key(each.arena) not in {*map(arena_key, names), *arena_of.values()}:
            hint = suggestion(each.arena, names)
            raise AquaTrackError(f"{source}: the sample sheet excludes '{each.arena}', which is no arena.{hint}")
        if each.track and each.track not in arena_of:
            raise AquaTrackError(f"{source}: the sample sheet excludes track {each.track}, but there is no such track.")
        in_arena = [track for track, arena in arena_of.items() if arena == arena_key(each.arena)]
        gone |= set(map(int, [each.track] if each.track else in_arena))
    doubts = [doubt for doubt in findings.doubts if not (doubt.tracks and set(doubt.tracks) <= gone)]
    tracked = tracked.with_tracks(lambda chunk: chunk[~chunk["track"].isin(gone)].reset_index(drop=True))
    return replace(tracked, findings=replace(findings, doubts=doubts))


def arenas_in_use(arenas: list[Region], excluded: list[Exclusion]) -> list[Region]:
    """Those in which animals are expected."""
    unused = {arena_key(each.arena) for each in excluded if not each.track}
    return [arena for arena in arenas if arena_key(arena.name) not in unused]
