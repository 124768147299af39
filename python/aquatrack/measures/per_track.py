"""What is measured of each track by itself, and so for a few tracks at a time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from aquatrack.measures.activity import activity_columns, activity_table, bin_width
from aquatrack.measures.bouts import BoutRules, Bouts, find_bouts
from aquatrack.measures.cleaning import Smoothing
from aquatrack.measures.hiding import with_hidden_frames, with_returns_marked
from aquatrack.measures.jitter import is_travel
from aquatrack.measures.kinematics import after_gaps, step_table
from aquatrack.measures.neighbours import Shoaling
from aquatrack.measures.outliers import are_plain_jolts
from aquatrack.measures.periods import positions_in, reaction_times, steps_in
from aquatrack.measures.rest import PathSteps
from aquatrack.measures.rhythm import Rhythm, find_rhythm
from aquatrack.measures.stimuli import around_stimuli, stimuli_among, stimuli_table
from aquatrack.measures.summary import Totals, ratio, summary_table
from aquatrack.measures.uncertainty import ErrorOfSum, Uncertainty, are_unconfirmed, are_unsure, find_uncertainty
from aquatrack.measures.visits import transitions_table, visits_table
from aquatrack.measures.walls_and_lights import Bearings, find_bearings
from aquatrack.measures.zones import (
    Boxes,
    Membership,
    Visits,
    first_zone,
    occupancy_table,
    places_table,
    visits,
    zone_membership,
    zone_sets,
)
from aquatrack.model.job import Limits, Period
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Lights, Region
from aquatrack.model.scales import Scales
from aquatrack.model.tracked import Findings
from aquatrack.model.tracks import stacked
from aquatrack.settings import Settings

_OF_A_STEP = ["distance", "speed", "heading", "vector"]  # which the first position of a period has none of
_ROWS_AT_ONCE = 100_000  # of periods, which may overlap


@dataclass(frozen=True)
class TrackMeasures:
    """The tables of some tracks, and the figures that the checks need."""

    tables: dict[str, pd.DataFrame]  # by the stem of their file; those by period have its number as their index
    long_gaps: int
    outliers: set[int]  # the frames that have any
    distance_error: ErrorOfSum

    @classmethod
    def joined(cls, parts: list["TrackMeasures"]) -> "TrackMeasures":
        """The measures of all chunks as one."""
        tables = {}
        for name in parts[0].tables:
            table = stacked(part.tables[name].reset_index() for part in parts)
            table = table.sort_values("index", kind="stable") if name.startswith("period") else table
            tables[name] = table.drop(columns="index").reset_index(drop=True)
        outliers = {frame for part in parts for frame in part.outliers}
        error = sum((part.distance_error for part in parts), ErrorOfSum())
        return cls(tables, sum(part.long_gaps for part in parts), outliers, error)


@dataclass(frozen=True)
class _ClassifiedSteps:
    """The steps, and what is known about each of them."""

    steps: pd.DataFrame
    whereabouts: pd.DataFrame  # the same, and a row for each frame in a shelter; a step across a gap has no distance
    zones: dict[str, Visits]  # for those rows
    centre: Visits | None
    false: np.ndarray  # it is an estimate or a fault of tracking, and sets no top speed
    moving: np.ndarray
    scales: Scales
    bouts: Bouts
    further: tuple[Rhythm, Shoaling, Bearings]
    uncertainty: Uncertainty

    def summary(self, rows: pd.DataFrame, chosen: np.ndarray | slice) -> pd.DataFrame:
        """Of these rows, which are the `chosen` ones of the steps."""
        centre, unseen = self.centre and self.centre[chosen], after_gaps(self.steps)[chosen]
        activity = activity_columns(rows, self.moving[chosen], centre, unseen)
        return summary_table(rows, self.scales, activity, self.false[chosen], unseen)

    def behaviour(self, summary: pd.DataFrame, rows: pd.DataFrame, chosen: np.ndarray | slice) -> pd.DataFrame:
        """The further columns of their `summary`."""
        totals = Totals(rows, chosen)
        columns = {"straightness": ratio(summary["displacement"].to_numpy(), summary["distance"].to_numpy())}
        for measures in (self.bouts, *self.further, self.uncertainty):
            columns |= measures.columns(totals)
        return pd.DataFrame(columns)


@dataclass(frozen=True)
class MeasurementPlan:
    """What is settled for the whole recording before any track is measured."""

    metadata: Metadata
    findings: Findings
    scales: Scales
    settings: Settings
    zones: list[Region]
    limits: Limits
    smoothing: Smoothing
    body_length: float  # of this recording's animals, or 0
    periods: list[Period]
    times: np.ndarray  # of the frames that count
    reaction_distance: float | None
    lights: Lights
    boxes: Boxes
    whole_bodies: bool  # each track is an animal, and not a landmark or a stretch of a swarm
    hidden: pd.DataFrame  # the spells in shelters

    @cached_property
    def bout_rules(self) -> BoutRules:
        """What makes a bout in this recording."""
        return BoutRules.chosen(self.settings, self.scales, self.limits)

    @property
    def contact_distance(self) -> float | None:
        """How near two animals are when they touch, or None if that is unknown."""
        return self.settings.contact_distance or self.body_length or None

    @property
    def moving_speed(self) -> float:
        """The slowest speed that is movement: the user's, or else the one that was measured."""
        offers = self.settings.moving_speed, self.settings.rest_speed, self.limits.moving_speed
        return next(speed for speed in offers if speed is not None)

    def of_chunk(self, tracks: pd.DataFrame) -> tuple[pd.DataFrame, Membership, TrackMeasures]:
        """Measure whole tracks. Returns their steps, which of those are in each zone, and the tables."""
        classified = self._classified(tracks)
        steps = classified.steps
        whereabouts = classified.whereabouts
        inside = {name: zone.inside[~whereabouts["hidden"].to_numpy()] for name, zone in classified.zones.items()}
        steps["zone"] = first_zone(inside, len(steps))
        reactions = self._reactions(tracks, steps)

        summary = classified.summary(steps, slice(None))
        lengths = np.array([self.findings.body_lengths.get(track, np.nan) for track in summary["track"]], float)
        summary.insert(summary.columns.get_loc("length_unit"), "body_length", lengths * self.scales.length_per_x)
        if reactions:
            summary.insert(summary.columns.get_loc("length_unit"), "reaction_time", next(iter(reactions.values())))
        tables = {
            "summary": summary.join(classified.behaviour(summary, steps, slice(None))),
            "occupancy": occupancy_table(whereabouts, classified.zones, self.scales),
            "bouts": classified.bouts.table,
            "activity": activity_table(steps, bin_width(self.settings.bin, np.ptp(self.times), self.scales)),
            "places": places_table(whereabouts, self.boxes, self.scales),
        }
        if classified.zones:
            visited, sets = (
                visits_table(whereabouts, classified.zones, self.scales),
                zone_sets(self.zones, self.settings),
            )
            tables |= {"visits": visited, "transitions": transitions_table(visited, summary["track"].to_numpy(), sets)}
        if stimuli := stimuli_among(self.periods, self.times[-1]):
            tables["stimuli"] = stimuli_table(
                steps, classified.bouts, stimuli, self.settings.response_window, self.scales
            )
            tables["around_stimuli"] = around_stimuli(steps, stimuli, self.scales)
        if self.periods:
            tables |= {
                "periods": self._summaries(classified, reactions),
                "period_occupancy": self._occupancies(classified),
            }

        outliers = set(tracks["frame"][tracks["outlier"]].tolist())
        error = classified.uncertainty.of_sum(Totals(steps, slice(None)))
        return steps, inside, TrackMeasures(tables, classified.bouts.gaps, outliers, error)

    def moving_steps(self, tracks: pd.DataFrame) -> pd.DataFrame:
        """The steps, with a heading only where the animal is seen to move."""
        steps, moving = self._steps(tracks)
        return steps.assign(heading=steps["heading"].where(moving & ~after_gaps(steps)))

    def _steps(self, tracks: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
        """The steps, and whether each is movement: by the user's speed alone, or else on the estimated path."""
        steps = step_table(tracks, self.scales, self.settings.rest_speed)
        if self.bout_rules.by_speed_alone or self.smoothing.is_exact:
            return steps, (steps["speed"].to_numpy() >= self.moving_speed) & (steps["speed"].to_numpy() > 0)
        return steps, PathSteps(tracks, self.scales).are_moving(self.moving_speed)

    def _faulty(self, tracks: pd.DataFrame) -> np.ndarray:
        """Whether each step is to or from an outlier, or has a plain jolt in it that was not taken out."""
        outlier = tracks["outlier"].to_numpy()
        keeps_jolts = self.smoothing.kind != "path" and self.smoothing.drops_outliers
        return outlier | np.roll(outlier, 1) | (are_plain_jolts(tracks) & keeps_jolts)

    def _classified(self, tracks: pd.DataFrame) -> _ClassifiedSteps:
        settings, scales = self.settings, self.scales
        hidden = self.hidden[self.hidden["track"].isin(tracks["track"])]
        steps, moving = self._steps(with_returns_marked(tracks, hidden))
        false = are_unsure(tracks) | self._faulty(tracks)
        false |= (unconfirmed := are_unconfirmed(tracks, steps, false, scales))
        bouts = find_bouts(steps, moving, false, scales, self.bout_rules)
        whereabouts, rim = (
            with_hidden_frames(steps, hidden, scales),
            settings.rim and settings.rim / scales.length_per_x,
        )
        membership = partial(
            zone_membership, whereabouts, self.zones, self.findings.arenas, self.metadata, settings, rim
        )
        zones, centre = visits(whereabouts, membership, self.limits.margin / scales.length_per_x)
        centre = centre and centre[~whereabouts["hidden"].to_numpy()]
        durations = scales.frame_durations[tracks["frame"].to_numpy() - 1]
        further = (
            find_rhythm(
                tracks, durations, self.findings.body_lengths, settings.body_rhythm if self.whole_bodies else "none"
            ),
            Shoaling(tracks, self.contact_distance),
            find_bearings(steps, moving & bouts.under_way, self.findings.arenas, self.lights, scales),
        )
        uncertainty = find_uncertainty(tracks, steps, moving, false, unconfirmed, scales, self.body_length)
        return _ClassifiedSteps(steps, whereabouts, zones, centre, false, moving, scales, bouts, further, uncertainty)

    def _reactions(self, tracks: pd.DataFrame, steps: pd.DataFrame) -> dict[int, np.ndarray]:
        """To each stimulus in order of time, by its number among the periods. An animal has until the next one."""
        if not self.reaction_distance:
            return {}
        travel = is_travel(steps, self.scales, self.limits.jitter)
        if self.settings.jitter != 0:
            travel &= ~self._faulty(tracks)
        stimuli = sorted((period.start, number) for number, period in enumerate(self.periods) if period.stimulus)
        reactions = {}
        for start, number in stimuli:
            until = min((later for later, _ in stimuli if later > start), default=math.inf)
            reactions[number] = reaction_times(steps, travel, start, until, self.reaction_distance)
        return reactions

    def _summaries(self, classified: _ClassifiedSteps, reactions: dict[int, np.ndarray]) -> pd.DataFrame:
        parts = []
        for stays in _Stays.among(classified.steps, steps_in(classified.steps, self.periods)):
            rows = stays.rows
            for name in _OF_A_STEP:
                rows[name] = rows[name].mask(stays.first)
            summary = classified.summary(rows, stays.chosen)
            summary = summary.assign(reaction_time=np.nan) if reactions else summary
            parts.append(stays.restored(summary.join(classified.behaviour(summary, rows, stays.chosen))))
        table = self._named(parts)
        if reactions:
            tracks = classified.steps["track"].unique()
            for number, times in reactions.items():
                here = table.index == number
                table.loc[here, "reaction_time"] = times[np.searchsorted(tracks, table["track"][here])]
        return table

    def _occupancies(self, classified: _ClassifiedSteps) -> pd.DataFrame:
        steps, parts = classified.whereabouts if classified.zones else classified.whereabouts.iloc[:0], []
        for stays in _Stays.among(steps, positions_in(steps, self.periods, self.times[-1])):
            within = {name: zone[stays.chosen] for name, zone in classified.zones.items()}
            parts.append(stays.restored(occupancy_table(stays.rows, within, self.scales)))
        return self._named(parts)

    @cached_property
    def _as_filmed(self) -> dict[str, np.ndarray]:
        kinds, names, starts, ends = zip(*((p.kind, p.name, p.start, p.end) for p in self.periods), strict=True)
        spans = {"start": np.maximum(starts, self.times[0]), "end": np.minimum(ends, self.times[-1])}
        return {"kind": np.array(kinds, object), "period": np.array(names, object)} | spans

    def _named(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat([part for part in parts if len(part)] or parts[:1])
        for place, (name, values) in enumerate(self._as_filmed.items(), 1):
            table.insert(place, name, values[table.index])
        return table


class _Stays:
    """Each track's rows in each period, as if they were a track of their own, so that all are measured at once."""

    def __init__(self, steps: pd.DataFrame, chosen_by_period: dict[int, np.ndarray]) -> None:
        self.chosen = np.concatenate(list(chosen_by_period.values()))
        period = np.repeat(list(chosen_by_period), [len(rows) for rows in chosen_by_period.values()])
        track = steps["track"].to_numpy()[self.chosen]
        self.first = (np.diff(period, prepend=-1) != 0) | (np.diff(track, prepend=-1) != 0)
        self._period, self._track = period[self.first], track[self.first]
        needed = steps[["frame", "time", "x", "y", "status", "arena", *_OF_A_STEP]]
        self.rows = needed.take(self.chosen).reset_index(drop=True).assign(track=np.cumsum(self.first) - 1)

    @classmethod
    def among(cls, steps: pd.DataFrame, chosen: Iterable[np.ndarray]) -> Iterator["_Stays"]:
        """`chosen` are the rows of each period in turn."""
        waiting, size = dict[int, np.ndarray](), 0
        for number, rows in enumerate(chosen):
            if size > _ROWS_AT_ONCE:
                yield cls(steps, waiting)
                waiting, size = {}, 0
            waiting[number], size = rows, size + len(rows)
        yield cls(steps, waiting)

    def restored(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the real tracks, and each row's period as its index."""
        stay = table["track"].to_numpy()
        return table.assign(track=self._track[stay]).set_axis(self._period[stay])
