"""Which column of a plain table says who is who."""

import re

import numpy as np
import pandas as pd
import scipy  # which loads each of its parts when that is first used

from aquatrack.io.tables.table import Table
from aquatrack.model.doubts import note

NOBODY = ("-1", "-1.0", "nan", "na", "none", "null")  # for a position that a tracker gave to no animal
_PLAINLY = ("track", "track_id", "particle", "animal")
_WHO = (
    r"track(let)?|traj(ectory)?|particle|animal|ind(iv(idual)?)?|identity|subject|fish|larva|worm|fly|obj(ect)?|target"
)
_LIKELY = re.compile(rf"({_WHO})s?[_.]?(id|n[or°]?\.?|num(ber)?|name|idx|index)?|id([_.]?({_WHO}))?")
_NO_IDENTITY = re.compile(r"(frame|slice|time|likelihood|area|status|recording|[xy]m?)(\b|_).*")
_LONGER = 3  # times the steps to the nearest position


def names_identity(key: str) -> bool:
    """Whether a column with this key says which animal a row is of."""
    return key in _PLAINLY or bool(_LIKELY.fullmatch(key))


def names_animal(label: str) -> bool:
    """Whether this is an animal's name, such as `fish1` or `larva_b`."""
    return bool(re.fullmatch(rf"({_WHO}|jelly(fish)?|crayfish|mouse)([_. ]?\d+|[_. ][a-z])", label.lower()))


def identity_column(table: Table, positions: pd.DataFrame) -> str | None:
    """By its heading; or else by its cells, if each value follows one animal."""
    keys = [key for key in table.keys if table.keys.count(key) == 1 and not _NO_IDENTITY.fullmatch(key)]
    frames, plain = positions["frame"], [key for key in _PLAINLY if key in table.keys]
    numbering_rows = [key for key in keys if len(set(table.texts(key))) == len(frames) > frames.nunique() > 1]
    named = [*plain, *(key for key in keys if _LIKELY.fullmatch(key) and key not in numbering_rows)]
    for key in named:
        labelled = positions.assign(who=table.texts(key))
        if not labelled[~labelled["who"].str.lower().isin(NOBODY)].duplicated(["frame", "who"]).any():
            return key
    if meant := [key for key in named if key in (*_PLAINLY, "id")]:
        return meant[0]  # what is there twice is named later
    for key in keys if not frames.is_unique else ():
        if _follows_animals(positions.assign(who=table.texts(key)).dropna(subset=["x", "y"])):
            note(f"The column '{key}' follows the animals, and was taken for their identity.")
            return key
    return None


def _follows_animals(positions: pd.DataFrame) -> bool:
    """A rank within the frame does not: it jumps to another animal now and then."""
    who = positions["who"]
    if (who == "").any() or who.nunique() > len(who) / 3 or positions.duplicated(["frame", "who"]).any():
        return False
    positions = positions.sort_values("frame")
    frame = np.unique(positions["frame"], return_inverse=True)[1]
    moved = positions.assign(frame=frame).groupby("who")[["frame", "x", "y"]].diff()
    follows = (moved["frame"] == 1).to_numpy()
    if follows.mean() < 0.5:
        return False
    xy = positions[["x", "y"]].to_numpy()
    far = 4 * (float(np.ptp(xy)) + 1)  # a third coordinate keeps the frames apart
    tree = scipy.spatial.KDTree(np.column_stack([xy, far * frame]))
    nearest = tree.query(np.column_stack([xy, far * (frame - 1)])[follows])[0]
    return bool(np.hypot(moved["x"], moved["y"])[follows].max() <= _LONGER * nearest.max())


def track_numbers(table: Table, key: str) -> np.ndarray:
    """The file's own numbers if they count from 1; otherwise new ones, and a note of which is which."""
    labels = table.texts(key)
    if "" in labels:
        raise table.error(labels.index(""), f"{key} is empty. Fill it in or remove the row")
    if all(re.fullmatch(r"\d{1,9}([.,]0*)?", label, re.ASCII) for label in set(labels)):
        numbers = np.array([int(re.split("[.,]", label)[0]) for label in labels], dtype=np.int64)
        if len(numbers) and numbers.min() == 0:
            note("The file counts tracks from 0; they are counted from 1 here.")
            return numbers + 1
        return numbers
    codes, names = pd.factorize(np.array(labels))
    note("Tracks were numbered: " + ", ".join(f"{n} is '{name}'" for n, name in enumerate(names, 1)) + ".")
    return codes + 1
