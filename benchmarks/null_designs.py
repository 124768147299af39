"""How often each model finds an effect that is not there, for docs/accuracy.md: python benchmarks/null_designs.py

Each experiment is a summary.csv of drawn speeds. Its design is read from that, as a run's is.
"""

import argparse
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.settings import Settings
from aquatrack.stats.design import design_of
from aquatrack.stats.linear_models import effects_in
from aquatrack.stats.study import Study

Rng = np.random.Generator


def nested(rng: Rng) -> pd.DataFrame:
    """Three tanks for each diet, with 4 to 8 fish in each. Tanks differ as much as fish do."""
    rows = []
    for diet, tank in product("ab", range(3)):
        shared = rng.normal()
        rows += [(diet, f"{diet}{tank}", shared + rng.normal()) for _ in range(rng.integers(4, 9))]
    return pd.DataFrame(rows, columns=["diet", "tank", "mean_speed"])


def trials(rng: Rng) -> pd.DataFrame:
    """Three fish for each diet, each filmed five times."""
    rows = [
        (diet, f"{diet}{fish}", own + rng.normal(0, 0.3))
        for diet in "ab"
        for fish, own in enumerate(rng.normal(size=3))
        for _ in range(5)
    ]
    return pd.DataFrame(rows, columns=["diet", "animal", "mean_speed"])


def repeated(rng: Rng) -> pd.DataFrame:
    """Eight fish for each diet on five days, of which near ones are more alike. One value in twenty is lost."""
    rows = []
    for diet, fish in product("ab", range(8)):
        speeds = rng.normal() + rng.normal(0, 0.5, 5).cumsum() + rng.normal(0, 0.3, 5)
        rows += [(diet, f"{diet}{fish}", day, speed) for day, speed in enumerate(speeds) if rng.random() > 0.05]
    return pd.DataFrame(rows, columns=["diet", "animal", "day", "mean_speed"])


def two_factors(rng: Rng) -> pd.DataFrame:
    """Two diets and three lines, with 5 to 10 fish in each. Speeds are skewed."""
    cells = [cell for cell in product("ab", "xyz") for _ in range(rng.integers(5, 11))]
    return pd.DataFrame(cells, columns=["diet", "line"]).assign(mean_speed=rng.lognormal(0, 0.5, len(cells)))


def plates(rng: Rng) -> pd.DataFrame:
    """Two diets and two lines on each of three plates, with 3 to 6 fish in each. Plates differ as much as fish do."""
    shared = rng.normal(size=3)
    cells = [cell for cell in product("ab", "xy", range(3)) for _ in range(rng.integers(3, 7))]
    table = pd.DataFrame(cells, columns=["diet", "line", "plate"])
    return table.assign(mean_speed=shared[table["plate"]] + rng.normal(size=len(table)))


def p_values(draw: Callable[[Rng], pd.DataFrame], seed: int) -> dict[str, float]:
    drawn = draw(np.random.default_rng(seed))
    labels, names = drawn.drop(columns="mean_speed"), [f"r{row}" for row in drawn.index]
    figures = {"arena": "", "duration": 60, "mean_speed": drawn["mean_speed"], "length_unit": "mm", "time_unit": "s"}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        summary = pd.DataFrame({"recording": names, "track": 1}).join(labels).assign(**figures)
        summary.to_csv(folder / "summary.csv", index=False)
        pd.DataFrame({"recording": names, "status": "ok", "verdict": "good"}).to_csv(folder / "recordings.csv")
        study = Study(folder, Settings(group_by=",".join(labels.filter(["diet", "line"]))))
        design = design_of(study, study.tracks.assign(value=study.tracks["mean_speed"]))
    levels = {factor: design.levels(factor) for factor in design.columns}
    effects = effects_in(design.points, levels, design.repeated, design.are_means)
    return {" × ".join(design.factors[factor] for factor in term): each.p_value for term, each in effects.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    seeds = range(parser.parse_args().runs)
    with ProcessPoolExecutor() as pool:
        for draw in (nested, trials, repeated, two_factors, plates):
            found = pd.DataFrame(pool.map(partial(p_values, draw), seeds, chunksize=50))
            shares = ", ".join(f"{name} {100 * (p < 0.05).mean():.1f}%" for name, p in found.items())
            print(
                f"| {draw.__doc__} | {shares} |",
                "Some were not tested." * bool(found.isna().any(axis=None)),
                flush=True,
            )


if __name__ == "__main__":
    main()
