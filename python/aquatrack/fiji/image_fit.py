"""Whether tracks fit an image that somebody has open."""

from pathlib import Path

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.messages import Image
from aquatrack.model.tracked import Tracked

_BEYOND = 5  # pixels outside the frame at which a position may still lie


def check_fit(table: pd.DataFrame, tracked: Tracked, image: Image, path: Path, steadied: bool) -> None:
    """Refuse tracks that cannot be those of this image."""
    metadata = tracked.metadata
    inside = all(
        table[axis].between(-_BEYOND, side + _BEYOND).all() for axis, side in (("x", image.width), ("y", image.height))
    )
    known_size = metadata.width and metadata.height and tracked.findings.parameters.get("method")
    if known_size and (metadata.width, metadata.height) != (image.width, image.height):
        inside = steadied = False
    if not (inside or steadied) or (table["frame"] > image.frames).any():
        raise AquaTrackError(f"{path} does not fit the size or length of {image.title}. Is it another recording's?")
