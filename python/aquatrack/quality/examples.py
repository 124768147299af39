"""How far some tracks agree with the examples that a person gave, and whether those agree with each other."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from aquatrack.model.doubts import graded, warn
from aquatrack.tracking.linking import Linked

_ON_AN_ANIMAL, _LEAST_REACH = 0.7, 4.0  # body lengths from its centre, and pixels
_ONE_SPOT = 2.0  # pixels


@dataclass(frozen=True)
class Agreement:
    """The tables have frame, x and y."""

    found: int  # examples of animals that are on a track
    missed: pd.DataFrame  # and those that are not
    false: pd.DataFrame  # positions on a wrong object, or left over in a complete frame
    avoided: int  # wrong objects that are on no track

    @property
    def share(self) -> float:
        """Of all that the examples say, what is right. It is 1 if they say nothing."""
        right, wrong = self.found + self.avoided, len(self.missed) + len(self.false)
        return right / (right + wrong) if wrong else 1.0


def agreement_of(linked: Linked, examples: pd.DataFrame) -> Agreement:
    """Pair the examples with the positions in their frames, one to one."""
    positions = linked.tracks.where(lambda chunk: chunk["frame"].isin(examples["frame"]))
    body = np.median(list(linked.findings.body_lengths.values()) or [0])
    clicks, ours = (table[["frame", "x", "y"]].astype(float) for table in (examples, positions))
    apart = cdist(clicks[["x", "y"]], ours[["x", "y"]])
    near = (apart < max(_ON_AN_ANIMAL * body, _LEAST_REACH)) & np.equal.outer(
        *(t["frame"].to_numpy() for t in (clicks, ours))
    )
    rows, columns = linear_sum_assignment(np.where(near, apart, 1e9))
    rows, columns = rows[near[rows, columns]], columns[near[rows, columns]]
    is_animal, is_paired = examples["animal"].to_numpy(bool), np.isin(np.arange(len(examples)), rows)
    is_false = ours["frame"].isin(examples["frame"][examples["complete"]]).to_numpy(copy=True)
    is_false[columns] = ~is_animal[rows]
    found, avoided = int((is_animal & is_paired).sum()), int((~is_animal & ~is_paired).sum())
    return Agreement(found, clicks[is_animal & ~is_paired], ours[is_false], avoided)


def check_examples(linked: Linked, examples: pd.DataFrame, most: int | None) -> None:
    """Raise a doubt where the tracks and the examples differ. `most` is the number of animals, if it is known."""
    if not (linked.evidence and len(examples)) or linked.evidence.method.wanted:
        return
    examples = examples[examples["frame"].isin(linked.evidence.frames)]
    _check_contradictions(examples, most)
    agreement = agreement_of(linked, examples)
    if len(missed := agreement.missed):
        share = len(missed) / len(examples)
        warn("example_missed", graded(share), share, frames=set(missed["frame"]), places=_named(missed))
    if len(false := agreement.false):
        share = min(len(false) / len(examples), 1)
        warn("tracked_against_examples", graded(share), share, frames=set(false["frame"]), places=_named(false))


def _named(places: pd.DataFrame) -> list[str]:
    return [f"at ({row.x:.0f}, {row.y:.0f}) in frame {row.frame:.0f}" for row in places.itertuples()]


def _check_contradictions(examples: pd.DataFrame, most: int | None) -> None:
    for frame, own in examples.groupby("frame"):
        animals, others = (own.loc[own["animal"] == said, ["x", "y"]] for said in (True, False))
        if (cdist(animals, others) < _ONE_SPOT).any():
            warn("examples_contradict", frames=[frame])
        if most and len(animals) > most:
            warn("more_examples_than_animals", frames=[frame], count=len(animals), animals=most)
