"""A nearest-neighbour classifier of detections, by their size, contrast and shape, learnt from the recording."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Detections

# By what factor two animals of one kind commonly differ: in area, contrast, elongation and fullness.
# The last is no factor, but a difference in the share of the body that lies on an edge of the background.
_USUAL_DIFFERENCE = np.append(np.log([1.5, 1.3, 1.4, 1.2]), 0.4)
AREA, CONTRAST, ON_EDGE = 0, 1, 4
_ODD_SHARE = 0.04  # of the examples may be clumps or odd views, and so vouch for nothing
UNUSUAL = 0.15  # of the examples; with nothing but features to go by, a thing must be like more than these
_MOST_EXAMPLES = 400
_MOST_COMPARED = 48
_AT_ONCE = 1000  # detections; more would not fit in the processor's cache

ALIKE = 1.0  # distances between features, in usual differences
AKIN = 2.5
SLIGHT = 0.5  # an animal score


def features_of(found: Detections) -> np.ndarray:
    """The features, (detections, 5). In each, a step of 1 is a usual difference between two animals."""
    fullness = found.area / found.length / found.width
    measures = found.area, np.maximum(found.contrast, 1e-12), found.length / found.width, fullness
    return np.column_stack([*np.log(measures), found.on_edge]) / _USUAL_DIFFERENCE


def no_features() -> np.ndarray:
    """An empty table of features."""
    return np.zeros((0, len(_USUAL_DIFFERENCE)))


def in_own_units(features: np.ndarray, measure: int) -> np.ndarray:
    """The areas or the contrasts that these features stand for."""
    return np.exp(features[:, measure] * _USUAL_DIFFERENCE[measure])


def thinned(features: np.ndarray, most: int = _MOST_EXAMPLES) -> np.ndarray:
    """Fewer examples that span the same range of sizes."""
    return features[np.argsort(features[:, AREA], kind="stable")[evenly(len(features), most)]]


def distance(features: np.ndarray, examples: np.ndarray, odd_share: float = 0.0) -> np.ndarray:
    """The Chebyshev distance from each row to its nearest example beyond the first `odd_share`, or infinity."""
    if not len(examples):
        return np.full(len(features), np.inf)
    return KDTree(examples).query(features, [1 + int(odd_share * len(examples))], p=np.inf)[0][:, 0]


@dataclass(frozen=True)
class Classifier:
    """The features of things that are known to be animals, and of those that are known not to be."""

    animals: np.ndarray  # features that the survey verified
    others: np.ndarray = field(default_factory=no_features)  # features of what is known to be no animal
    confirmed: np.ndarray = field(default_factory=no_features)  # features of animals that count however rare they are

    def feature_distance(self, features: np.ndarray, odd_share: float = _ODD_SHARE) -> np.ndarray:
        """The distance to the animals, beyond the nearest `odd_share` of them."""
        return np.minimum(distance(features, self.animals, odd_share), distance(features, self.confirmed))

    def is_other(self, features: np.ndarray, feature_distance: np.ndarray | None = None) -> np.ndarray:
        """Whether each is like something that is no animal, and much less like the animals."""
        to_others = distance(features, self.others)
        feature_distance = self.feature_distance(features) if feature_distance is None else feature_distance
        return (to_others < 1.5 * ALIKE) & (feature_distance > ALIKE / 2 + 1.5 * to_others)

    def animal_score(self, features: np.ndarray) -> np.ndarray:
        """Score each row from 1, as large and as plain as some animal, down to -1, far less so.

        More does no harm, since animals that touch are one detection. What only equals the very slightest animals gets
        no more than `SLIGHT`, as specks do that too.
        """
        animals, confirmed = thinned(self.animals, _MOST_COMPARED), thinned(self.confirmed, _MOST_COMPARED)
        slightest = np.maximum(_animal_score(features, animals, _ODD_SHARE), _animal_score(features, confirmed, 0))
        return np.maximum(np.minimum(slightest, SLIGHT), _animal_score(features, animals, UNUSUAL))


def _animal_score(features: np.ndarray, examples: np.ndarray, odd_share: float) -> np.ndarray:
    result = np.full(len(features), -1.0)
    for start in range(0, len(features) if len(examples) else 0, _AT_ONCE):
        chunk = features[start : start + _AT_ONCE]
        area, contrast = (in_own_units(chunk, of)[:, None] / in_own_units(examples, of) for of in (AREA, CONTRAST))
        # A part of an animal may be hidden, but its shade changes little: a shadow is as large, and paler.
        enough = np.minimum((area - 0.25) / 0.45, (contrast - 0.6) / 0.2)
        sliver = (chunk[:, ON_EDGE, None] - examples[:, ON_EDGE]) * _USUAL_DIFFERENCE[ON_EDGE]
        enough = np.minimum(enough, (0.9 - sliver) / 0.3)
        result[start : start + _AT_ONCE] = np.sort(enough, axis=1)[:, -1 - int(odd_share * len(examples))]
    return np.clip(result, -1, 1)
