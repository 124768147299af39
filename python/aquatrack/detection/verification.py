"""One score for every way of seeing: how much what it finds is a population of animals."""

from dataclasses import dataclass

import numpy as np

from aquatrack.detection.candidates import Candidates
from aquatrack.detection.classifier import (
    AKIN,
    ALIKE,
    AREA,
    CONTRAST,
    UNUSUAL,
    Classifier,
    distance,
    features_of,
    in_own_units,
    no_features,
    thinned,
)
from aquatrack.detection.debris import find_debris
from aquatrack.detection.hints import Hints
from aquatrack.preprocess.filters import weighted_median

CONVINCING = 0.65  # a quality beyond which nothing else need be tried
# How much of a vote a lasting body gets, short of being seen to travel.
_MOVED_ON = 0.8  # at another time its place is empty, and its like is elsewhere
_CAME_OR_WENT = 0.4  # as a caption does too
_CUT_OFF = 0.4
_LIVELY = 0.6
_LEAST_VOTE, _PLAIN_VOTE = 0.15, 0.85
_LEADING = 0.5  # of the best votes; only such objects say what the typical animal is like
_NOISE = 0.04  # a quality that the grain of an empty picture reaches by chance
# The smallest animal's share of the typical area. Without a count, smaller things are taken for debris.
_SMALLEST, _SMALLEST_COUNTED = 1 / 5, 1 / 15
_GAP = 2.0  # in contrast, as a factor
_SAME_ANIMAL = 1.5 * ALIKE  # at another time
_FEW = 4  # animals
_MOST_COMPARED = 400
# Of two ways that are as clean, the one that sees more of the animals wins: whole bodies beat scraps.
_WHOLENESS = 0.25


@dataclass(frozen=True)
class Verification:
    """Which candidates are taken for animals, and how well they make a population. Masks are over the candidates."""

    candidates: Candidates
    votes: np.ndarray
    sure: np.ndarray  # which objects are taken for animals
    rejected: np.ndarray  # and which are known not to be
    passed_over: np.ndarray  # and which travel, but are rather too small or pale to be taken
    found: float  # the animals' mean vote; with a count, those that are missing vote 0
    purity: float  # their share of everything that is as conspicuous and not simply still
    agreement: float  # with the user's examples
    drifting: bool = False  # some of the rejected are bubbles or debris

    @property
    def quality(self) -> float:
        """How much what was found is a population of animals, from 0 to 1."""
        return self.found * self.purity**0.5 * self.agreement

    @property
    def usual_area(self) -> float:
        """The median area of the animals, in pixels."""
        return float(np.median(self.candidates.first.area[self.sure])) if self.sure.any() else 0.0

    @property
    def score(self) -> float:
        """The quality, weighted by the animals' mass, to choose among proposals whose contrasts are in grey levels."""
        return self.score_with(grey_levels=1)

    def score_with(self, grey_levels: float) -> float:
        """The score, where a contrast of 1 is this many grey levels."""
        masses = grey_levels * self.candidates.first.mass[self.sure]
        if not len(masses):
            return 0.0
        # Between that of one body and that of them all, or a crowd of specks would outweigh a few animals.
        mass = np.quantile(masses, 0.5, method="lower") * np.sqrt(len(masses) / self.candidates.runs)
        return self.quality * float(mass) ** _WHOLENESS

    def classifier(self, hints: Hints) -> Classifier:
        """A classifier from these animals and rejects, with the clicks and any trained model."""
        candidates = self.candidates
        animals, others = (
            thinned(features_of(candidates.detections_of(which))) for which in (self.sure, self.rejected)
        )
        confirmed = features_of(candidates.found.only(hints.clicked(candidates.found, True)))
        if hints.model:
            others, confirmed = np.vstack([others, hints.model.others]), np.vstack([confirmed, hints.model.animals])
        return Classifier(animals, others, confirmed)


def verify(candidates: Candidates, hints: Hints) -> Verification:
    """Let each candidate vote by how it lasts, travels and stands out, and choose those that are animals."""
    first = candidates.first
    features = features_of(first)
    clicked = candidates.holding(hints.clicked(candidates.found, True))
    shown = candidates.holding(hints.clicked(candidates.found, True, examples_only=True))
    trained = np.vstack([features[shown], hints.model.animals if hints.model else no_features()])
    life = candidates.gone * np.maximum(candidates.travels, np.where(_moved_on(candidates), _MOVED_ON, _CAME_OR_WENT))
    life[clicked] = 1
    votes = candidates.lasts * candidates.distinct * life * np.where(clicked, 1, _unlike_an_edge(candidates))

    refused = _refused(candidates, hints, trained, life) & ~clicked
    drifting = find_debris(candidates, votes * ~refused, hints.total) & hints.may_have_debris
    drifting &= not (drifting & clicked).any() and not (distance(trained, features[drifting]) < ALIKE / 2).any()
    carried = hints.in_stream(first) & ~clicked
    if carried.any():
        drifting |= carried & (distance(features, features[~carried & ~drifting & (votes > _LIVELY)]) > ALIKE)
    refused |= drifting
    shadows = _shadows(candidates, votes) & ~clicked
    eligible = (votes > min(_LEAST_VOTE, votes.max(initial=0) / 2)) & ~refused & ~shadows
    lively = eligible & (life >= min(_LIVELY, 0.9 * life[eligible].max(initial=0)))
    nothing = Verification(candidates, votes, np.zeros_like(lively), refused, np.zeros_like(lively), 0.0, 0.0, 0.0)
    if not lively.any():
        return nothing
    animals = lively & _of_the_population(candidates, votes * lively, trained, hints)
    if (recurring := animals & _recurs(candidates, features, eligible)).any():
        animals = recurring
    animals |= clicked | (eligible & (distance(features, features[animals], UNUSUAL) < _SAME_ANIMAL))
    rank = votes * np.sqrt(np.minimum(first.mass, 2 * np.median(first.mass[animals]))) * animals
    if hints.animals and animals.any():
        # One that stirs in place, however unlike the others, may have a place that no traveller takes.
        animals |= (
            eligible & candidates.in_view & _always_there(candidates) & (first.mass > np.median(first.mass[animals]))
        )
    sure, complete = _within_count(candidates, np.where(clicked, np.inf, rank + 1e-9 * first.mass), animals, hints)
    if (stand_ins := _stand_ins(candidates, features, sure, animals & ~sure) & ~clicked).any():
        sure, refused = sure & ~stand_ins, refused | stand_ins
    if (seen_again := sure & (clicked | _is_seen_again(candidates, features, sure))).sum() > sure.sum() / 2:
        sure, complete = _within_count(candidates, rank, seen_again, hints)
    if hints.animals and (parted := lively & ~complete & _parted(candidates, votes, sure)).any():
        sure, complete = _within_count(candidates, np.where(sure, np.inf, votes), sure | parted, hints)
    # Where every animal is accounted for, the rest are none. Elsewhere they may be animals that touch.
    rejected = refused | shadows | (complete & ~sure)

    counts = np.bincount(candidates.run[sure], minlength=candidates.runs)
    expected = hints.total or max(float(np.quantile(counts, 0.75)), 1)
    found = min(float(votes[sure].sum()) / candidates.runs / expected, 1)
    purity = _purity(candidates, votes, sure, shadows | refused)
    passed_over = lively & ~sure & (first.mass > _SMALLEST_COUNTED * np.median(first.mass[sure])) & (votes > _LIVELY)
    passed_over &= first.mass < np.median(first.mass[sure]) / 2
    if found * purity**0.5 < _NOISE and votes[sure].mean() < 1.5 * _LEAST_VOTE and not clicked.any():
        return nothing
    agreement = _agreement(features[sure], clicked, hints)
    return Verification(candidates, votes, sure, rejected, passed_over, found, purity, agreement, bool(drifting.any()))


def _unlike_an_edge(candidates: Candidates) -> np.ndarray:
    """An animal is clear of edges at times, unlike the rim of what sways, or what reaches in from outside."""
    least = np.where(candidates.rows >= 0, candidates.found.on_edge[candidates.rows], 1).min(axis=1)
    return np.clip((1 - least) / 0.4, _LEAST_VOTE, np.where(candidates.in_view, 1, _CUT_OFF))


def _taken_in_runs(candidates: Candidates, rows: np.ndarray) -> np.ndarray:
    """For each of these objects and each run, whether something of about its size is at its place."""
    first = candidates.first
    places = (first.xy @ [1, 1j]).astype(np.complex64)
    same = np.abs(places[rows, None] - places) < first.length[rows, None] / 3 + 1
    same &= first.area > first.area[rows, None] / 3
    return np.column_stack([same[:, candidates.run == run].any(axis=1) for run in range(candidates.runs)])


def _always_there(candidates: Candidates) -> np.ndarray:
    rows = np.flatnonzero(candidates.gone * candidates.lasts > 0.3)
    there = np.zeros(len(candidates.run), bool)
    there[rows] = _taken_in_runs(candidates, rows).all(axis=1)
    return there


def _moved_on(candidates: Candidates) -> np.ndarray:
    """Whether in another run the object's place is empty, and a look-alike is where none is in this run."""
    first = candidates.first
    rows = np.flatnonzero((candidates.lasts * candidates.distinct * candidates.gone) > 0.3)
    rows = rows[np.argsort(-first.mass[rows], kind="stable")[:_MOST_COMPARED]]
    features = features_of(first)[rows]
    left = ~_taken_in_runs(candidates, rows)[:, candidates.run[rows]]
    alike = np.logical_and.reduce([np.abs(measure[:, None] - measure) < ALIKE for measure in features.T])
    moved = np.zeros(len(first), bool)
    moved[rows] = (alike & left & left.T).any(axis=1)
    return moved


def _refused(candidates: Candidates, hints: Hints, trained: np.ndarray, life: np.ndarray) -> np.ndarray:
    """What a person called no animal, and its like. A still speck says nothing of features."""
    features = features_of(candidates.first)
    clicked = candidates.holding(hints.clicked(candidates.found, False))
    informative = clicked if len(trained) else clicked & (life >= _LIVELY)
    others = np.vstack([features[informative], hints.model.others if hints.model else no_features()])
    return clicked | Classifier(no_features(), others, trained).is_other(features)


def _shadows(candidates: Candidates, votes: np.ndarray) -> np.ndarray:
    """Shadows, reflections and loose tails: they stay beside something much plainer than they are."""
    found, first = candidates.found, candidates.first
    places = np.where(candidates.rows >= 0, (found.xy @ [1, 1j])[candidates.rows], np.nan)
    shadows = np.zeros(len(first), bool)
    for run in range(candidates.runs):
        rows = np.flatnonzero((candidates.run == run) & (candidates.lasts > _LEAST_VOTE))
        mass, contrast = first.mass[rows], first.contrast[rows]
        lesser = (mass[:, None] < mass / 5) | ((mass[:, None] < mass / 1.5) & (contrast[:, None] < contrast / 1.8))
        near = np.abs(places[rows, None, 0] - places[rows, 0]) < 1.2 * first.length[rows]
        one, other = (rows[side] for side in np.nonzero(lesser & near & (votes[rows] > _LEAST_VOTE / 3)))
        stays = np.nanmax(np.abs(places[one] - places[other]), axis=1, initial=0) < 1.2 * first.length[other]
        together = candidates.travels[one] < candidates.travels[other] + 0.4
        shadows[one[stays & together]] = True
    return shadows


def _of_the_population(candidates: Candidates, votes: np.ndarray, trained: np.ndarray, hints: Hints) -> np.ndarray:
    """Animals are not far smaller or paler than the typical one, or than the examples."""
    first = candidates.first
    leading = votes > _LEADING * np.quantile(votes[votes > 0], 0.9)
    voters = [np.flatnonzero((candidates.run == run) & leading) for run in np.unique(candidates.run[leading])]
    by_run = [weighted_median(first.area[rows], (votes * first.mass)[rows]) for rows in voters]
    typical = float(np.quantile(by_run, 0.5, method="lower"))
    # A count may be short because animals touch, so a speck must still show that it is one, by travelling.
    travellers = _seen_to_travel(candidates, votes > _LIVELY, hints.total)
    least = np.where(bool(hints.animals) & travellers, _SMALLEST_COUNTED, _SMALLEST)
    sized = (first.area >= least * typical) & (leading | (first.area < 4 * typical))
    if len(trained):
        shown = in_own_units(trained, AREA)
        if not typical / 3 < np.median(shown) < 3 * typical:
            typical = float(np.median(shown))
        sized = (first.area >= np.minimum(least * typical, shown.min() / 2)) & (
            first.area <= 4 * max(typical, shown.max())
        )
    contrasts = np.append(first.contrast[sized & (votes > 0)], in_own_units(trained, CONTRAST))
    usual = weighted_median(first.contrast, votes * first.mass * sized * leading)
    return sized & (first.contrast >= _palest(contrasts, min([usual, *in_own_units(trained, CONTRAST)])))


def _seen_to_travel(candidates: Candidates, among: np.ndarray, animals: int | None) -> np.ndarray:
    """In its own run. Among a few animals, one with the same features in another run is the same animal."""
    travellers = among & (candidates.travels > _LIVELY)
    if not animals or animals > _FEW:
        return travellers
    features = features_of(candidates.first)
    return among & (distance(features, features[travellers]) < ALIKE)


def _palest(contrasts: np.ndarray, start: float) -> float:
    """Dim animals shade into plain ones by degrees. What lies beyond a gap are shadows and reflections."""
    palest = start
    for contrast in np.sort(contrasts[contrasts < start])[::-1]:
        if contrast < palest / _GAP:
            break
        palest = contrast
    return palest


def _recurs(candidates: Candidates, features: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Whether its like is in half of the runs, or in the last two. An animal stays, unlike a hand or a ripple."""
    runs = (features[among & (candidates.run == run)] for run in range(candidates.runs))
    is_in = np.array([distance(features, others) < _SAME_ANIMAL for others in runs])
    return (is_in.sum(axis=0) >= candidates.runs / 2) | is_in[-2:].all(axis=0)


def _stand_ins(candidates: Candidates, features: np.ndarray, sure: np.ndarray, outranked: np.ndarray) -> np.ndarray:
    """Things that fill the count only while the animal is away. Their like is `outranked` whenever it is there."""
    contested = np.isin(candidates.run, candidates.run[outranked])
    if len(np.unique(candidates.run[outranked])) < 2:
        return np.zeros(len(sure), bool)
    to_winners = distance(features, features[sure & contested])
    is_slighter = candidates.first.mass < candidates.first.mass[sure & contested].min()
    return sure & is_slighter & (to_winners > ALIKE) & (distance(features, features[outranked]) < to_winners / 2)


def _is_seen_again(candidates: Candidates, features: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Whether something akin is taken in another run too. If not, it only stood in for an animal that was hidden."""
    again = np.zeros(len(sure), bool)
    for run in range(candidates.runs):
        here = candidates.run == run
        again[here] = distance(features[here], features[sure & ~here]) < AKIN - 0.5
    return again


def _parted(candidates: Candidates, votes: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Plain travellers beside an animal of their own shade. If they mostly touch it, their like is seldom seen."""
    first, shade = candidates.first, features_of(candidates.first)[:, CONTRAST]
    plain = ~sure & (votes > _PLAIN_VOTE)
    beside = np.linalg.norm(first.xy[plain, None] - first.xy[sure], axis=2) < 1.5 * first.length[sure]
    beside &= candidates.run[plain, None] == candidates.run[sure]
    kin = np.abs(shade[plain, None] - shade[sure]) < ALIKE
    kin &= first.area[plain, None] > _SMALLEST * first.area[sure]
    return np.isin(np.arange(len(plain)), np.flatnonzero(plain)[(beside & kin).any(axis=1)])


def _within_count(
    candidates: Candidates, rank: np.ndarray, animals: np.ndarray, hints: Hints
) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest animals of each arena in each run, and for each object whether that arena is full."""
    if not hints.animals:
        return animals, np.zeros(len(animals), bool)
    first = candidates.first
    group = candidates.run * (hints.arena_count + 1) + hints.arena_of(first)
    rows = np.flatnonzero(animals)
    rows = rows[np.lexsort((-rank[rows], group[rows]))]
    place = np.arange(len(rows)) - np.searchsorted(group[rows], group[rows])
    sure = np.zeros(len(animals), bool)
    sure[rows[place < hints.animals]] = True
    return sure, np.isin(group, group[rows[place == hints.animals - 1]])


def _purity(candidates: Candidates, votes: np.ndarray, sure: np.ndarray, explained: np.ndarray) -> float:
    """Flicker counts against a proposal, and so do more animals than there are. What lies still hardly does."""
    if not sure.any():
        return 0.0
    mass = candidates.first.mass
    weight = np.clip(mass / np.median(mass[sure]) - 0.2, 0, 3)
    trouble = np.maximum.reduce([(1 - candidates.lasts) * candidates.gone, votes, 0.15 * candidates.gone])
    trouble *= _unlike_an_edge(candidates)
    return float(sure.sum() / (sure.sum() + (weight * trouble)[~sure & ~explained].sum()))


def _agreement(animals: np.ndarray, clicked: np.ndarray, hints: Hints) -> float:
    """Whether the clicked animals were found, or at least others like them."""
    shown = sum(click.animal for click in hints.clicks)
    if not shown and not (hints.model and len(hints.model.animals)):
        return 1.0
    agreement = min(clicked.sum() / min(shown, 5), 1) if shown else 0.0
    if hints.model and len(hints.model.animals):
        apart = float(np.median(distance(hints.model.animals, animals)))
        agreement = max(agreement, float(np.clip((2 * AKIN - apart) / AKIN, 0, 1)))
    return 0.2 + 0.8 * agreement
