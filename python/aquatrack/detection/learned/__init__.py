"""A small convolutional network that marks each animal's centre and body, and is taught with a corrected frame."""

from importlib.util import find_spec

from aquatrack.errors import AquaTrackError

if not find_spec("jax"):
    raise AquaTrackError("The learned detector needs JAX, which is not installed. It has no build for Windows on ARM.")
