"""The form of the network, which can be known without loading JAX."""

import numpy as np

from aquatrack.detection.learned.channels import CHANNELS

Weights = dict[str, np.ndarray]
MAPS = ("centre", "body", "size")  # two chances, and the logarithm of the body's length over `channels.BODY`
# Each layer's kernel: its rows, columns, channels in and channels out. Work starts at half size, which is far quicker.
_LAYERS = {
    "fine_in": (4, 4, CHANNELS, 16),
    "fine": (3, 3, 16, 16),
    "middle_in": (2, 2, 16, 32),
    "middle": (3, 3, 32, 32),
    "coarse_in": (2, 2, 32, 64),
    "coarse": (3, 3, 64, 64),
    "coarse_again": (3, 3, 64, 64),
    "coarse_out": (1, 1, 64, 32),
    "middle_again": (3, 3, 32, 32),
    "middle_out": (1, 1, 32, 16),
    "fine_again": (3, 3, 16, 16),
    "maps": (1, 1, 16, 4 * len(MAPS)),
}
_RARE = -4.0  # the log-odds of a centre or a body before anything is learnt


def shapes() -> dict[str, tuple[int, ...]]:
    """The shape of each array of weights."""
    return {**_LAYERS, **{f"{name}_bias": shape[-1:] for name, shape in _LAYERS.items()}}


def random_weights(rng: np.random.Generator) -> Weights:
    """Weights that have learnt nothing. Each layer keeps about the spread of what it is given."""
    weights = {name: np.zeros(shape) for name, shape in shapes().items()}
    weights |= {name: rng.normal(0, np.sqrt(1 / np.prod(shape[:3])), shape) for name, shape in _LAYERS.items()}
    weights["maps_bias"] = np.tile([_RARE, _RARE, 0], 4)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def with_hues(weights: Weights) -> Weights:
    """A model from before the network saw colour has three channels. It takes no notice of the others."""
    first = weights.get("fine_in", np.zeros(0))
    if first.shape != (4, 4, 3, 16):
        return weights
    return weights | {"fine_in": np.pad(first, ((0, 0), (0, 0), (0, CHANNELS - 3), (0, 0)))}


def with_centres_shifted(weights: Weights, log_odds: float) -> Weights:
    """The weights that give every centre so much higher log-odds."""
    bias = weights["maps_bias"].copy()
    bias[:: len(MAPS)] += log_odds
    return weights | {"maps_bias": bias}
