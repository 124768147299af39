"""Linking as wrMTrck does it: one track at a time, each taking the nearest free particle."""

import math

from aquatrack_fiji.particles import single


def pixels_between(one, other):
    return math.hypot(one.column - other.column, one.row - other.row)


def link(frames, max_velocity, max_area_change, min_length):
    """Tracks as lists of particles, in order of first appearance."""
    tracks = []
    for frame in frames:
        for start in frame:
            if start.taken:
                continue
            start.taken, start.doubtful = True, start.flagged
            track = [start]
            while track[-1].frame + 1 < len(frames):
                following = _take(track[-1], frames[track[-1].frame + 1], max_velocity, max_area_change)
                if following is None:
                    break
                track.append(following)
            if len(track) >= min_length:
                tracks.append(track)
    return tracks


def _take(last, candidates, max_velocity, max_area_change):
    """Every particle in reach is flagged, except the first free one of a fitting area in the frame's list."""
    best, best_distance = None, None
    for candidate in candidates:
        distance = pixels_between(last, candidate)
        if distance >= max_velocity:
            continue
        if candidate.taken or single(100 * abs(1 - single(candidate.area / last.area))) >= max_area_change:
            candidate.flagged = True
        elif best is None:
            best, best_distance = candidate, distance
            best.doubtful = best.flagged
        elif distance < best_distance:
            candidate.flagged = candidate.doubtful = True
            best, best_distance = candidate, distance
        else:
            candidate.flagged = best.doubtful = True
    if best is not None:
        best.taken = True
    return best
