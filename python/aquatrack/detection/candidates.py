"""Following each candidate through a short run of frames, to see whether it behaves as an animal does."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aquatrack.detection.classifier import features_of
from aquatrack.detection.hints import Hints
from aquatrack.detection.survey import Survey
from aquatrack.model.detections import Detections

_MOST_IN_A_FRAME = 150  # the weightiest; they are sample enough
_BESIDES_ANIMALS = 40
_NEIGHBOURING_STEPS = 3  # of a run, over which a thing must last
_LOST = 0.15  # a link that is less sure than this is none
_LEAP = 3.0  # body lengths in a step, at which the step is half believed
_SOMEWHERE = 0.25  # body lengths that count in full as getting somewhere
_JITTER = 0.7  # pixels by which a centroid wanders when nothing moves

# For the detections in the runs' first frames: how far each is a body apart from what lies around it,
# and how much of it is gone from its place at some other time. Both are from 0 to 1.
Signs = Callable[[Detections], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Candidates:
    """The things in the first frame of each of the survey's runs. Each kind of evidence is from 0 to 1."""

    found: Detections  # in all frames of the runs
    rows: np.ndarray  # (objects, steps of a run): each one's detections, and -1 once it is lost
    run: np.ndarray
    runs: int
    lasts: np.ndarray  # it is there in the next frames, with the same features and without a leap
    travels: np.ndarray  # it moves as a whole during the run
    in_view: np.ndarray  # at some time it is clear of the frame's edge
    distinct: np.ndarray
    gone: np.ndarray

    @cached_property
    def first(self) -> Detections:
        """Each candidate's detection in the first frame of its run."""
        return self.found.only(self.rows[:, 0])

    def detections_of(self, wanted: np.ndarray) -> Detections:
        """All the detections of the candidates that the mask picks."""
        rows = self.rows[wanted]
        return self.found.only(np.unique(rows[rows >= 0]))

    def holding(self, rows: np.ndarray) -> np.ndarray:
        """A mask of the candidates that have one of these detections."""
        return np.isin(self.rows, rows).sum(axis=1) > 0


def follow_candidates(found: Detections, survey: Survey, hints: Hints, signs: Signs) -> Candidates:
    """Link the detections of each run by nearest neighbour, and weigh the evidence that each is an animal."""
    weight = found.mass
    weight[np.append(hints.clicked(found, True), hints.clicked(found, False))] = np.inf
    most = min(2 * hints.total + _BESIDES_ANIMALS, 2 * _MOST_IN_A_FRAME) if hints.total else _MOST_IN_A_FRAME
    features = features_of(found)

    def weightiest(frame: int) -> np.ndarray:
        rows = found.in_frame(frame)
        return rows[np.argsort(-weight[rows], kind="stable")[:most]]

    steps = max(map(len, survey.runs))
    followed, sureness, run_of = [], [], []
    for index, run in enumerate(survey.runs):
        here = weightiest(run[0])
        rows, sure = np.full((len(here), steps), -1), np.zeros((len(here), steps))
        rows[:, 0], sure[:, 0] = here, 1
        place, alive = np.arange(len(here)), np.arange(len(here))
        for step, frame in enumerate(run[1:], 1):
            there = weightiest(frame)
            if not len(alive) or not len(there):
                break
            partner, belief = _links(found, features, here, there, place, min(survey.shape))
            kept = belief > _LOST
            alive, place, here = alive[kept], partner[kept], there
            rows[alive, step], sure[alive, step] = there[place], belief[kept]
        sure[:, len(run) : _NEIGHBOURING_STEPS + 1] = sure[:, [len(run) - 1]]  # a very short recording
        followed.append(rows)
        sureness.append(sure)
        run_of.append(np.full(len(rows), index))
    rows, sure = np.vstack(followed), np.vstack(sureness)
    lasts = np.cumprod(np.sqrt(sure[:, 1 : _NEIGHBOURING_STEPS + 1]), axis=1).mean(axis=1)
    in_view = np.zeros(rows.shape, bool)
    in_view[rows >= 0] = ~found.only(rows[rows >= 0]).touch_border(survey.shape)
    evidence = lasts, _travel(found, rows, sure), in_view.sum(axis=1) > 0, *signs(found.only(rows[:, 0]))
    return Candidates(found, rows, np.concatenate(run_of), len(survey.runs), *evidence)


def _links(
    found: Detections, features: np.ndarray, here: np.ndarray, there: np.ndarray, asked: np.ndarray, side: int
) -> tuple[np.ndarray, np.ndarray]:
    """For the `asked` places in `here`: the place in `there` that each goes on as, and how surely."""
    start, end = ((found.xy[rows] @ [1, 1j]).astype(np.complex64) for rows in (here, there))
    apart = np.abs(start[:, None] - end)
    # A small body's outline is a few pixels, which come and go with the noise.
    leeway = (1 + 8 / found.area[here, None]).astype(np.float32)
    before, after = (features[rows, :3].T.astype(np.float32) for rows in (here, there))
    change = sum((one[:, None] - other) ** 2 for one, other in zip(before, after, strict=True)) / leeway
    length = found.length[here, None].astype(np.float32)
    cost = 2 * np.log1p((apart / (length / 2 + 1)) ** 2) + change
    partner = cost[asked].argmin(axis=1)
    mutual = cost.argmin(axis=0)[partner] == asked
    step = apart[asked, partner]
    # Among many look-alikes, one is near by chance.
    rivals = np.where(change[asked] < 4, apart[asked], side / 2)
    rivals[np.arange(len(asked)), partner] = side / 2
    unambiguous = np.clip(1 - (step / (rivals.min(axis=1) + 1e-6)) ** 2, 0, 1)
    smooth = 1 / (1 + (step / (_LEAP * length[asked, 0] + 5)) ** 2)
    # An animal that has gone a long way has bent, turned and come over other ground.
    leeway = 1 + 3 * np.minimum(step / length[asked, 0], 0.5)
    return partner, mutual * np.exp(-change[asked, partner] / leeway / 2) * unambiguous * smooth


def _travel(found: Detections, rows: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """How far each gets, less what growing or shrinking at one end would explain."""
    first = rows[:, :1]
    moved = np.linalg.norm(found.xy[rows] - found.xy[first], axis=2)
    moved -= np.abs(found.length[rows] - found.length[first]) / 2 + _JITTER
    share = np.clip(moved / (_SOMEWHERE * found.length[first] + 1), 0, 1)
    still_followed = np.minimum(2 * np.minimum.accumulate(sure, axis=1), 1)
    return (np.sqrt(share) * still_followed).max(axis=1)
