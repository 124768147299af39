"""directions.csv: do the animals head the same way, relative to a light? Each replicate gives one direction."""

import math

import numpy as np
import pandas as pd

from aquatrack.stats.comparisons import FEWEST
from aquatrack.stats.replicates import plural

_COLUMNS = ["group", "period", "light", "n", "mean_direction", "resultant", "rayleigh_z", "p_value", "note"]


def directions_table(summaries: pd.DataFrame, lights: list[str], replicate: str) -> pd.DataFrame:
    """Rayleigh's test for each group, period and light. `summaries` are `Study.tracks`."""
    rows = []
    for (group, period), part in summaries.groupby(["group", "period"], sort=False):
        for light in lights:
            known = part.dropna(subset=f"direction_{light}")
            angles = np.radians(known[f"direction_{light}"].astype(float))
            sums = known.assign(x=np.cos(angles), y=np.sin(angles)).groupby("replicate")[["x", "y"]].sum()
            tested = _rayleigh(np.arctan2(sums["y"], sums["x"]).to_numpy(), replicate)
            if replicate == "animal" and not tested["note"] and known.duplicated(["recording", "arena"]).any():
                tested["note"] = "Animals that share an arena may follow each other, so p is too small."
            rows.append({"group": group, "period": period, "light": light} | tested)
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rayleigh(angles: np.ndarray, replicate: str) -> dict[str, object]:
    """With the p of Zar (1999), Biostatistical Analysis, equation 27.4."""
    n, total = len(angles), np.exp(1j * angles).sum()
    described = {"mean_direction": round(np.degrees(np.angle(total)), 9), "resultant": abs(total) / n} if n else {}
    if n < FEWEST:
        return described | {"n": n, "note": f"Too few {plural(replicate)} to test: at least {FEWEST} must have moved."}
    p = math.exp(math.sqrt(1 + 4 * n + 4 * (n**2 - abs(total) ** 2)) - (1 + 2 * n))
    return described | {"n": n, "rayleigh_z": abs(total) ** 2 / n, "p_value": p, "note": ""}
