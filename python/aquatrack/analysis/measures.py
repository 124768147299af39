"""Everything that is measured in one recording."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from aquatrack import methods
from aquatrack.analysis import zones as in_zones
from aquatrack.analysis.activity import activity_columns
from aquatrack.analysis.bell import bell_table, pulses
from aquatrack.analysis.jitter import Limits, check_jitter, is_creeping, is_travel, own_limits
from aquatrack.analysis.labels import labelled, track_labels
from aquatrack.analysis.periods import Period, periods_of, positions_in, reaction_times, steps_in
from aquatrack.analysis.population import Lights, population_table
from aquatrack.analysis.quality import check_regions, quality_figures
from aquatrack.analysis.repeats import without_repeats
from aquatrack.analysis.response import Optics, depth_uncertainty, response_table
from aquatrack.analysis.scales import Scales, scales_for
from aquatrack.analysis.steps import after_gaps, are_false_steps, step_table
from aquatrack.analysis.summary import summary_table
from aquatrack.analysis.zones import Visits
from aquatrack.calibration import Calibration
from aquatrack.problems import AquaTrackError, frames_named, note, warn
from aquatrack.regions import Region
from aquatrack.settings import Settings
from aquatrack.tracked import Facts, Tracked

_REACTION_MM = 10


@dataclass(frozen=True)
class Setup:
    """What the files named in the settings say about one recording."""

    zones: list[Region] = field(default_factory=list)
    arenas: list[Region] = field(default_factory=list)
    ignored: list[Region] = field(default_factory=list)
    schedule: list[Period] = field(default_factory=list)
    labels: pd.DataFrame | None = None  # its rows of the sample sheet
    calibration: Calibration | None = None
    lights: Lights = field(default_factory=dict)
    limits: Limits | None = None  # those that it shares with the recordings that it is compared with


@dataclass(frozen=True)
class Measures:
    tables: dict[str, pd.DataFrame]  # by the stem of their file
    figures: dict[str, Any]  # for the recording's row in recordings.csv
    own_limits: Limits  # what this recording alone calls for
    limits: Limits  # those that were used


def in_real_time(
    tracked: Tracked, settings: Settings, calibration: Calibration | None = None
) -> tuple[pd.DataFrame, Scales]:
    """The tracks with their times filled in, and in pixels wherever the pixel's size is known."""
    scales = scales_for(tracked.facts, settings, calibration)
    tracks = tracked.tracks.assign(time=scales.times[tracked.tracks["frame"].to_numpy() - 1])
    if (factor := scales.pixels_per_x) and factor != 1:
        tracks = tracks.assign(x=tracks["x"] * factor, y=tracks["y"] * factor, area=tracks["area"] * factor**2)
    return tracks, scales


def as_stored(facts: Facts, scales: Scales) -> Facts:
    """The facts of the tracks that `in_real_time` gives: calibrated coordinates may have become pixels."""
    if scales.pixels_per_x in (None, 1):
        return facts
    return replace(facts, coordinate_unit=None, mm_per_px=scales.length_per_x)


def describe(tracks: pd.DataFrame, facts: Facts, scales: Scales, settings: Settings) -> dict[str, Any]:
    steps = len(scales.times) - 1
    return {
        "frames": len(facts.span),
        **({"first_frame": facts.part[0]} if facts.part else {}),
        **({"spoilt_frames": sum(last - first + 1 for first, last in facts.spoilt)} if facts.spoilt else {}),
        "tracks": int(tracks["track"].nunique()),
        **quality_figures(tracks, facts, settings.animals, is_swarm(facts, settings)),
        "length_unit": scales.length_unit,
        "time_unit": scales.time_unit,
        "mm_per_px": scales.length_per_x if scales.length_unit == "mm" and scales.pixels_per_x else None,
        "scale_source": scales.length_source,
        "fps": steps / (scales.times[-1] - scales.times[0]) if scales.time_unit == "s" and steps else None,
        "rate_source": scales.time_source,
        **({"lens": "corrected"} if scales.lens else {}),
    }


@dataclass(frozen=True)
class _Judged:
    """The steps, and what is known about each of them."""

    steps: pd.DataFrame
    zones: dict[str, Visits]
    centre: Visits | None
    false: np.ndarray  # a fault of tracking
    unseen: np.ndarray  # across a gap
    moving: np.ndarray
    scales: Scales

    def summary(self, rows: pd.DataFrame, chosen: np.ndarray | slice) -> pd.DataFrame:
        """Of these rows, which are the `chosen` ones of the steps."""
        centre = self.centre and self.centre[chosen]
        activity = activity_columns(rows, self.moving[chosen], centre, self.unseen[chosen])
        return summary_table(rows, self.scales, activity, self.false[chosen])


def measure(tracks: pd.DataFrame, facts: Facts, scales: Scales, settings: Settings, setup: Setup) -> Measures:
    check_regions(setup.zones, "zone", tracks, facts)
    tracks = without_repeats(tracks, facts.frames, 1.0 if scales.pixels_per_x else None)
    smooth = settings.smooth or facts.smooth
    steps, own = _steps_and_limits(tracks, facts, scales, settings, smooth)
    limits = setup.limits or own
    moving_speed = next(v for v in (settings.moving_speed, settings.rest_speed, limits.moving_speed) if v is not None)
    zones, centre = in_zones.visits(steps, setup.zones, facts, settings, limits.margin / scales.length_per_x)
    inside = {name: zone.inside for name, zone in zones.items()}
    steps["zone"] = in_zones.first_zone(inside, len(steps))
    moving = (steps["speed"].to_numpy() >= moving_speed) & (steps["speed"].to_numpy() > 0)
    if settings.moving_speed is None and settings.rest_speed is None and limits.jitter:
        moving |= is_creeping(steps, scales, limits)
    judged = _Judged(steps, zones, centre, _false_steps(tracks, steps), after_gaps(steps), moving, scales)
    travel = is_travel(steps, scales, limits.jitter)
    if not (settings.rest_speed or is_swarm(facts, settings)):
        check_jitter(steps, travel)

    times = scales.times[facts.span[0] - 1 : facts.span[-1]] if facts.part else scales.times
    periods = periods_of(setup.schedule, settings, times)
    if scales.time_unit != "s" and (periods or setup.schedule):
        raise AquaTrackError(f"{facts.source}: periods are in seconds, but its frame rate is unknown. Give --fps.")
    if periods and settings.jitter != 0:
        travel &= ~are_false_steps(tracks, nudges=False)
    reactions = _reactions(steps, travel, periods, scales, settings)
    summary = judged.summary(steps, slice(None))
    lengths = [facts.body_lengths.get(str(track), np.nan) * scales.length_per_x for track in summary["track"]]
    summary.insert(summary.columns.get_loc("length_unit"), "body_length", np.array(lengths, dtype=float))
    if reactions:
        summary.insert(summary.columns.get_loc("length_unit"), "reaction_time", next(iter(reactions.values())))
    tables = {"summary": summary, "occupancy": in_zones.occupancy_table(steps, zones, scales)}
    tables |= _by_period(judged, periods, reactions, times)
    if setup.labels is not None:
        labels = track_labels(summary, setup.labels)
        tables = {name: labelled(table, labels) for name, table in tables.items()}

    figures: dict[str, Any] = {"smooth": smooth, "moving_speed": moving_speed, "jitter": limits.jitter}
    if settings.rest_speed:
        figures["rest_speed"] = settings.rest_speed
    if reactions:
        figures["reaction_distance"] = settings.reaction_distance or _REACTION_MM
    one_body = methods.about(facts.chosen.get("method")).tracks_are == "parts of one animal"
    if one_body and len(summary) >= 3 and (steps["frame"].value_counts() == len(summary)).sum() > 1:
        tables["bell"] = bell_table(steps, scales)
        figures |= pulses(tables["bell"])
    swarm = is_swarm(facts, settings) or settings.population or setup.lights
    if swarm or len(summary) > 1:
        population = population_table(steps, inside, setup.lights, scales)
        tables["population"] = population[population["frame"].isin(facts.span)].reset_index(drop=True)
    if swarm:
        named = [period for period in periods if period.kind != "bin"] or [Period("period", "all", 0, math.inf)]
        optics = _optics(facts, scales, settings)
        tables["response"] = response_table(tables["population"], named, setup.lights, scales, optics)
    return Measures(tables | {"steps": steps}, figures, own, limits)


def _steps_and_limits(
    tracks: pd.DataFrame, facts: Facts, scales: Scales, settings: Settings, smooth: int
) -> tuple[pd.DataFrame, Limits]:
    """Jitter is measured before any smoothing, which would hide it without taking it all away."""
    steps = step_table(tracks, scales, 1, None)
    limits = own_limits(steps, tracks, facts, scales, settings.jitter, smooth)
    if smooth > 1:
        note(f"Positions were smoothed over {smooth} frames before measuring.")
    if smooth > 1 or settings.rest_speed:
        del steps  # a swarm's is too large to hold twice
        steps = step_table(tracks, scales, smooth, settings.rest_speed)
    if settings.rest_speed and len(steps) and not steps["distance"].sum():
        unit = f"{scales.length_unit}/{scales.time_unit}"
        warn(f"Every distance is 0: no step is as fast as --rest-speed, {settings.rest_speed:g} {unit}.")
    return steps, limits


def _by_period(
    judged: _Judged, periods: list[Period], reactions: dict[Period, np.ndarray], times: np.ndarray
) -> dict[str, pd.DataFrame]:
    steps, parts, visits = judged.steps, [], []
    for period in periods:
        part = judged.summary(*steps_in(steps, period))
        if reactions:
            by_track = dict(zip(steps["track"].unique(), reactions.get(period, ()), strict=False))
            part["reaction_time"] = part["track"].map(by_track)
        filmed = replace(period, start=max(period.start, times[0]), end=min(period.end, times[-1]))
        parts.append(_named(part, filmed))
        chosen = positions_in(steps["time"].to_numpy(), period, times[-1])
        within = {name: zone[chosen] for name, zone in judged.zones.items()}
        visits.append(_named(in_zones.occupancy_table(steps[chosen], within, judged.scales), filmed))
    return {"periods": pd.concat(parts), "period_occupancy": pd.concat(visits)} if periods else {}


def _false_steps(tracks: pd.DataFrame, steps: pd.DataFrame) -> np.ndarray:
    false = are_false_steps(tracks)
    fastest = steps["speed"] == steps.groupby("track")["speed"].transform("max")
    if (passed_over := false & fastest.to_numpy()).any():
        where = frames_named(set(steps["frame"][passed_over]))
        note(f"A position leaps and returns, or jolts as the body changes size, in {where}. It sets no max_speed.")
    return false


def is_swarm(facts: Facts, settings: Settings) -> bool:
    return methods.about(facts.chosen.get("method", settings.method)).tracks_are == "stretches of a population"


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


def _named(table: pd.DataFrame, period: Period) -> pd.DataFrame:
    for place, (name, value) in enumerate(
        {
            "kind": period.kind,
            "period": period.name,
            "start": float(period.start),
            "end": float(period.end),
        }.items(),
        1,
    ):
        table.insert(place, name, value)
    return table


def _reactions(
    steps: pd.DataFrame, travel: np.ndarray, periods: list[Period], scales: Scales, settings: Settings
) -> dict[Period, np.ndarray]:
    """To each stimulus in order of time. An animal has until the next one."""
    stimuli = sorted((period for period in periods if period.stimulus), key=lambda period: period.start)
    distance = settings.reaction_distance or (_REACTION_MM if scales.length_unit == "mm" else None)
    if stimuli and distance is None:
        warn("Reaction times need a scale, or --reaction-distance in pixels.")
    return {
        stimulus: reaction_times(
            steps,
            travel,
            stimulus.start,
            min((s.start for s in stimuli if s.start > stimulus.start), default=math.inf),
            distance,
        )
        for stimulus in stimuli
        if distance
    }
