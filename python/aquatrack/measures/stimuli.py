"""stimuli.csv and around_stimuli.csv: how each animal responds to each stimulus, and on average to repeated ones."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.measures.activity import activity_table, bin_width
from aquatrack.measures.bouts import Bouts
from aquatrack.measures.summary import PerTrack
from aquatrack.model.job import Period
from aquatrack.model.scales import Scales
from aquatrack.model.tracks import stacked

_ROUNDING = 1e-9
_BEFORE = 0.25  # of the time after a stimulus, which is shown before it


@dataclass(frozen=True)
class Stimulus:
    """One of a recording's stimuli. Times are in seconds."""

    period: str
    name: str  # which its repeats share
    repeat: int  # from 1
    start: float
    until: float  # the next stimulus, or the recording's end


def stimuli_among(periods: list[Period], last: float) -> list[Stimulus]:
    """In order of time. Names that differ only in a closing number, such as tap 1 and tap 2, are repeats."""
    given, counts, stimuli = sorted((p for p in periods if p.stimulus), key=lambda p: p.start), Counter[str](), []
    for period in given:
        name = re.sub(r"[ _#-]*\d+$", "", period.condition) or period.condition
        counts[name] += 1
        until = min((later.start for later in given if later.start > period.start), default=math.inf)
        stimuli.append(Stimulus(period.name, name, counts[name], period.start, min(until, last)))
    return stimuli


def stimuli_table(
    steps: pd.DataFrame, bouts: Bouts, stimuli: list[Stimulus], window: float | None, scales: Scales
) -> pd.DataFrame:
    """A row for each track and stimulus. An animal has the `window` to respond, or else until the next stimulus."""
    each, time = PerTrack(steps), steps["time"].to_numpy()
    tracks, frame = steps["track"].to_numpy()[each.first], scales.usual_interval
    began, ended = bouts.table["start"], bouts.table["end"]
    is_last_seen = np.roll(bouts.seen == 0, -1)  # before a long gap, or the track's end
    is_first_seen = bouts.seen == 0

    def by_track(values: pd.Series) -> np.ndarray:
        return values.groupby(bouts.table["track"]).min().reindex(tracks).to_numpy(float)

    parts = []
    for stimulus in stimuli:
        start, until = stimulus.start, min(stimulus.until, stimulus.start + (window or math.inf))
        # The animal must be in sight and at rest when the stimulus comes, and stay in sight until it moves.
        in_sight_from = each.max(np.where(is_first_seen & (time <= start + _ROUNDING), time, np.nan))
        in_sight_until = each.min(np.where(is_last_seen & (time >= np.repeat(in_sight_from, each.rows)), time, np.nan))
        was_moving = np.isfinite(by_track(began.where((began < start - frame / 2) & (ended > start))))
        onset = by_track(began.where((began >= start - frame / 2) & (began <= until)))
        responded = np.where(onset < in_sight_until, 1.0, np.where(in_sight_until >= until - frame, 0.0, np.nan))
        responded[was_moving] = np.nan
        in_window = (time > start + _ROUNDING) & (time <= until + _ROUNDING) & ~is_first_seen
        columns = {
            "track": tracks,
            "arena": np.asarray(steps["arena"].array[each.first], object),
            "period": stimulus.period,
            "stimulus": stimulus.name,
            "repeat": stimulus.repeat,
            "start": start,
            "end": until,
            "latency": np.where(responded == 1, np.maximum(onset - start, 0), np.nan),
            "responded": responded,
            "distance": np.where(each.sum(in_window), each.sum(steps["distance"].to_numpy() * in_window), np.nan),
        }
        parts.append(pd.DataFrame(columns))
    return stacked(parts).sort_values("track", kind="stable").assign(length_unit=scales.length_unit)


def around_stimuli(steps: pd.DataFrame, stimuli: list[Stimulus], scales: Scales) -> pd.DataFrame:
    """As activity.csv, with times that count from each stimulus, summed over its repeats."""
    time, parts = steps["time"].to_numpy(), []
    for name in dict.fromkeys(stimulus.name for stimulus in stimuli):
        repeats = [stimulus for stimulus in stimuli if stimulus.name == name]
        after = float(np.median([stimulus.until - stimulus.start for stimulus in repeats]))
        width = bin_width(None, after, scales)
        for stimulus in repeats:
            since = time - stimulus.start
            shown = (since >= -_BEFORE * after) & (since <= min(after, stimulus.until - stimulus.start) + _ROUNDING)
            parts.append(activity_table(steps[shown].assign(time=since[shown]), width).assign(stimulus=name))
    keys = ["track", "arena", "stimulus", "start", "end"]
    return stacked(parts).groupby(keys, as_index=False)[["duration", "distance"]].sum()
