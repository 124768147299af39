"""The network itself, a U-Net of three levels, and how it learns. This is the only module that uses JAX.

It takes `channels.differences`, (pictures, rows, columns, channels), and gives the three `MAPS` for each pixel.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from aquatrack.detection.learned.layers import MAPS, Weights

_COARSEST = 8  # pixels
_LINEAR_UP_TO = 5.0  # grey levels; larger differences count by their logarithm
_WARM_UP = 0.05  # of the steps


class Batch(NamedTuple):
    """Pictures and what should be made of them. All but the first are (pictures, rows, columns)."""

    pictures: np.ndarray
    centre: np.ndarray
    body: np.ndarray
    size: np.ndarray  # NaN where it is not known
    known: np.ndarray  # 1 where the first two are known, and 0 where there may be an animal that nobody marked


def _raw_maps(weights: Weights, pictures: Any) -> jax.Array:
    def layer(name: str, values: jax.Array, stride: int = 1) -> jax.Array:
        order = ("NHWC", "HWIO", "NHWC")
        summed = jax.lax.conv_general_dilated(
            values, jnp.asarray(weights[name]), (stride, stride), "SAME", dimension_numbers=order
        )
        return summed + weights[f"{name}_bias"]

    def refined(name: str, values: jax.Array) -> jax.Array:
        return values + jax.nn.relu(layer(name, values))

    def doubled(values: jax.Array) -> jax.Array:
        return values.repeat(2, axis=1).repeat(2, axis=2)

    # This is arcsinh, which keeps faint and plain animals near each other. JAX's own takes far longer.
    size = jnp.abs(pictures) / _LINEAR_UP_TO
    compressed = jnp.sign(pictures) * jnp.log(size + jnp.sqrt(1 + size**2))
    fine = refined("fine", jax.nn.relu(layer("fine_in", compressed, 2)))
    middle = refined("middle", jax.nn.relu(layer("middle_in", fine, 2)))
    coarse = refined("coarse_again", refined("coarse", jax.nn.relu(layer("coarse_in", middle, 2))))
    middle = refined("middle_again", jax.nn.relu(middle + doubled(layer("coarse_out", coarse))))
    fine = refined("fine_again", jax.nn.relu(fine + doubled(layer("middle_out", middle))))
    # Each pixel at half size gives the maps of its four pixels at full size.
    count, rows, columns, _ = fine.shape
    quarters = layer("maps", fine).reshape(count, rows, columns, 2, 2, len(MAPS))
    return quarters.swapaxes(2, 3).reshape(count, 2 * rows, 2 * columns, len(MAPS))


@jax.jit
def _maps(weights: Weights, pictures: Any) -> jax.Array:
    raw = _raw_maps(weights, pictures)
    return jnp.concatenate([jax.nn.sigmoid(raw[..., :2]), raw[..., 2:]], axis=-1)


def maps_of(weights: Weights, pictures: np.ndarray) -> np.ndarray:
    """The `MAPS` of these pictures, which may be of any size: (pictures, rows, columns, 3)."""
    _, rows, columns, _ = pictures.shape
    padded = np.pad(pictures, ((0, 0), (0, -rows % _COARSEST), (0, -columns % _COARSEST), (0, 0)))
    return np.asarray(_maps(weights, padded))[:, :rows, :columns]


def _loss(weights: Weights, batch: Batch) -> jax.Array:
    centre, body, size = jnp.moveaxis(_raw_maps(weights, batch.pictures), -1, 0)

    def surprise(log_odds: jax.Array, wanted: np.ndarray) -> jax.Array:
        return batch.known * (jax.nn.softplus(log_odds) - wanted * log_odds)

    # A focal loss: the many pixels that are nearly right already count for little.
    of_centres = (jax.nn.sigmoid(centre) - batch.centre) ** 2 * surprise(centre, batch.centre)
    of_sizes = jnp.isfinite(batch.size) * batch.centre * jnp.abs(size - jnp.nan_to_num(batch.size))
    return 100 * (of_centres + 0.05 * surprise(body, batch.body) + 0.1 * of_sizes).mean()


@jax.jit
def _improved(state: tuple[Weights, Weights, Weights], batch: Batch, step: int, rate: float) -> tuple[Any, jax.Array]:
    """One step of Adam (Kingma and Ba 2015). `state` is the weights, and the running means of slopes and squares."""
    weights, means, squares = state
    loss, slopes = jax.value_and_grad(_loss)(weights, batch)
    means = jax.tree.map(lambda mean, slope: 0.9 * mean + 0.1 * slope, means, slopes)
    squares = jax.tree.map(lambda square, slope: 0.99 * square + 0.01 * slope**2, squares, slopes)
    stride = rate * jnp.sqrt(1 - 0.99**step) / (1 - 0.9**step)
    weights = jax.tree.map(
        lambda weight, mean, square: weight - stride * mean / (jnp.sqrt(square) + 1e-8), weights, means, squares
    )
    return (weights, means, squares), loss


class Learner:
    """Improves some weights in a given number of steps, at a rate that rises quickly and then falls to nothing."""

    def __init__(self, weights: Weights, steps: int, rate: float) -> None:
        zeros = {name: np.zeros_like(values) for name, values in weights.items()}
        self._state, self._steps, self._rate, self._done = (weights, zeros, zeros), steps, rate, 0

    @property
    def weights(self) -> Weights:
        """As they are now."""
        return {name: np.asarray(values) for name, values in self._state[0].items()}

    def learn(self, batches: Iterable[Batch]) -> float:
        """Take a step for each batch. Returns the mean loss."""
        losses = []
        for batch in batches:
            self._done += 1
            share = self._done / (self._steps + 1)
            rate = self._rate * min(share / _WARM_UP, 1 - share)
            self._state, loss = _improved(self._state, batch, self._done, rate)
            losses.append(loss)
        return float(np.mean(losses))
