"""Learning the animals' looks and settling their identities, by turns."""

from dataclasses import dataclass

import numpy as np

from aquatrack.recognising.crossings import Course, Fragments
from aquatrack.recognising.recogniser import Trust, log_likelihoods

_SURE = (6.0, np.inf)  # odds with which a track is taken to stay on its animal: high ones, and then none at all
_CERTAIN = 3.0  # odds with which a fragment is known well enough to teach
_FOLDS = 6
_ROUNDS = 4
_ALIKE_FOR = 3  # frames, in which a further portrait says little that is new
_JUDGED_TOGETHER = 30  # frames
_CLEARLY_BETTER = 3.0
_LASTING = 30  # portraits; a posture or a place can mislead for so long, so further ones count ever less


@dataclass(frozen=True)
class Album:
    """Portraits of animals that touch no other."""

    portraits: np.ndarray
    track: np.ndarray
    frame: np.ndarray
    spacing: int  # frames from one that is taken to the next


@dataclass(frozen=True)
class Settled:
    course: Course
    trust: Trust
    gain: float  # the log-odds with which looks bear it out, less the cost of its changes


def settle(fragments: Fragments, album: Album) -> Settled:
    """From the tracks as they are, and from the longest time for which all are surely apart. The best result wins."""
    unchanged = Course(fragments, np.zeros((len(fragments.track), fragments.tracks)))
    if not len(album.track):
        return Settled(unchanged, Trust(0, 0, np.nan), 0)
    learner = _Learner(fragments, album)
    best = learner.improved(unchanged, np.ones(len(album.track), bool))
    tried = [unchanged.animal, best.course.animal]
    for seeded in map(learner.from_seeds, _SURE):
        if not any(np.array_equal(seeded.animal, each) for each in tried):
            tried.append(seeded.animal)
            grown = learner.improved(seeded, seeded.certainty[learner.fragment] > _CERTAIN)
            best = grown if grown.gain > best.gain + _CLEARLY_BETTER else best
    return best


class _Learner:
    def __init__(self, fragments: Fragments, album: Album) -> None:
        self._fragments, self._album = fragments, album
        self.fragment = fragments.at(album.track, album.frame)
        self._together = self.fragment * (1 << 32) + album.frame // (_JUDGED_TOGETHER * album.spacing)
        self._most_weight = min(album.spacing / _ALIKE_FOR, 1)

    def from_seeds(self, sure: float) -> Course:
        """Stretches at one time are different animals. Each half of them is taught, to see how the other is named."""
        album, fragments = self._album, self._fragments
        stretches = fragments.stretches(sure)
        stretch = stretches[self.fragment]
        worth, everyone = np.log1p(np.bincount(stretch, minlength=len(stretches))), np.arange(fragments.tracks)
        moments = np.unique(fragments.start)
        present = stretches[fragments.at(everyone[None], moments[:, None])]
        seeds = np.isin(stretch, present[worth[present].sum(axis=1).argmax()])
        early = np.zeros(len(seeds), bool)
        for track in everyone:
            rows = np.flatnonzero(seeds & (album.track == track))
            early[rows[: len(rows) // 2]] = True
        trust = self._trust(self._left_out(album.track, seeds, early.astype(int), seeds), album.track, seeds)
        scores = log_likelihoods(album.portraits[seeds], album.track[seeds], album.portraits, fragments.tracks)
        return Course(fragments, self._by_fragment(trust.evidence(scores)))

    def improved(self, course: Course, teaching: np.ndarray) -> Settled:
        """Each part of the recording is judged by what the other parts teach."""
        frames, everything = self._album.frame, np.ones(len(teaching), bool)
        fold = (frames - frames.min()) * _FOLDS // (np.ptp(frames) + 1)
        for _ in range(_ROUNDS):
            names = course.animal[self.fragment]
            scores = self._left_out(names, teaching, fold, everything)
            trust = self._trust(scores, names, everything)
            evidence = self._by_fragment(trust.evidence(scores))
            earlier, course = course, Course(self._fragments, evidence)
            if teaching.all() and np.array_equal(earlier.animal, course.animal):
                break
            teaching = everything
        return Settled(course, trust, evidence[np.arange(len(evidence)), course.animal].sum() - course.cost)

    def _left_out(self, names: np.ndarray, teaching: np.ndarray, fold: np.ndarray, asked: np.ndarray) -> np.ndarray:
        portraits, animals = self._album.portraits, self._fragments.tracks
        scores = np.full((len(names), animals), np.nan)
        for each in np.unique(fold):
            taught, left_out = teaching & (fold != each), asked & (fold == each)
            scores[left_out] = log_likelihoods(portraits[taught], names[taught], portraits[left_out], animals)
        return scores

    def _trust(self, scores: np.ndarray, names: np.ndarray, rows: np.ndarray) -> Trust:
        return Trust.measured(scores[rows], names[rows], self._together[rows], self._most_weight)

    def _by_fragment(self, evidence: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(self._fragments.track), evidence.shape[1]))
        np.add.at(sums, self.fragment, evidence)
        return sums / np.sqrt(1 + np.bincount(self.fragment, minlength=len(sums)) / _LASTING)[:, None]
