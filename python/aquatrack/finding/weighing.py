"""How much each detection of the whole recording is worth as an animal, by its looks and by what it does."""

import numpy as np

from aquatrack.detection.detections import Detections
from aquatrack.finding.hints import Hints, at_rest
from aquatrack.finding.looks import AKIN, ALIKE, AREA, SLIGHT, UNUSUAL, Classifier, distance, in_own_units, looks_of
from aquatrack.linking.neighbours import Neighbours, chained

_HOPELESS = -0.5
_MOST_IN_A_CLUMP = 12  # animals, where their number is not known
_LINGERING = 0.1  # of the recording, spent at one spot
_AT_REST = 0.75  # what a slight animal is worth where it is known to lie
_TIE_BREAK = 0.03  # for each usual difference from the animals


def weigh(found: Detections, frames: int, classifier: Classifier, hints: Hints, all_alive: bool) -> np.ndarray:
    """About 1 for a plain animal, and below 0 for what is none. In a mask that is `all_alive`, stillness is no sign."""
    looks = looks_of(found)
    worth = classifier.sufficiency(looks)
    hopeful = np.flatnonzero(worth > -1)
    if len(hopeful):
        worth[hopeful] = _with_behaviour(found.only(hopeful), worth[hopeful], frames, classifier, hints, all_alive)
    return worth


def _with_behaviour(
    found: Detections, worth: np.ndarray, frames: int, classifier: Classifier, hints: Hints, all_alive: bool
) -> np.ndarray:
    looks = looks_of(found)
    oddness = classifier.oddness(looks)
    near = Neighbours.among(found, 1.5 * float(np.median(found.length)))
    stretch = _stretches(found, near)
    known = at_rest(found, [animal for animal in hints.resting if animal.sure]) & (oddness < AKIN)
    stays = ~_get_somewhere(found, stretch) & ~known
    still = stays & _linger(found, frames)
    still &= ~_grew_from(found, near, stretch, oddness < ALIKE)
    if not all_alive:
        largest = in_own_units(np.vstack([classifier.animals, classifier.vouched]), AREA).max()
        worth = np.minimum(worth, 3 - found.area / largest / (hints.animals or _MOST_IN_A_CLUMP))
        worth[classifier.is_other(looks)] = _HOPELESS
        # What never moves has only its looks to show for itself.
        limit = AKIN + 0.5 if hints.animals else AKIN - 0.5
        worth[still] = np.minimum(worth[still], limit - classifier.oddness(looks[still], UNUSUAL))
        worth[stays & (worth > 0) & (worth <= SLIGHT)] /= 3  # a speck that goes nowhere
    worth[known] = np.maximum(worth, np.minimum(2 * worth, _AT_REST))[known]
    worth[still] = np.minimum(worth, worth / 2)[still]
    for row in hints.clicked(found, False):  # an animal that it meets may go on in its stretch
        worth[(stretch == stretch[row]) & (distance(looks, looks[[row]]) < np.maximum(oddness, ALIKE / 2))] = -1
    return np.maximum(worth - _TIE_BREAK * np.minimum(oddness, 2 * AKIN), -1)


def _stretches(found: Detections, near: Neighbours) -> np.ndarray:
    """A number for each short track: detections that plainly follow each other."""
    alike = np.abs(np.log(found.area[near.after] / found.area)) < np.log(2)
    return chained(near.after, near.mutual() & alike)[0]


def _grew_from(found: Detections, near: Neighbours, stretch: np.ndarray, animal: np.ndarray) -> np.ndarray:
    """Whether each is in a stretch that began as animals met: a heap of them may lie still, and looks like none."""
    joining = np.flatnonzero(animal & (near.after >= 0))
    heap = near.after[joining]
    met = heap[(np.bincount(heap)[heap] > 1) & (found.area[heap] > found.area[joining])]
    return np.isin(stretch, stretch[met]) & ~animal


def _get_somewhere(found: Detections, stretch: np.ndarray) -> np.ndarray:
    first = np.unique(stretch, return_index=True)[1][stretch]
    moved = np.hypot(*(found.xy - found.xy[first]).T) - np.abs(found.length - found.length[first]) / 2
    return np.bincount(stretch, moved > found.length / 2)[stretch] > 0


def _linger(found: Detections, frames: int) -> np.ndarray:
    """Whether each is at a spot that holds something for a good part of the recording."""
    visits = np.zeros(len(found))
    for shift in (0, 0.5):  # a spot on the edge of one grid is inside the other
        cells = np.floor(found.xy / (1 + np.median(found.length) / 5) + shift) @ [1, 1e6]
        _, cell, count = np.unique(cells, return_inverse=True, return_counts=True)
        visits = np.maximum(visits, count[cell])
    return visits > max(_LINGERING * frames, 5)
