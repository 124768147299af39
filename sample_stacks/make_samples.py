"""Render the sample recordings and their truth again: python sample_stacks/make_samples.py"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.model.regions import well_name
from scenes.bell import Bell
from scenes.dish import Dish
from scenes.light_and_dark import LightAndDark
from scenes.scene import Scene
from scenes.swarm import Swarm
from scenes.tank import Tank
from scenes.wells import wells

HERE = Path(__file__).parent


def keep(scene: Scene, path: Path, **options: Any) -> None:
    scene.save(path, **options)
    (path.parent / "truth").mkdir(exist_ok=True)
    scene.truth.round(2).to_csv(path.parent / "truth" / f"{path.stem}.csv", index=False)


def experiment(folder: Path) -> None:
    """A lamp comes on at 4 s. The bright group reacts sooner and swims faster than the dim."""
    rng = np.random.default_rng(1)
    for seed, (name, step, delay) in enumerate(
        [("bright_1", 5, 3), ("bright_2", 5, 3), ("dim_1", 3, 9), ("dim_2", 3, 9)]
    ):
        scene = wells(seed, list(rng.normal(step, 0.5, 4)), list(20 + delay + rng.integers(-2, 3, 4)), frames=100)
        keep(scene, folder / f"{name}.avi", fps=5, quality=6)


def light_dark(folder: Path) -> None:
    """A drug blunts the wild type's response to the dark. The mutant does not feel it."""
    places = list(np.ndindex(4, 8))
    sheet = pd.DataFrame({"recording": "plate", "arena": [well_name(*place) for place in places]})
    sheet["genotype"] = [("wild type", "mutant")[(row + column) % 2] for row, column in places]
    sheet["treatment"] = [("vehicle", "drug")[(row // 2 + column // 2) % 2] for row, column in places]
    responses = np.where((sheet["genotype"] == "wild type") & (sheet["treatment"] == "drug"), 0.2, 1.0).tolist()
    plate = LightAndDark(1, 4, 8, fps=8, period=20, responses=responses, noise=0.5)
    keep(plate.render()[0], folder / "plate.mp4", fps=plate.fps)
    sheet.to_csv(folder / "samples.csv", index=False)


def larvae(folder: Path) -> None:
    keep(
        Dish(seed=3, size=280, frames=120, length=34, clutter=True).render(),
        folder / "dish.avi",
        fps=15,
        quality=6,
    )


def ctenophores(folder: Path) -> None:
    tank = Tank(seed=1, size=(280, 440), frames=120, lengths=(70, 56, 44), contrast=0.14, crossing=True, noise=1)
    keep(tank.render(), folder / "tank.avi", fps=25, quality=3)


def box_jellyfish(folder: Path) -> None:
    keep(Bell(size=280, frames=100, noise=2).render(), folder / "bell.avi", fps=150, quality=6)


def swarm(folder: Path) -> None:
    keep(
        Swarm(size=(320, 320), frames=60, animals=40, contrast=70, noise=1.5).render(),
        folder / "lice.avi",
        fps=2,
        quality=3,
    )


if __name__ == "__main__":
    for make in (experiment, light_dark, larvae, ctenophores, box_jellyfish, swarm):
        make(HERE / make.__name__)
