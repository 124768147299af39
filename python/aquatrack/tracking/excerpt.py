"""Keeping tracks to what counts: from --start to --end, inside the arenas, and outside the regions to ignore."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import note, warn
from aquatrack.model.job import Job, Setup
from aquatrack.model.metadata import Metadata, part_of
from aquatrack.model.regions import Region, arena_numbers, is_ignored
from aquatrack.model.scales import Scales, in_real_time
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import complete_tracks
from aquatrack.tracking.arrival import arrival_frame
from aquatrack.tracking.shelters import joined_through_shelters


def excerpt(tracks: pd.DataFrame, metadata: Metadata, ignored: list[Region]) -> pd.DataFrame:
    """The positions that are in the part, and in no ignored region."""
    unwanted = is_ignored(ignored, tracks["x"].to_numpy(), tracks["y"].to_numpy())
    if metadata.part:
        unwanted |= ~tracks["frame"].between(*metadata.part).to_numpy()
    return tracks[~unwanted].reset_index(drop=True) if unwanted.any() else tracks


def confined(tracked: Tracked, arenas: list[Region]) -> Tracked:
    """Fit tracks into new arenas: what lies outside is dropped, and a track that crosses between two is cut."""
    tracks, tracked = tracked.tracks, tracked.with_findings(arenas=arenas)
    names = np.array([arena.name for arena in arenas], dtype=object)
    origins: list[int] = []  # of each stay of a track in an arena

    def placed(chunk: pd.DataFrame) -> pd.DataFrame:
        numbers = arena_numbers(arenas, chunk["x"].to_numpy(), chunk["y"].to_numpy())
        chunk = chunk[numbers > 0].assign(arena=names[numbers[numbers > 0] - 1]).reset_index(drop=True)
        stay = chunk.groupby(["track", "arena"]).ngroup() + 1 + len(origins)
        origins.extend(chunk["track"].groupby(stay).first().tolist())
        return chunk.assign(stay=stay)

    inside = tracks.changed(placed)
    if outside := tracks.rows - inside.rows:
        note(f"{outside} positions outside the arenas were left out.")
    if len(origins) == len(inside.lengths):
        return replace(tracked, tracks=inside.changed(lambda chunk: chunk.drop(columns="stay")))
    warn("tracks_cross_arenas")
    before = tracked.findings.body_lengths
    lengths = {stay: before[was] for stay, was in enumerate(origins, 1) if was in before}
    tracks = inside.changed(lambda chunk: complete_tracks(chunk.assign(track=chunk["stay"]).drop(columns="stay")))
    return replace(tracked, tracks=tracks).with_findings(body_lengths=lengths)


def as_asked(tracked: Tracked, job: Job, earlier_arenas: list[Region]) -> tuple[Tracked, Scales]:
    """The tracks in real time, in the part that counts and in their arenas, whatever they were tracked with.

    A column `found_as` keeps each position's first track number. Without new arenas, the `earlier_arenas` hold.
    """
    settings, setup = job.settings, job.setup
    tracked, scales = in_real_time(tracked, settings, setup.calibration)
    tracked = _in_excerpt(tracked.with_tracks(lambda chunk: chunk.assign(found_as=chunk["track"])), job)
    if settings.start == "auto":
        tracked = _from_arrival(tracked, scales)
    metadata, in_pixels = tracked.metadata, [each for each in setup.zones + setup.shelters if not each.in_mm]
    if scales.pixels_per_x is None and (in_pixels or setup.arenas or setup.lights or setup.ignored):
        raise AquaTrackError(
            f"{metadata.source}: the coordinates are in {metadata.coordinate_unit}, and zones, arenas and lights in "
            "pixels. Give --mm-per-px, so that the two can be matched."
        )
    if metadata.has_own_origin and (in_pixels or setup.arenas or setup.lights or setup.ignored):
        warn("own_origin")
    settled = settings.wells or (settings.arenas and not setup.arenas)  # while it was tracked
    arenas = [] if settled else setup.laid_out(settings.grid, metadata)
    check_regions(arenas, "arena", tracked)
    arenas = arenas or earlier_arenas
    if arenas and arenas != tracked.findings.arenas:
        tracked = confined(tracked, arenas)
    if setup.shelters and tracked.tracks.rows:
        tracked = joined_through_shelters(tracked, as_measured(job, tracked, scales).shelters)
    return tracked, scales


def as_measured(job: Job, tracked: Tracked, scales: Scales) -> Setup:
    """The job's setup, with its zones and shelters in pixels, and in every arena where that is asked for."""
    source, copied = tracked.metadata.source, job.settings.every_arena if job.analyse else ()
    setup = job.setup.with_mm_turned_over() if tracked.metadata.y_is_turned_over else job.setup
    return setup.in_pixels(scales.mm_per_x, source).in_arenas(copied, tracked.findings.arenas, source)


def _from_arrival(tracked: Tracked, scales: Scales) -> Tracked:
    first, span = arrival_frame(tracked, scales), tracked.metadata.span
    note(f"The animals are there from frame {first} on ({scales.times[first - 1]:.5g} {scales.time_unit}).")
    if first == span[0]:
        return tracked
    metadata = replace(tracked.metadata, part=[first, span[-1]])
    return replace(tracked, metadata=metadata).with_tracks(lambda chunk: excerpt(chunk, metadata, []))


def _in_excerpt(tracked: Tracked, job: Job) -> Tracked:
    before, ignored = tracked.metadata, tracked.findings.ignored
    metadata = replace(before, part=part_of(before, job.settings))
    if before.part and part_of(replace(before, part=None), job.settings) != metadata.part:
        warn("only_part_tracked", first=before.part[0], last=before.part[1])
    ignored = ignored + [region for region in job.setup.ignored if region not in ignored]
    tracked = replace(tracked, metadata=metadata).with_findings(ignored=ignored)
    if not (metadata.part or job.setup.ignored):
        return tracked
    return tracked.with_tracks(lambda chunk: excerpt(chunk, metadata, job.setup.ignored))


def check_regions(regions: list[Region], what: str, tracked: Tracked, may_be_empty: bool = False) -> None:
    """Warn of regions that were drawn on another picture, or in other units than pixels."""
    tracks, metadata = tracked.tracks, tracked.metadata
    if not regions:
        return
    if metadata.width and metadata.height:
        for region in regions:
            left, top, right, bottom = region.bounds
            shown = max(min(right, metadata.width) - max(left, 0), 0) * max(
                min(bottom, metadata.height) - max(top, 0), 0
            )
            if shown < 0.9 * (right - left) * (bottom - top):
                warn(
                    "region_outside_frame",
                    kind=what,
                    name=region.name,
                    partly=bool(shown),
                    size=[metadata.width, metadata.height],
                )
    if may_be_empty or not tracks.rows:
        return
    x, y = (max(chunk[axis].to_numpy().max(initial=-np.inf) for chunk in tracks) for axis in "xy")
    places = ((chunk["x"].to_numpy(), chunk["y"].to_numpy()) for chunk in tracks)
    right, bottom = np.max([region.bounds[2:] for region in regions], axis=0)
    if not any(region.contains(*place).any() for place in places for region in regions):
        warn("regions_empty", kind=what)
    elif right < x / 3 and bottom < y / 3:
        warn("regions_in_corner", kind=what)
    elif not metadata.width and right > 5 * x and bottom > 5 * y:
        warn("positions_in_corner", kind=what)
