"""The rate of tail beats and body bends, and of a bell's pulses."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from aquatrack.measures.kinematics import track_starts
from aquatrack.measures.summary import Columns, Totals, ratio

Kind = Literal["bends", "pulses"]
_LEAST_BEND, _LEAST_PULSE = 10.0, 0.04  # degrees, and a share of the area or the roundness
_OVER_NOISE = 6.0  # deviations
_SHALLOWEST = 0.4  # of the deep pulses; what is less is a ripple on one
_ROUND = 0.95  # an outline that passes through a circle is roundest twice in a pulse
_SHORTEST_CYCLE, _NARROWEST = 3.7, 1.4  # frames: about four to a cycle, and more than one to a bend or contraction
_HELD = 4.0  # a posture that lasts this many times as long as the one beside it is a rest
_PAUSE, _STEADY = 2.0, 1.4  # factors between an interval and those around it
_AROUND = 7  # intervals
_MOSTLY, _SOME = 0.7, 0.25
_FEWEST = {"bends": 4, "pulses": 3}  # intervals that show a rhythm
_ROUGH = 4  # cycles
_LONGEST_STRIDE = 1.5  # body lengths in one beat; a swimmer gets less than one
_NOTES = (
    "Too fast for the frame rate: a cycle needs four frames.",
    "It swims too far for so few beats, so the frame rate misses some.",
    "No steady rhythm. To count it all the same, give --body-rhythm.",
    "Too few cycles for a rate.",
    "Rough: from under four cycles.",
)


@dataclass(frozen=True)
class Rhythm:
    """`beats` has a row for each bend to one side, or each contraction, and the interval that leads up to it."""

    beats: pd.DataFrame
    shown: dict[Kind, np.ndarray]  # the time for which each row of the steps shows such a body
    asked_for: bool  # the user has said what the animal does

    def columns(self, totals: Totals) -> Columns:
        """The summary's columns on bends and pulses."""
        bends, bend_rate, of_bends = self._of_kind("bends", totals)
        pulses, pulse_rate, of_pulses = self._of_kind("pulses", totals)
        rates = {"bends": bends, "bend_rate": bend_rate, "pulses": pulses, "pulse_rate": pulse_rate}
        return rates | {"rate_note": np.where(of_bends != "", of_bends, of_pulses)}

    def _of_kind(self, kind: Kind, totals: Totals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        beats, shown = self.beats[self.beats["kind"] == kind], totals.sum(self.shown[kind])

        def total(name: str) -> np.ndarray:
            # The interval that leads up to a period's first pulse may be a pause of the period before.
            but_first = kind == "pulses" and name not in ("count", "quick")
            return totals.of_events(beats["row"].to_numpy(int), beats[name].to_numpy(float), but_first)

        count, timed, time = total("count"), total("timed"), total("time")
        cycles, few = timed / (2 if kind == "bends" else 1), timed < _FEWEST[kind]
        too_fast = total("quick") > _SOME * count
        too_far = total("strides") > _LONGEST_STRIDE * cycles
        unsteady = ~few & (total("steady") < _MOSTLY * total("compared")) & (not self.asked_for)
        # One swing of a slow worm is all that a short recording may hold. In a long one it is only a turn.
        too_few = (timed == 0) | (few & (not self.asked_for) & ((kind == "pulses") | (time < shown / 3)))
        note = np.select([too_fast, too_far, unsteady, too_few, cycles < _ROUGH], _NOTES, "")
        missed = too_fast | too_far | (shown == 0)
        no_rate = missed | unsteady | too_few
        no_count = missed | (no_rate & (kind == "pulses") & (not self.asked_for))
        note = np.where(shown > 0, note, "")
        return np.where(no_count, np.nan, count), np.where(no_rate, np.nan, ratio(cycles, time)), note


def find_rhythm(tracks: pd.DataFrame, durations: np.ndarray, lengths: dict[int, float], asked: str) -> Rhythm:
    """Find each bend or pulse. A slender animal is taken to bend and any other to pulse, unless one of those is `asked`
    for.

    `durations` are those of each row's frame, and `lengths` the bodies' in pixels.
    """
    shown: dict[Kind, np.ndarray] = {kind: np.zeros(len(tracks)) for kind in ("bends", "pulses")}
    parts = [pd.DataFrame(columns=["kind", "row", "count", "quick", "timed", "time", "strides", "steady", "compared"])]
    starts = np.flatnonzero(track_starts(tracks)) if asked != "none" else np.zeros(0, int)
    for start, end in zip(starts, [*starts[1:], len(tracks)], strict=False):
        track = tracks.iloc[start:end]
        kind, signal, least = _signal(track, asked)
        shown[kind][start:end] = durations[start:end] * ~np.isnan(signal)
        if np.isfinite(signal).any() and len(turns := _turning_points(track, kind, signal, least)):
            length = lengths.get(track["track"].iat[0], np.inf)
            parts.append(_beats(track, kind, turns, length).assign(row=lambda beats, start=start: beats["row"] + start))
    return Rhythm(pd.concat(parts[1:] or parts), shown, asked in shown)


def _signal(track: pd.DataFrame, asked: str) -> tuple[Kind, np.ndarray, float]:
    """What rises and falls, and by how much at least. A contraction is a peak."""

    def column(name: str) -> np.ndarray:
        return track[name].to_numpy(float) if name in track else np.full(len(track), np.nan)

    if asked == "bends" or (asked == "auto" and np.isfinite(column("bend")).any()):
        return "bends", column("bend"), _LEAST_BEND
    if asked == "auto" and "roundness" not in track:  # another tracker's areas may be those of any animal
        return "pulses", column("roundness"), _LEAST_PULSE
    alone = track["status"].isin(("detected", "marked")).to_numpy()
    size, shape = (-np.log(np.where(alone & (v > 0), v, np.nan)) for v in map(column, ("area", "roundness")))
    # From the side a bell may keep its area, and only grow narrower.
    by_shape = _swing(size) < _swing(shape) / 2 and np.nanquantile(shape, 0.02) > -np.log(_ROUND)
    if not by_shape:
        return "pulses", size, _LEAST_PULSE
    # That makes a flat bell rounder, and a tall one less so. The shape that it keeps longest is the relaxed one.
    return "pulses", shape if np.nanmean(shape) > np.nanmedian(shape) else -shape, _LEAST_PULSE


def _swing(signal: np.ndarray) -> float:
    return float(np.ptp(np.nanquantile(signal, [0.05, 0.95]))) if np.isfinite(signal).any() else 0.0


def _turning_points(track: pd.DataFrame, kind: Kind, signal: np.ndarray, least: float) -> pd.DataFrame:
    """In order. `at` is the middle of a peak at half its height, as a row with a fraction; `width` is in frames."""
    from scipy.signal import find_peaks

    prominence = max(least, min(_OVER_NOISE * _noise(signal), _swing(signal) / 2))
    found = [np.zeros((0, 5))]
    for number, rows in enumerate(_unbroken(track, signal)):
        for side in (1, -1) if kind == "bends" else (1,):
            peaks = find_peaks(side * signal[rows], prominence=prominence, width=0)[1]
            at = rows.start + (peaks["left_ips"] + peaks["right_ips"]) / 2
            found.append(np.column_stack(np.broadcast_arrays(at, peaks["widths"], peaks["prominences"], side, number)))
    turns = pd.DataFrame(np.vstack(found), columns=["at", "width", "height", "side", "stretch"])
    turns = turns.drop_duplicates(["at", "side"]).sort_values("at")  # a peak with two equal tops is found twice
    if kind == "pulses":
        return turns[turns["height"] >= _SHALLOWEST * turns["height"].quantile(0.9)]
    beside = np.fmin(*(turns["width"].groupby(turns["stretch"]).shift(way) for way in (1, -1)))
    return turns[~(turns["width"] > _HELD * beside)]


def _noise(signal: np.ndarray) -> float:
    """From fourth differences, which a rhythm of several frames hardly enters."""
    differences = np.abs(np.diff(signal, 4))
    return float(np.nanmedian(differences)) / 0.6745 / np.sqrt(70) if np.isfinite(differences).any() else 0.0


def _unbroken(track: pd.DataFrame, signal: np.ndarray) -> Iterator[slice]:
    known = np.isfinite(signal)
    starts = np.flatnonzero(np.diff(known, prepend=~known[0]) | track["after_gap"].to_numpy())
    ends = np.append(starts[1:], len(signal))
    wanted = known[starts] & (ends - starts >= 3)
    return map(slice, starts[wanted], ends[wanted])


def _beats(track: pd.DataFrame, kind: Kind, turns: pd.DataFrame, body_length: float) -> pd.DataFrame:
    """An interval runs from a bend to the next on the other side, or from one contraction to the next."""
    at, rows = turns["at"].to_numpy(), np.arange(len(track))
    time, x, y = (np.interp(at, rows, track[name].to_numpy()) for name in ("time", "x", "y"))
    frames, joined = np.diff(at, prepend=np.nan), turns["stretch"].diff().to_numpy() == 0
    if kind == "bends":
        joined &= turns["side"].diff().to_numpy() != 0
    unlike = np.full(len(at), np.inf)
    unlike[joined] = np.maximum(frames[joined], 1e-6) / np.maximum(median_filter(frames[joined], _AROUND), 1e-6)
    width = turns["width"].to_numpy()
    regular = (unlike < _PAUSE) & (unlike > 1 / _PAUSE) & (frames < _STEADY * (width + np.roll(width, 1)))
    # Tail beats are timed while one follows on another, but a bell's pauses belong to its rate.
    timed = regular if kind == "bends" else joined
    cycle = frames * (2 if kind == "bends" else 1)
    way = np.abs(np.diff(x + 1j * y, prepend=0)) / body_length * (kind == "bends")
    return pd.DataFrame(
        {
            "kind": kind,
            "row": np.ceil(at).astype(int),
            "count": 1,
            "quick": (joined & (cycle < _SHORTEST_CYCLE)) | (width < _NARROWEST),
            "timed": timed,
            "time": np.diff(time, prepend=0) * timed,
            "strides": way * timed,
            "steady": (unlike < _STEADY) & (unlike > 1 / _STEADY),
            "compared": (unlike < _PAUSE) if kind == "bends" else joined,
        }
    )
