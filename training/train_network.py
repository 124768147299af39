"""Make the weights that the learned detector starts from: python training/train_network.py [--steps N] [--out FILE]

They are trained on drawn scenes alone. On one machine, the same seed gives the same weights.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from aquatrack.detection.learned.channels import CHANNELS
from aquatrack.detection.learned.layers import random_weights
from aquatrack.detection.learned.network import Batch, Learner
from drawn_bodies import SIDE
from drawn_scenes import drawn_scene

WEIGHTS = Path(__file__).resolve().parents[1] / "python" / "aquatrack" / "detection" / "learned" / "start.npz"
SEED, SCENES, IN_A_BATCH, CROP, RATE = 0, 32_000, 16, 64, 3e-3
REPORT_EVERY = 500  # steps


def batches(scenes: np.ndarray, count: int, rng: np.random.Generator) -> Iterator[Batch]:
    """Crops of random scenes, turned, mirrored and with another contrast."""
    for _ in range(count):
        crops = []
        for index in rng.integers(len(scenes), size=IN_A_BATCH):
            top, left = rng.integers(SIDE - CROP + 1, size=2)
            crop = np.rot90(scenes[index, top : top + CROP, left : left + CROP], int(rng.integers(4)))
            crops.append(crop[:: rng.choice([-1, 1])])
        layers = np.array(crops, np.float32)
        gains = np.exp(rng.normal(0, 0.3, (IN_A_BATCH, 1, 1, 1))).astype(np.float32)
        centre, body, size = np.moveaxis(layers[..., CHANNELS:], -1, 0)
        yield Batch(layers[..., :CHANNELS] * gains, centre, body, size, np.ones_like(body))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    given, rng = parser.parse_args(), np.random.default_rng(SEED)
    scenes = np.empty((min(SCENES, given.steps * IN_A_BATCH), SIDE, SIDE, CHANNELS + 3), np.float16)
    for scene in scenes:
        scene[:] = drawn_scene(rng)
    learner = Learner(random_weights(rng), given.steps, RATE)
    for done in range(0, given.steps, REPORT_EVERY):
        loss = learner.learn(batches(scenes, min(REPORT_EVERY, given.steps - done), rng))
        print(f"From step {done}, the loss is {loss:.4f}", flush=True)
    halved: dict[str, Any] = {name: values.astype(np.float16) for name, values in learner.weights.items()}
    np.savez_compressed(given.out, **halved)


if __name__ == "__main__":
    main()
