"""Frame by frame, who is who: by place, heading and size, and by outline where animals touch."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from aquatrack.model.detections import Detections
from aquatrack.tracking.motion_model import MotionModel
from aquatrack.tracking.tracklets import Encounter, LinkingRules, Tracklets

_NOTABLE_MARGIN = 12.0  # a surer choice between two animals is not looked at again
_NEWCOMER = 16.0  # the cost of a position that no known animal explains
_RETURNING = 2.0
_FORBIDDEN = 1e4
_CLEAR = 2.0  # how many times farther the next nearest animal must be, for a step to need no thought
_WARM_UP = 500  # frames
_SIZE_SPREAD = 0.15  # of the logarithm of one animal's area

_ANIMAL = np.dtype(
    [
        ("tracklet", int),
        ("frame", int),  # in which it was last placed
        ("row", int),
        ("pose", float, 3),
        ("velocity", float, 2),
        ("from_split", float),  # 1 if that pose came from a split
        ("blob", int),  # as which it was last seen alone
        ("size", float),  # the logarithm of its usual area
    ]
)


def appearance(found: Detections) -> np.ndarray:
    """The logarithms of each detection's area, length and contrast: (detections, 3)."""
    return np.log(np.column_stack([found.area, found.length, np.maximum(found.contrast, 1e-9)]))


def follow(
    found: Detections, counts: np.ndarray, motion: MotionModel, rules: LinkingRules, search_range: float
) -> Tracklets:
    """Tracklets through the detections, by Hungarian assignment. Each holds as many animals as `counts` says."""
    places = np.repeat(np.arange(len(found)), counts)  # a blob for each position, which is a row of the tracklets
    poses = np.column_stack([found.xy, found.angle])[places]
    alone = counts[places] == 1
    owner = np.zeros(len(places), int)
    encounters: list[Encounter] = []
    if rules.animals != 1 and len(places):
        follower = _Follower(found, motion, rules, search_range, int(places[alone.argmax()]))
        numbers, starts = np.unique(found.frame[places], return_index=True)
        frames = list(zip(numbers.tolist(), map(slice, starts, [*starts[1:], len(places)]), strict=True))
        # Animals that touch from the start are first followed back from where they are apart.
        if apart := int(np.argmin([(~alone[rows]).sum() for _, rows in frames[:_WARM_UP]])):
            for frame, rows in frames[apart::-1]:
                follower.step(-frame, rows.start, places[rows], poses[rows].copy(), alone[rows])
            follower.turn_round()
        before, plain = _plain_steps(found, places, alone, motion.length)
        for (frame, rows), (next_frame, _) in pairwise([*frames, (0, slice(0))]):
            if not plain[frame]:
                owner[rows] = follower.step(frame, rows.start, places[rows], poses[rows], alone[rows])
                continue
            owner[rows] = owner[before[rows]]
            if not plain[next_frame]:
                follower.catch_up(frame, rows.start, owner[rows], places[rows], poses[rows], poses[before[rows]])
        encounters = follower.encounters
    area = np.where(alone, found.area[places], np.nan)
    return Tracklets(
        found.frame[places],
        poses[:, :2],
        poses[:, 2],
        area,
        alone,
        appearance(found)[places],
        places,
        owner,
        motion.length,
        encounters,
    )


def _plain_steps(
    found: Detections, places: np.ndarray, alone: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's nearest in the frame before, and the frames in which that leaves no room for doubt."""
    frame, xy = found.frame[places], found.xy[places]
    far = 4 * (float(np.ptp(xy)) + length)  # a third coordinate keeps the frames apart
    tree = KDTree(np.column_stack([xy, far * frame]))
    distance, nearest = tree.query(np.column_stack([xy, far * (frame - 1)]), 2, distance_upper_bound=far / 2)
    before = np.minimum(nearest[:, 0], len(xy) - 1)
    clear = (distance[:, 0] < length) & (distance[:, 1] > _CLEAR * distance[:, 0] + length / 3) & alone & alone[before]
    clear &= np.bincount(before[clear], minlength=len(xy))[before] == 1
    present = np.bincount(frame, minlength=frame.max() + 2)
    return before, (np.bincount(frame[clear], minlength=len(present)) == present) & (present == np.roll(present, 1)) & (
        present > 0
    )


class _Follower:
    def __init__(
        self, found: Detections, motion: MotionModel, rules: LinkingRules, search_range: float, stand_in: int
    ) -> None:
        self._found, self._motion, self._rules, self._search_range = found, motion, rules, search_range
        self._animals = rules.animals
        self._blob = lru_cache(maxsize=256)(found.blob)  # an outline serves for as long as a contact lasts
        self._stand_in = stand_in  # a blob whose outline serves for animals not yet seen alone
        self._known = np.zeros(0, _ANIMAL)
        self._tracklets = 0
        self._open: dict[tuple[int, int], Encounter] = {}
        self.encounters: list[Encounter] = []

    def turn_round(self) -> None:
        """After running backwards to the first frame, be ready to start there with what was learnt."""
        known = self._known[self._known["frame"] == self._known["frame"].max()]
        known = self._known = known[np.lexsort(known["pose"][:, :2].T)]
        known["frame"], known["row"] = -known["frame"] - 1, -1
        known["pose"][:, :2] += known["velocity"]
        known["velocity"] *= -1
        known["tracklet"], self._tracklets = np.arange(len(known)), len(known)
        self._open, self.encounters = {}, []

    def catch_up(
        self, frame: int, first_row: int, tracklets: np.ndarray, blobs: np.ndarray, poses: np.ndarray, last: np.ndarray
    ) -> None:
        """After frames that needed no deciding. `last` are the poses a frame earlier."""
        who = np.searchsorted(self._known["tracklet"], tracklets)
        self._known["pose"][who], self._known["frame"][who] = last, frame - 1
        self._advance(frame, first_row, who, blobs, poses, np.ones(len(who), bool))

    def step(self, frame: int, first_row: int, blobs: np.ndarray, poses: np.ndarray, alone: np.ndarray) -> np.ndarray:
        """The tracklet of each position in one frame. The poses of animals that touch are filled in."""
        if self._animals is None:
            self._known = self._known[self._rules.frames_missed(self._known["frame"], frame) <= self._rules.max_gap]
        known = self._known
        lag = (frame - known["frame"]).astype(float)
        expected = self._motion.forecast(known["pose"], known["velocity"], lag)
        costs = self._costs(lag, expected, blobs, poses, alone)
        if not alone.all():
            self._split(lag, expected, blobs, poses, alone, costs)
            costs = self._costs(lag, expected, blobs, poses, alone)
        who = self._assign(costs)
        self._note_encounters(frame, costs, who, blobs)
        return self._advance(frame, first_row, who, blobs, poses, alone)

    def _costs(
        self, lag: np.ndarray, expected: np.ndarray, blobs: np.ndarray, poses: np.ndarray, alone: np.ndarray
    ) -> np.ndarray:
        known = self._known
        from_split = np.maximum(known["from_split"][:, None], ~alone)
        costs = self._motion.cost(known["pose"][:, None], expected[:, None], lag[:, None], poses, from_split)
        growth = (np.log(self._found.area[blobs]) - known["size"][:, None]) / _SIZE_SPREAD
        costs += 1.5 * np.log1p(np.nan_to_num(growth) ** 2 / 2) * alone + _RETURNING * (lag > 1)[:, None]
        if self._animals is None:
            distance = np.linalg.norm(poses[:, :2] - known["pose"][:, None, :2], axis=2)
            slack = self._motion.length * from_split
            costs = np.where(
                distance > self._search_range * lag[:, None] ** 0.5 + slack, _FORBIDDEN, np.minimum(costs, 15)
            )
        return costs

    def _assign(self, costs: np.ndarray) -> np.ndarray:
        """For each position the known animal that takes it, or -1 for a newcomer."""
        known, positions = costs.shape
        room = positions if self._animals is None else min(self._animals - known, positions)
        if self._animals is not None and positions <= known:
            room = 0  # everyone that is needed has been seen before
        who = linear_sum_assignment(np.vstack([costs, np.full((room, positions), _NEWCOMER)]).T)[1]
        return np.where(who < known, who, -1)

    def _split(
        self,
        lag: np.ndarray,
        expected: np.ndarray,
        blobs: np.ndarray,
        poses: np.ndarray,
        alone: np.ndarray,
        costs: np.ndarray,
    ) -> None:
        known, motion = self._known, self._motion
        shared = np.unique(blobs[~alone])
        for blob in shared:  # until it is split, an animal may be anywhere in the blob, facing any way
            points = self._blob(blob).points()[:: max(1, int(self._found.area[blob]) // 200)]
            nearest = points[np.linalg.norm(points - expected[:, None], axis=2).argmin(axis=1)]
            there = np.column_stack([nearest, known["pose"][:, 2]])
            costs[:, blobs == blob] = (motion.cost(known["pose"], expected, lag, there, 4.0) + _RETURNING * (lag > 1))[
                :, None
            ]
        who = self._assign(costs)
        for blob in shared:
            slots = np.flatnonzero(blobs == blob)
            old = who[slots] >= 0
            members = who[slots][old]
            shapes = np.full(len(slots), self._stand_in)
            shapes[old] = known["blob"][members]
            guesses, trust = poses[slots], np.full(len(slots), 10 * motion.length)
            guesses[old] = np.column_stack([expected[members], known["pose"][members, 2]])
            trust[old] = (motion.calm + 0.03 * motion.length) * lag[members]

            def cost(tried: np.ndarray, old: np.ndarray = old, members: np.ndarray = members) -> np.ndarray:
                return motion.cost(known["pose"][members], expected[members], lag[members], tried[:, old], 1.0).sum(1)

            poses[slots] = self._rules.split(self._blob(blob), list(map(self._blob, shapes)), guesses, trust, cost)

    def _note_encounters(self, frame: int, costs: np.ndarray, who: np.ndarray, blobs: np.ndarray) -> None:
        known = self._known
        taken = np.flatnonzero(who >= 0)
        # What it would cost each animal to take each other's place; one that is out of sight has none.
        instead, blob = np.zeros((len(known), len(known))), -1 - np.arange(len(known))
        instead[:, who[taken]], blob[who[taken]] = costs[:, taken], blobs[taken]
        extra = instead - instead.diagonal()[:, None]
        margin, touching = extra + extra.T, blob[:, None] == blob
        notable = ((margin < _NOTABLE_MARGIN) | touching) & ((blob >= 0)[:, None] | (blob >= 0))
        notable &= known["row"] >= 0  # there is nothing to exchange before the first frame
        lost = (blob < 0) & (known["frame"] < frame - 1)
        for i, j in zip(*np.nonzero(notable), strict=True):
            if i >= j or (lost[i] and known["frame"][j] == frame - 1) or (lost[j] and known["frame"][i] == frame - 1):
                continue
            pair, rows = (known["tracklet"][i], known["tracklet"][j]), (int(known["row"][i]), int(known["row"][j]))
            encounter = self._open.get(pair)
            if encounter is None or encounter.last < frame - 2:
                encounter = self._open[pair] = Encounter(frame, frame, frame, rows, np.inf, False)
                self.encounters.append(encounter)
            encounter.last, encounter.touching = frame, encounter.touching or bool(touching[i, j])
            if margin[i, j] < encounter.margin:
                encounter.margin, encounter.frame, encounter.rows = float(margin[i, j]), frame, rows

    def _advance(
        self,
        frame: int,
        first_row: int,
        who: np.ndarray,
        blobs: np.ndarray,
        poses: np.ndarray,
        alone: np.ndarray,
    ) -> np.ndarray:
        if (new := np.flatnonzero(who < 0)).size:
            new = new[np.lexsort(poses[new, :2].T)]  # numbered from the top of the frame
            newcomers = np.zeros(len(new), _ANIMAL)
            newcomers["tracklet"], newcomers["pose"] = self._tracklets + np.arange(len(new)), poses[new]
            newcomers["frame"], newcomers["blob"], newcomers["size"] = frame - 1, self._stand_in, np.nan
            who[new] = len(self._known) + np.arange(len(new))
            self._known, self._tracklets = np.append(self._known, newcomers), self._tracklets + len(new)
        known = self._known
        velocity = (poses[:, :2] - known["pose"][who, :2]) / (frame - known["frame"][who])[:, None]
        # A split position is noisy, so the speed that an animal brought into a contact fades only slowly.
        fresh = np.where(alone & (known["from_split"][who] == 0), 1, 0.3)[:, None]
        known["velocity"][who] += fresh * (velocity - known["velocity"][who])
        known["pose"][who], known["frame"][who], known["from_split"][who] = poses, frame, ~alone
        known["row"][who] = first_row + np.arange(len(who))
        lone, size = who[alone], np.log(self._found.area[blobs[alone]])
        known["blob"][lone] = blobs[alone]
        known["size"][lone] = np.where(np.isnan(known["size"][lone]), size, 0.9 * known["size"][lone] + 0.1 * size)
        return known["tracklet"][who]
