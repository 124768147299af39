"""Tracks on an image that somebody has open: whether they fit it, and where they lie in each frame."""

from pathlib import Path
from typing import Any

import pandas as pd

from aquatrack.disturbances.pose import Pose
from aquatrack.disturbances.reporting import poses_in
from aquatrack.formats.tracked_folder import read_record
from aquatrack.formats.writing import read_csv
from aquatrack.problems import AquaTrackError
from aquatrack.tracked import Facts

_BEYOND = 5  # pixels outside the frame at which a position may still lie


def check_fit(table: pd.DataFrame, facts: Facts, image: dict[str, Any], path: Path, steadied: bool) -> None:
    inside = all(
        table[axis].between(-_BEYOND, image[side] + _BEYOND).all() for axis, side in (("x", "width"), ("y", "height"))
    )
    known_size = facts.width and facts.height and facts.chosen.get("method")
    if known_size and (facts.width, facts.height) != (image["width"], image["height"]):
        inside = steadied = False
    if not (inside or steadied) or (table["frame"] > image["frames"]).any():
        raise AquaTrackError(f"{path} does not fit the size or length of {image['title']}. Is it another recording's?")


def poses_of(folder: Path) -> dict[int, Pose]:
    """From the tracks' coordinates to each frame's own, if the recording was steadied."""
    record = read_record(folder)
    if record["settings"].get("steady") == "off" or not (folder / "camera.csv").is_file():
        return {}
    shape = (record["facts"].height, record["facts"].width)
    return {frame: pose.from_corner(shape) for frame, pose in poses_in(read_csv(folder / "camera.csv", ())).items()}
