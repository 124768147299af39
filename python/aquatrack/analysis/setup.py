"""What is known about a recording before it is measured."""

from dataclasses import replace
from typing import Any

import pandas as pd

from aquatrack.detection import methods
from aquatrack.model.calibration import Calibration
from aquatrack.model.metadata import Facts
from aquatrack.model.scales import Scales, scales_for
from aquatrack.model.tracked import Tracked
from aquatrack.model.tracks import Tracks
from aquatrack.quality.completeness import quality_figures
from aquatrack.settings import Settings


def in_real_time(tracked: Tracked, settings: Settings, calibration: Calibration | None = None) -> tuple[Tracks, Scales]:
    """The tracks with their times filled in, and in pixels wherever the pixel's size is known."""
    scales = scales_for(tracked.facts, settings, calibration)

    def timed(chunk: pd.DataFrame) -> pd.DataFrame:
        chunk = chunk.assign(time=scales.times[chunk["frame"].to_numpy() - 1])
        if (factor := scales.pixels_per_x) and factor != 1:
            chunk = chunk.assign(x=chunk["x"] * factor, y=chunk["y"] * factor, area=chunk["area"] * factor**2)
        return chunk

    return tracked.tracks.changed(timed), scales


def as_stored(facts: Facts, scales: Scales) -> Facts:
    """The facts of the tracks that `in_real_time` gives: calibrated coordinates may have become pixels."""
    if scales.pixels_per_x in (None, 1):
        return facts
    return replace(facts, coordinate_unit=None, mm_per_px=scales.length_per_x)


def describe(tracks: Tracks, facts: Facts, scales: Scales, settings: Settings) -> dict[str, Any]:
    steps = len(scales.times) - 1
    return {
        "frames": len(facts.span),
        **({"first_frame": facts.part[0]} if facts.part else {}),
        **({"spoilt_frames": sum(last - first + 1 for first, last in facts.spoilt)} if facts.spoilt else {}),
        "tracks": len(tracks.lengths),
        **quality_figures(tracks, facts, settings.animals, is_swarm(facts, settings)),
        "length_unit": scales.length_unit,
        "time_unit": scales.time_unit,
        "mm_per_px": scales.length_per_x if scales.length_unit == "mm" and scales.pixels_per_x else None,
        "scale_source": scales.length_source,
        "fps": steps / (scales.times[-1] - scales.times[0]) if scales.time_unit == "s" and steps else None,
        "rate_source": scales.time_source,
        **({"lens": "corrected"} if scales.lens else {}),
    }


def is_swarm(facts: Facts, settings: Settings) -> bool:
    return methods.about(facts.chosen.get("method", settings.method)).tracks_are == "stretches of a population"
