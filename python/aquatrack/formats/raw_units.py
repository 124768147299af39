"""The unit of a `*_raw.txt`, which wrMTrck does not write down: from the files that lie beside it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.formats.table import Sheet
from aquatrack.problems import AquaTrackError, collect_remarks
from aquatrack.tracked import Facts
from aquatrack.units import is_pixels, millimetres_in

UNKNOWN_UNIT = "unit"  # ImageJ's own word for it


def in_known_units(positions: pd.DataFrame, sheet: Sheet, facts: Facts) -> pd.DataFrame:
    """Pixels where Export Coordinates left its note; otherwise `facts` says if they are something else."""
    try:
        written = json.loads(sheet.path.with_suffix(".json").read_text(encoding="utf-8"))
        width, height, unit = (
            float(written["pixel_width"]),
            float(written["pixel_height"]),
            str(written["unit"]),
        )
        fits = f"\n{written['first_row']}\n" in f"\n{sheet.text}"
    except (OSError, ValueError, KeyError, TypeError):
        fits = False
    if not fits:
        if _has_fractional_areas(positions, sheet.path):
            facts.coordinate_unit = UNKNOWN_UNIT
        return positions
    facts.width, facts.height = written.get("width"), written.get("height")
    facts.interval = 1 / written["fps"] if written.get("fps") else None
    facts.pixel_aspect, facts.coordinate_unit = height / width, "px"
    if not is_pixels(unit) and (size := millimetres_in(unit)):
        facts.mm_per_px = width * size
    return positions.assign(
        x=positions["x"] / width, y=positions["y"] / height, area=positions["area"] / width / height
    )


def _has_fractional_areas(positions: pd.DataFrame, path: Path) -> bool:
    """An area in pixels is a whole number, and so is a track's mean area times its frames."""
    areas = positions["area"].dropna().to_numpy()
    if not len(areas):
        try:
            with collect_remarks():
                companion = Sheet(path.with_name(path.stem.removesuffix("_raw") + ".txt"))
                table = companion.table(lambda keys: {"avgarea", "frames"} <= set(keys))
            if table is None or len(table.rows) < positions["track"].nunique():
                return False
            areas = table.numbers("avgarea") * table.numbers("frames")
        except AquaTrackError:
            return False
    return are_fractional(areas)


def are_fractional(areas: np.ndarray) -> bool:
    # The file keeps seven digits, and a spreadsheet may have kept fewer.
    return len(areas) > 0 and bool((np.abs(areas - areas.round()) > 0.01 + 1e-5 * areas).mean() > 0.3)
