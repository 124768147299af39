"""Numbers as the report writes them."""

import math
from typing import Any

import pandas as pd


def figure_text(value: Any) -> str:
    """Three significant digits, never as a power of ten."""
    if pd.isna(value):
        return "–"
    if isinstance(value, str | int):
        return str(value)
    places = 2 - math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return f"{value:.{max(places, 0)}f}"


def p_text(p: float) -> str:
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"
