"""Learning the animals' appearance and settling their identities, by turns."""

from dataclasses import dataclass

import numpy as np

from aquatrack.tracking.appearance.classifier import Reliability, log_likelihoods
from aquatrack.tracking.appearance.crossings import Fragments, IdentityAssignment

_SURE = (6.0, np.inf)  # odds with which a track is taken to stay on its animal: high ones, and then none at all
_CERTAIN = 3.0  # odds with which a fragment is known well enough to teach
_FOLDS = 6
_ROUNDS = 4
_ALIKE_FOR = 3  # frames, in which a further descriptor says little that is new
_JUDGED_TOGETHER = 30  # frames
_CLEARLY_BETTER = 3.0
_LASTING = 30  # descriptors; a posture or a place can mislead for so long, so further ones count ever less


@dataclass(frozen=True)
class Gallery:
    """The descriptors of animals that touch no other, with the track and frame of each."""

    descriptors: np.ndarray
    track: np.ndarray
    frame: np.ndarray
    spacing: int  # frames from one that is taken to the next


@dataclass(frozen=True)
class _Solution:
    assignment: IdentityAssignment
    reliability: Reliability
    gain: float  # the log-odds with which appearance bears it out, less the cost of its changes


def identify(fragments: Fragments, gallery: Gallery) -> _Solution:
    """Find which animal each fragment is.

    It starts from the tracks as they are, and from the longest time for which all are surely apart. The best result
    wins.
    """
    unchanged = IdentityAssignment(fragments, np.zeros((len(fragments.track), fragments.tracks)))
    if not len(gallery.track):
        return _Solution(unchanged, Reliability(0, 0, np.nan), 0)
    trainer = _Trainer(fragments, gallery)
    best = trainer.improved(unchanged, np.ones(len(gallery.track), bool))
    tried = [unchanged.animal, best.assignment.animal]
    for seeded in map(trainer.from_seeds, _SURE):
        if not any(np.array_equal(seeded.animal, each) for each in tried):
            tried.append(seeded.animal)
            grown = trainer.improved(seeded, seeded.certainty[trainer.fragment] > _CERTAIN)
            best = grown if grown.gain > best.gain + _CLEARLY_BETTER else best
    return best


class _Trainer:
    def __init__(self, fragments: Fragments, gallery: Gallery) -> None:
        self._fragments, self._gallery = fragments, gallery
        self.fragment = fragments.at(gallery.track, gallery.frame)
        self._together = self.fragment * (1 << 32) + gallery.frame // (_JUDGED_TOGETHER * gallery.spacing)
        self._most_weight = min(gallery.spacing / _ALIKE_FOR, 1)

    def from_seeds(self, sure: float) -> IdentityAssignment:
        """Stretches at one time are different animals. Each half of them is taught, to see how the other is named."""
        gallery, fragments = self._gallery, self._fragments
        stretches = fragments.stretches(sure)
        stretch = stretches[self.fragment]
        weight, everyone = np.log1p(np.bincount(stretch, minlength=len(stretches))), np.arange(fragments.tracks)
        moments = np.unique(fragments.start)
        present = stretches[fragments.at(everyone[None], moments[:, None])]
        seeds = np.isin(stretch, present[weight[present].sum(axis=1).argmax()])
        early = np.zeros(len(seeds), bool)
        for track in everyone:
            rows = np.flatnonzero(seeds & (gallery.track == track))
            early[rows[: len(rows) // 2]] = True
        reliability = self._reliability(
            self._left_out(gallery.track, seeds, early.astype(int), seeds), gallery.track, seeds
        )
        scores = log_likelihoods(
            gallery.descriptors[seeds], gallery.track[seeds], gallery.descriptors, fragments.tracks
        )
        return IdentityAssignment(fragments, self._by_fragment(reliability.evidence(scores)))

    def improved(self, assignment: IdentityAssignment, in_training: np.ndarray) -> _Solution:
        """Each part of the recording is judged by what the other parts teach."""
        frames, everything = self._gallery.frame, np.ones(len(in_training), bool)
        fold = (frames - frames.min()) * _FOLDS // (np.ptp(frames) + 1)
        for _ in range(_ROUNDS):
            names = assignment.animal[self.fragment]
            scores = self._left_out(names, in_training, fold, everything)
            reliability = self._reliability(scores, names, everything)
            evidence = self._by_fragment(reliability.evidence(scores))
            earlier, assignment = assignment, IdentityAssignment(self._fragments, evidence)
            if in_training.all() and np.array_equal(earlier.animal, assignment.animal):
                break
            in_training = everything
        return _Solution(
            assignment, reliability, evidence[np.arange(len(evidence)), assignment.animal].sum() - assignment.cost
        )

    def _left_out(self, names: np.ndarray, in_training: np.ndarray, fold: np.ndarray, asked: np.ndarray) -> np.ndarray:
        descriptors, animals = self._gallery.descriptors, self._fragments.tracks
        scores = np.full((len(names), animals), np.nan)
        for each in np.unique(fold):
            training, left_out = in_training & (fold != each), asked & (fold == each)
            scores[left_out] = log_likelihoods(descriptors[training], names[training], descriptors[left_out], animals)
        return scores

    def _reliability(self, scores: np.ndarray, names: np.ndarray, rows: np.ndarray) -> Reliability:
        return Reliability.measured(scores[rows], names[rows], self._together[rows], self._most_weight)

    def _by_fragment(self, evidence: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(self._fragments.track), evidence.shape[1]))
        np.add.at(sums, self.fragment, evidence)
        return sums / np.sqrt(1 + np.bincount(self.fragment, minlength=len(sums)) / _LASTING)[:, None]
