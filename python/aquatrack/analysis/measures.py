"""Everything that is measured in one recording."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from aquatrack import methods
from aquatrack.analysis.bell import bell_table, pulses
from aquatrack.analysis.bouts import check_gaps
from aquatrack.analysis.by_track import Measured, Measuring
from aquatrack.analysis.flicker import check_flicker
from aquatrack.analysis.jitter import Limits, check_jitter, own_limits
from aquatrack.analysis.labels import labelled, track_labels
from aquatrack.analysis.periods import periods_of
from aquatrack.analysis.places import boxes_of, pooled
from aquatrack.analysis.population import Population
from aquatrack.analysis.quality import check_regions
from aquatrack.analysis.repeats import without_repeats
from aquatrack.analysis.response import Optics, depth_uncertainty, response_table
from aquatrack.analysis.scales import Scales
from aquatrack.analysis.setup import Setup, is_swarm
from aquatrack.analysis.shoaling import shares_arenas, with_others
from aquatrack.analysis.steps import STEP_COLUMNS, with_gaps_marked
from aquatrack.period import Period
from aquatrack.pieces.threads import in_threads
from aquatrack.pieces.tracks import Tracks, stacked
from aquatrack.problems import AquaTrackError, frames_named, note, warn
from aquatrack.progress import with_progress
from aquatrack.settings import Settings
from aquatrack.tracked import Facts

_REACTION_MM = 10


@dataclass(frozen=True)
class Measures:
    tables: dict[str, pd.DataFrame]  # by the stem of their file
    figures: dict[str, Any]  # for the recording's row in recordings.csv
    own_limits: Limits  # what this recording alone calls for
    limits: Limits  # those that were used


def measure(
    tracks: Tracks,
    facts: Facts,
    scales: Scales,
    settings: Settings,
    setup: Setup,
    keep_steps: Callable[[pd.DataFrame], None],
) -> Measures:
    """The steps are too many to return, so `keep_steps` is given them, some whole tracks at a time."""
    check_regions(setup.zones, "zone", tracks, facts)
    tracks = without_repeats(with_gaps_marked(tracks), facts.frames, 1.0 if scales.pixels_per_x else None)
    smooth = settings.smooth or facts.smooth
    own = own_limits(tracks, facts, scales, settings.jitter, smooth)
    if smooth > 1:
        note(f"Positions were smoothed over {smooth} frames before measuring.")
    times = scales.times[facts.span[0] - 1 : facts.span[-1]] if facts.part else scales.times
    periods = periods_of(setup.schedule, settings, times)
    if scales.time_unit != "s" and (periods or setup.schedule):
        raise AquaTrackError(f"{facts.source}: periods are in seconds, but its frame rate is unknown. Give --fps.")
    reach = _reaction_distance(periods, scales, settings)
    tracks_are = methods.about(facts.chosen.get("method")).tracks_are
    one_body, limits, boxes = tracks_are == "parts of one animal", setup.limits or own, boxes_of(tracks, facts)
    measuring = Measuring(
        facts, scales, settings, setup.zones, limits, smooth, periods, times, reach,
        lights=setup.lights, boxes=boxes, whole_bodies=tracks_are == "animals",
    )  # fmt: skip
    if in_company := not one_body and shares_arenas(tracks):
        tracks = with_others(tracks, scales, measuring.moving_steps)

    parts, landmarks, population = [], [], Population(scales)
    pieces = with_progress("Measuring", tracks, tracks.rows, len)
    for steps, inside, measured in in_threads(measuring.of_piece, pieces):
        parts.append(measured)
        population.add(steps, inside)
        landmarks += [steps[["frame", "track", "x", "y"]]] if one_body else []
        keep_steps(steps[list(STEP_COLUMNS)])
    whole = Measured.joined(parts)
    _remark_on(whole, measuring)

    tables = whole.tables
    if setup.labels is not None:
        labels = track_labels(tables["summary"], setup.labels)
        tables = {name: labelled(table, labels) for name, table in tables.items()}
    tables["places"] = pooled(tables["places"])
    figures = _figures(measuring, in_company)
    count = len(tracks.lengths)
    if one_body and count >= 3 and (population.count == count).sum() > 1:
        tables["bell"] = bell_table(stacked(landmarks), scales)
        figures |= (of_bell := pulses(tables["bell"]))
        tables["summary"] = tables["summary"].assign(**of_bell)
    swarm = is_swarm(facts, settings) or settings.population or setup.lights
    if swarm or count > 1:
        by_frame = population.table(setup.lights)
        tables["population"] = by_frame[by_frame["frame"].isin(facts.span)].reset_index(drop=True)
    if swarm:
        named = [period for period in periods if period.kind != "bin"] or [Period("period", "all", 0, math.inf)]
        optics = _optics(facts, scales, settings)
        tables["response"] = response_table(tables["population"], named, setup.lights, scales, optics)
    return Measures(tables, figures, own, measuring.limits)


def _figures(measuring: Measuring, in_company: bool) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "smooth": measuring.smooth,
        "moving_speed": measuring.moving_speed,
        "jitter": measuring.limits.jitter,
    }
    figures |= {
        name: getattr(measuring.bout_rules, name) for name in ("bout_gap", "min_bout_distance", "freeze_duration")
    }
    if in_company:
        figures["contact_distance"] = measuring.contact_distance
    if measuring.settings.rest_speed:
        figures["rest_speed"] = measuring.settings.rest_speed
    if measuring.reaction_distance:
        figures["reaction_distance"] = measuring.reaction_distance
    return figures


def _remark_on(measured: Measured, measuring: Measuring) -> None:
    facts, scales, settings = measuring.facts, measuring.scales, measuring.settings
    summary = measured.tables["summary"]
    if settings.rest_speed and len(summary) and not summary["distance"].sum():
        unit = f"{scales.length_unit}/{scales.time_unit}"
        warn(f"Every distance is 0: no step is as fast as --rest-speed, {settings.rest_speed:g} {unit}.")
    if measured.passed_over:
        where = frames_named(measured.passed_over)
        note(f"A position leaps and returns, or jolts as the body changes size, in {where}. It sets no max_speed.")
    if not (settings.rest_speed or is_swarm(facts, settings)):
        check_jitter(summary, measured.idle)
        check_flicker(summary, measured.flicker)
        check_gaps(
            measured.long_gaps, float((summary["duration"] - summary["time_unseen"]).sum()), measuring.bout_rules
        )
    if settings.grid and facts.arenas:
        note("mean_wall_distance is to the lines of the grid. For the walls of round wells, give --wells instead.")


def _reaction_distance(periods: list[Period], scales: Scales, settings: Settings) -> float | None:
    """None if there is no stimulus, or no way to tell a reaction."""
    if not any(period.stimulus for period in periods):
        return None
    distance = settings.reaction_distance or (_REACTION_MM if scales.length_unit == "mm" else None)
    if distance is None:
        warn("Reaction times need a scale, or --reaction-distance in pixels.")
    return distance


def _optics(facts: Facts, scales: Scales, settings: Settings) -> Optics:
    """The optical axis is the lens's centre, or else that of the one arena, or of the frame."""
    axis = (facts.width / 2, facts.height / 2) if facts.width and facts.height else None
    diameter = settings.diameter_px
    if len(facts.arenas) == 1:
        left, top, right, bottom = facts.arenas[0]["bounds"]
        axis, diameter = ((left + right) / 2, (top + bottom) / 2), diameter or right - left
    axis = scales.lens.centre if scales.lens else axis
    if settings.camera_distance and not (axis and scales.length_unit == "mm"):
        raise AquaTrackError(f"{facts.source}: --camera-distance needs a scale, and for coordinates one arena.")
    if settings.wall_px and not diameter:
        raise AquaTrackError(f"{facts.source}: --wall-px needs --diameter-px, or one arena.")
    uncertainty = depth_uncertainty(settings.wall_px, diameter) if settings.wall_px and diameter else None
    return Optics(axis, settings.camera_distance, uncertainty)
