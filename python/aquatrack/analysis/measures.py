"""Everything that is measured in one recording."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.analysis import zones as in_zones
from aquatrack.analysis.bell import bell_table, pulses
from aquatrack.analysis.quality import check_regions, quality_figures
from aquatrack.analysis.scales import Scales, scales_for
from aquatrack.analysis.steps import step_table
from aquatrack.analysis.summary import summary_table
from aquatrack.problems import AquaTrackError, note
from aquatrack.regions import Region
from aquatrack.settings import Settings
from aquatrack.tracked import Facts, Tracked


@dataclass(frozen=True)
class Measures:
    tables: dict[str, pd.DataFrame]  # by the stem of their file
    figures: dict[str, Any]  # for the recording's row in recordings.csv


def in_real_time(tracked: Tracked, settings: Settings) -> tuple[pd.DataFrame, Scales]:
    """The tracks with their times filled in, and in pixels wherever the pixel's size is known."""
    scales = scales_for(tracked.facts, settings)
    tracks = tracked.tracks.assign(time=scales.times[tracked.tracks["frame"].to_numpy() - 1])
    if (factor := scales.pixels_per_x) and factor != 1:
        tracks = tracks.assign(
            x=tracks["x"] * factor, y=tracks["y"] * factor, area=tracks["area"] * factor**2
        )
    return tracks, scales


def describe(tracks: pd.DataFrame, facts: Facts, scales: Scales, settings: Settings) -> dict[str, Any]:
    steps = len(scales.times) - 1
    return {
        "frames": facts.frames,
        "tracks": int(tracks["track"].nunique()),
        **quality_figures(tracks, facts, settings.animals),
        "length_unit": scales.length_unit,
        "time_unit": scales.time_unit,
        "mm_per_px": scales.length_per_x if scales.length_unit == "mm" and scales.pixels_per_x else None,
        "scale_source": scales.length_source,
        "fps": steps / (scales.times[-1] - scales.times[0]) if scales.time_unit == "s" and steps else None,
        "rate_source": scales.time_source,
    }


def measure(
    tracks: pd.DataFrame, facts: Facts, scales: Scales, settings: Settings, zones: list[Region]
) -> Measures:
    if zones and scales.pixels_per_x is None:
        raise AquaTrackError(
            f"{facts.source}: the coordinates are in {facts.coordinate_unit} and zones are in pixels. "
            "Give --mm-per-px, so that the two can be matched."
        )
    check_regions(zones, "zone", tracks, facts)
    smooth = settings.smooth or facts.smooth
    if smooth > 1:
        note(f"Positions were smoothed over {smooth} frames before measuring.")
    steps = step_table(tracks, scales, smooth, settings.rest_speed)
    inside = in_zones.membership(steps, zones)
    steps["zone"] = in_zones.first_zone(inside, len(steps))
    summary = summary_table(steps, scales)
    lengths = [facts.body_lengths.get(str(track), np.nan) * scales.length_per_x for track in summary["track"]]
    summary.insert(summary.columns.get_loc("length_unit"), "body_length", np.array(lengths, dtype=float))
    tables = {
        "steps": steps,
        "summary": summary,
        "occupancy": in_zones.occupancy_table(steps, inside, scales),
    }
    figures: dict[str, Any] = {"smooth": smooth}
    if (
        facts.chosen.get("method") == "landmarks"
        and len(summary) >= 3
        and (steps["frame"].value_counts() == len(summary)).sum() > 1
    ):
        tables["bell"] = bell_table(steps, scales)
        figures |= pulses(tables["bell"])
    return Measures(tables, figures)
