"""Everything that is measured in one recording."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.chunks.threads import in_threads
from aquatrack.detection.methods import about, is_swarm
from aquatrack.errors import AquaTrackError
from aquatrack.measures.assays import compared_zones, with_periods_pooled, with_preference, with_responses
from aquatrack.measures.bell import bell_table, pulses
from aquatrack.measures.bouts import check_gaps
from aquatrack.measures.cleaning import Smoothing, as_stated
from aquatrack.measures.diffusion import find_diffusion
from aquatrack.measures.jitter import measured_jitter
from aquatrack.measures.kinematics import STEP_COLUMNS, with_gaps_marked
from aquatrack.measures.labels import labelled, track_labels, with_variables
from aquatrack.measures.neighbours import shares_arenas, with_others
from aquatrack.measures.per_track import MeasurementPlan, TrackMeasures
from aquatrack.measures.periods import periods_of, timeline_table
from aquatrack.measures.population import Optics, Population, depth_uncertainty, response_table
from aquatrack.measures.repeated_frames import without_repeats
from aquatrack.measures.rest import own_limits, sampled_steps, speed_histogram
from aquatrack.measures.zones import boxes_of, pooled, zone_sets
from aquatrack.model.doubts import note, note_correction, warn
from aquatrack.model.job import Limits, Period, Setup
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region
from aquatrack.model.scales import Scales
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks, stacked
from aquatrack.progress import with_progress
from aquatrack.settings import Settings
from aquatrack.tracking.excerpt import check_regions
from aquatrack.wording import frames_named

_REACTION_MM = 10


@dataclass(frozen=True)
class Measures:
    """One recording's tables and figures."""

    tables: dict[str, pd.DataFrame]  # by the stem of their file
    figures: dict[str, Any]  # for the recording's row in recordings.csv
    own_limits: Limits  # what this recording alone calls for
    limits: Limits  # those that were used
    distance_error: float  # of all tracks together


def measure(
    tracked: Tracked,
    scales: Scales,
    settings: Settings,
    setup: Setup,
    keep_steps: Callable[[pd.DataFrame], None],
    hidden: pd.DataFrame,
) -> Measures:
    """Measure all tracks. The steps are too many to return, so `keep_steps` gets them, some tracks at a time.

    `hidden` has the spells in shelters.
    """
    if settings.align == "start":
        tracked, scales = _from_the_start(tracked, scales)
    metadata, findings = tracked.metadata, tracked.findings
    check_regions(setup.zones, "zone", tracked, may_be_empty=bool(setup.shelters))
    if settings.fill_gaps and scales.time_unit != "s":
        raise AquaTrackError(
            f"{metadata.source}: --fill-gaps is in seconds, but its frame rate is unknown. Give --fps."
        )
    if settings.rim and not scales.mm_per_x:
        raise AquaTrackError(f"{metadata.source}: --rim is in mm, but no scale is known. Give --mm-per-px.")
    preferred = compared_zones(
        settings, setup.zones, [name for names in zone_sets(setup.zones, settings) for name in names]
    )
    tracks, smoothing, own, histogram = _prepared(tracked, scales, settings)
    times = scales.times[metadata.span[0] - 1 : metadata.span[-1]] if metadata.part else scales.times
    periods = periods_of(setup.schedule, settings, times)
    if scales.time_unit != "s" and (periods or setup.schedule):
        raise AquaTrackError(f"{metadata.source}: periods are in seconds, but its frame rate is unknown. Give --fps.")
    reach = _reaction_distance(periods, scales, settings)
    tracks_are = about(findings.parameters.get("method")).tracks_are
    one_body, limits, boxes = (
        tracks_are == "parts of one animal",
        setup.limits or own,
        boxes_of(tracks, metadata, findings.arenas),
    )
    plan = MeasurementPlan(
        metadata, findings, scales, settings, setup.zones, limits, smoothing, own.body_length, periods, times, reach,
        lights=setup.lights, boxes=boxes, whole_bodies=tracks_are == "animals", hidden=hidden,
    )  # fmt: skip
    if in_company := not one_body and shares_arenas(tracks):
        tracks = with_others(tracks, scales, plan.moving_steps)

    parts, landmarks, population = [], [], Population(scales)
    chunks = with_progress("Measuring", tracks, tracks.rows, len)
    for steps, inside, measured in in_threads(plan.of_chunk, chunks):
        parts.append(measured)
        population.add(steps, inside)
        landmarks += [steps[["frame", "track", "x", "y"]]] if one_body else []
        keep_steps(steps[list(STEP_COLUMNS)])
    whole = TrackMeasures.joined(parts)
    _remark_on(whole, plan)

    tables, figures = with_responses(whole.tables), _figures(plan, in_company)
    tables = with_preference(with_periods_pooled(tables, periods) if settings.pool_periods else tables, preferred)
    if preferred:
        figures["preference"] = " over ".join(preferred)
    if settings.wants_diffusion:
        diffusion = find_diffusion(as_stated(tracked.tracks, scales, settings), scales)
        tables |= {"summary": tables["summary"].merge(diffusion.by_track, how="left"), "msd": diffusion.table}
        figures |= diffusion.of_all
        if diffusion.is_confined:
            warn("diffusion_confined")
    arena_of = tables["summary"].set_index("track")["arena"]
    for name in {"occupancy", "period_occupancy"} & set(tables):
        tables[name] = tables[name].assign(arena=tables[name]["track"].map(arena_of))
    if setup.labels is not None or setup.variables is not None:
        labels = track_labels(tables["summary"], pd.DataFrame() if setup.labels is None else setup.labels)
        labels = labels if setup.variables is None else with_variables(labels, setup.variables)
        tables = {name: labelled(table, labels) for name, table in tables.items()}
    tables |= {"places": pooled(tables["places"]), "speeds": histogram}
    if len(timeline := timeline_table(periods, times[-1])):
        tables["timeline"] = timeline
    count = len(tracks.lengths)
    if one_body and count >= 3 and (population.count == count).sum() > 1:
        tables["bell"] = bell_table(stacked(landmarks), scales)
        figures |= (of_bell := pulses(tables["bell"]))
        tables["summary"] = tables["summary"].assign(**of_bell)
    swarm = is_swarm(findings, settings) or settings.population or setup.lights
    if swarm or count > 1:
        by_frame = population.table(setup.lights)
        tables["population"] = by_frame[by_frame["frame"].isin(metadata.span)].reset_index(drop=True)
    if swarm:
        named = [period for period in periods if period.kind != "bin"] or [Period("period", "all", 0, math.inf)]
        optics = _optics(metadata, findings.arenas, scales, settings)
        tables["response"] = response_table(tables["population"], named, setup.lights, scales, optics)
    return Measures(tables, figures, own, plan.limits, whole.distance_error.whole)


def _from_the_start(tracked: Tracked, scales: Scales) -> tuple[Tracked, Scales]:
    """With times that count from the first frame of the part that is measured."""
    zero = scales.times[tracked.metadata.span[0] - 1]
    tracked = tracked.with_tracks(lambda chunk: chunk.assign(time=chunk["time"] - zero))
    return tracked, replace(scales, times=scales.times - zero)


def _prepared(tracked: Tracked, scales: Scales, settings: Settings) -> tuple[Tracks, Smoothing, Limits, pd.DataFrame]:
    """The tracks to measure from, how they were smoothed, their limits of rest, and the rows of speeds.csv."""
    tracks, pixel = with_gaps_marked(as_stated(tracked.tracks, scales, settings)), scales.length_per_x
    if settings.corrects("repeats"):
        tracks = without_repeats(tracks, tracked.metadata.frames, 1.0 if scales.pixels_per_x else None)
    lengths = list(tracked.findings.body_lengths.values()) or [np.nan_to_num(2 * np.sqrt(tracks.usual_area))]
    body = float(np.median(lengths))
    jitter = measured_jitter(tracks, scales, body * pixel) / pixel if settings.jitter is None else settings.jitter
    error = jitter
    if not jitter and settings.jitter is None:  # an animal that never rests has noisy positions all the same
        error = measured_jitter(tracks, scales, body * pixel, under_way=True) / pixel
    smoothing = Smoothing.chosen(tracked, scales, settings, error, body)
    if smoothing.kind == "path":
        note_correction("path")
    elif smoothing.kind != "none":
        note(f"Positions were smoothed over {smoothing.window} frames before measuring.")
    tracks = Tracks(in_threads(smoothing.applied, with_progress("Estimating paths", tracks, tracks.rows, len)))
    steps = sampled_steps(tracks, scales)
    counts, edges = speed_histogram(steps)
    histogram = pd.DataFrame({"from_speed": edges[:-1], "to_speed": edges[1:], "steps": counts})
    return tracks, smoothing, own_limits(steps, scales, jitter * pixel, body * pixel, smoothing.is_exact), histogram


def describe(tracked: Tracked, scales: Scales, completeness: dict[str, float]) -> dict[str, Any]:
    """The first figures of a recording's row in recordings.csv: its length, its tracks and its units."""
    metadata, occluded, steps = tracked.metadata, tracked.findings.occluded, len(scales.times) - 1
    return {
        "frames": len(metadata.span),
        **({"first_frame": metadata.part[0]} if metadata.part else {}),
        **({"spoilt_frames": sum(last - first + 1 for first, last in occluded)} if occluded else {}),
        "tracks": len(tracked.tracks.lengths),
        **completeness,
        "length_unit": scales.length_unit,
        "time_unit": scales.time_unit,
        "mm_per_px": scales.length_per_x if scales.length_unit == "mm" and scales.pixels_per_x else None,
        "scale_source": scales.length_source,
        "fps": steps / (scales.times[-1] - scales.times[0]) if scales.time_unit == "s" and steps else None,
        "rate_source": scales.time_source,
        **({"lens": "corrected"} if scales.lens else {}),
    }


def _figures(plan: MeasurementPlan, in_company: bool) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "smoothing": plan.smoothing.kind,
        "smooth": plan.smoothing.window,
        "moving_speed": plan.moving_speed,
        "jitter": plan.limits.jitter,
    }
    figures |= {name: getattr(plan.bout_rules, name) for name in ("bout_gap", "min_bout_distance", "freeze_duration")}
    if in_company:
        figures["contact_distance"] = plan.contact_distance
    if plan.settings.rest_speed:
        figures["rest_speed"] = plan.settings.rest_speed
    if plan.reaction_distance:
        figures["reaction_distance"] = plan.reaction_distance
    return figures


def _remark_on(measured: TrackMeasures, plan: MeasurementPlan) -> None:
    findings, scales, settings = plan.findings, plan.scales, plan.settings
    summary = measured.tables["summary"]
    if settings.rest_speed and len(summary) and not summary["distance"].sum():
        unit = f"{scales.length_unit}/{scales.time_unit}"
        warn("rest_speed_too_high", speed=settings.rest_speed, unit=unit)
    if measured.outliers:
        effect = "The path leaves it out" if plan.smoothing.kind == "path" else "It sets no max_speed"
        note_correction("outliers", f"A position leaps away and back in {frames_named(measured.outliers)}. {effect}.")
    if not (settings.rest_speed or is_swarm(findings, settings)):
        check_gaps(measured.long_gaps, float((summary["duration"] - summary["time_unseen"]).sum()), plan.bout_rules)
    if settings.grid and findings.arenas:
        note("mean_wall_distance is to the lines of the grid. For the walls of round wells, give --wells instead.")


def _reaction_distance(periods: list[Period], scales: Scales, settings: Settings) -> float | None:
    """None if there is no stimulus, or no way to tell a reaction."""
    if not any(period.stimulus for period in periods):
        return None
    distance = settings.reaction_distance or (_REACTION_MM if scales.length_unit == "mm" else None)
    if distance is None:
        warn("reaction_needs_scale", "good")  # one column stays empty, and none is wrong
    return distance


def _optics(metadata: Metadata, arenas: list[Region], scales: Scales, settings: Settings) -> Optics:
    """The optical axis is the lens's centre, or else that of the one arena, or of the frame."""
    axis = (metadata.width / 2, metadata.height / 2) if metadata.width and metadata.height else None
    diameter = settings.diameter_px
    if len(arenas) == 1:
        left, top, right, bottom = arenas[0].bounds
        axis, diameter = ((left + right) / 2, (top + bottom) / 2), diameter or right - left
    axis = scales.lens.centre if scales.lens else axis
    if settings.camera_distance and not (axis and scales.length_unit == "mm"):
        raise AquaTrackError(f"{metadata.source}: --camera-distance needs a scale, and for coordinates one arena.")
    if settings.wall_px and not diameter:
        raise AquaTrackError(f"{metadata.source}: --wall-px needs --diameter-px, or one arena.")
    uncertainty = depth_uncertainty(settings.wall_px, diameter) if settings.wall_px and diameter else None
    return Optics(axis, settings.camera_distance, uncertainty)
