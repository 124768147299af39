"""`--engine fiji`: the macros, and then Export Coordinates with wrMTrck's linking."""

import tempfile
from pathlib import Path

import pandas as pd

from aquatrack.finding.footage import Footage, Found
from aquatrack.formats.coordinates import read_coordinates
from aquatrack.pieces.tracks import Tracks
from aquatrack.tracking.macros import run_macros


def track_in_fiji(footage: Footage) -> Found:
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        answer, chosen = run_macros(footage, {"export": _export_options(footage), "output": scratch}, Path(scratch))
        names = {"min_area": "minsize", "max_area": "maxsize", "max_step": "maxvelocity"}
        chosen |= {ours: answer[theirs] for ours, theirs in names.items()}
        if not answer["tracks"]:
            return Found(Tracks.of(pd.DataFrame(columns=["frame", "track", "x", "y"], dtype=int)), chosen)
        tracks = read_coordinates(Path(answer["raw"]))[0]
    return Found(Tracks.sorted([tracks.assign(frame=tracks["frame"] + footage.recording.facts.span[0] - 1)]), chosen)


def _export_options(footage: Footage) -> str:
    settings = footage.settings
    given = {
        "minsize": settings.min_area,
        "maxsize": settings.max_area,
        "maxvelocity": settings.max_step,
        "maxareachange": settings.max_area_change,
        "mintracklength": settings.min_track_length,
    }
    return " ".join(f"{key}={value}" for key, value in given.items() if value is not None) + " rawdata=6"
