"""The figure for the report's headline in docs/accuracy.md: python benchmarks/null_experiments.py [--runs 200]

Experiments in which the groups do not differ, but everything else may: duration, frame rate, the spread between
animals, the groups' sizes, and animals that share a well and are alike because of it.
"""

import argparse
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import aquatrack

WELL = 400  # pixels
FINEST_RATE = 30
JITTER = 0.1  # pixels


def path_of(rng: np.random.Generator, speed: float, seconds: int) -> np.ndarray:
    """x + iy within a well, at the finest rate: a winding course, with pauses."""
    frames = seconds * FINEST_RATE + 1
    swimming = np.repeat(rng.random(seconds + 1) < 0.8, FINEST_RATE)[:frames]
    heading = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.1, frames).cumsum()
    free = (speed / FINEST_RATE * swimming * np.exp(1j * heading)).cumsum() + WELL / 2 * (1 + 1j)
    x, y = (10 + np.abs((axis - 10 + WELL - 20) % (2 * WELL - 40) - WELL + 20) for axis in (free.real, free.imag))
    return x + 1j * y


def experiment(seed: int) -> dict[str, bool]:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    unequal_time, unequal_rate, shared = rng.random(3) < 0.3
    with tempfile.TemporaryDirectory() as scratch:
        folder, sheet = Path(scratch), ["recording,dose"]
        (folder / "in").mkdir()
        for group in range(rng.integers(2, 4)):
            seconds, stride = 20 + 20 * (unequal_time and group > 0), 1 + (unequal_rate and group > 0)
            spread = rng.choice([2, 6])
            tracks: list[pd.DataFrame] = []
            for well in range(rng.choice([4, 6, 12, 20])):
                usual = 30 + spread * rng.normal()
                for _ in range(3 if shared else 1):
                    places = path_of(rng, usual + shared * rng.normal(), seconds)[::stride] + WELL * well
                    x, y = (axis + rng.normal(0, JITTER, len(axis)) for axis in (places.real, places.imag))
                    frame = np.arange(len(x))
                    columns = {"frame": frame + 1, "time_s": frame * stride / FINEST_RATE, "x": x, "y": y}
                    tracks.append(pd.DataFrame(columns).assign(track=len(tracks) + 1))
            pd.concat(tracks).to_csv(folder / "in" / f"plate{group}.csv", index=False)
            sheet.append(f"plate{group},dose{group}")
        (folder / "samples.csv").write_text("\n".join(sheet))
        (folder / "plate.csv").write_text(f"name,x_start,x_end,y_start,y_end\nplate,0,{20 * WELL},0,{WELL}\n")
        options: dict[str, Any] = {
            "samples": folder / "samples.csv",
            "arenas": folder / "plate.csv",
            "grid": "1x20",
            "jobs": 1,
            "block": "none",  # each group has one plate, but the plates are alike
        }
        results = aquatrack.analyze(folder / "in", group_by="dose", mm_per_px=0.1, **options)
        effects = results.models.query("row == 'effect'")
        return {"found": bool((effects["p_adjusted"] < 0.05).any()), "warned": bool(results.warnings)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    with ProcessPoolExecutor() as pool:
        runs = pd.DataFrame(pool.map(experiment, range(parser.parse_args().runs)))
    print(pd.crosstab(runs["warned"], runs["found"], margins=True))
    print(f"A difference with no warning: {100 * (runs['found'] & ~runs['warned']).mean():.1f}%")


if __name__ == "__main__":
    main()
