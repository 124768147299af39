"""Whether the tracks of a whole recording are those of its animals, by the evidence that chose the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.detection.detections import Detections
from aquatrack.finding.footage import Footage
from aquatrack.finding.hints import at_rest
from aquatrack.finding.verifying import Verified
from aquatrack.linking.paths import Paths
from aquatrack.problems import CLICK_EXAMPLES, MORE_EXAMPLES, Doubt, Verdict, doubt, graded, listed

_LONG_ENOUGH = 20  # positions, to judge a track by
_MOTIONLESS = 0.03  # body lengths
_SPECK = 0.1  # of a large animal's area
_SUDDEN = 1.8  # a change of area from one frame to the next, as a factor, that no lone animal makes
_UNSTEADY = 0.25  # of a track's steps
_DOUBTFUL_SWAP = 0.15
_POOR, _FAIR = 0.3, 0.45  # the quality of the animals that the survey did find


@dataclass(frozen=True)
class Evidence:
    footage: Footage
    verified: Verified
    frames: np.ndarray  # the numbers of those that were tracked
    found: Detections
    worth: np.ndarray  # of each detection
    paths: Paths
    numbers: np.ndarray  # each path's track
    review: pd.DataFrame
    only_marked: bool  # the other animals were left out on purpose

    def named(self, paths: list[int]) -> str:
        """As "track 2", or "tracks 2 (A2) and 7 (B3)"."""
        arenas, names = self.footage.arenas, []
        for path in paths:
            arena = self.footage.hints.arena_of(self.found.only(self.paths.detection[self.paths.rows[path][:1]]))[0]
            names.append(f"{self.numbers[path]} ({arenas[arena - 1].name})" if arenas else str(self.numbers[path]))
        return listed("track", names)

    @property
    def remedy(self) -> str:
        """For when the wrong things may have been followed."""
        return MORE_EXAMPLES if self.footage.hints.taught else CLICK_EXAMPLES

    def tracks(self, paths: list[int]) -> list[int]:
        return self.numbers[paths].tolist()

    def share(self, paths: list[int]) -> float:
        return sum(len(self.paths.rows[path]) for path in paths) / len(self.paths.frame)

    def long_paths(self) -> list[tuple[int, np.ndarray]]:
        return [(path, rows) for path, rows in enumerate(self.paths.rows) if len(rows) > _LONG_ENOUGH]


def judge(evidence: Evidence) -> None:
    """Raises a doubt for each thing that is wrong. Animals that are missing are counted with the measures."""
    _judge_examples(evidence)
    if len(evidence.paths.frame):
        _judge_survey(evidence)
        _judge_stillness(evidence)
        _judge_specks(evidence)
        _judge_view(evidence)
        _judge_steadiness(evidence)
        _judge_what_was_left(evidence)
        _judge_identities(evidence)
        _judge_leaps(evidence)


def judge_part(evidence: Evidence) -> None:
    """What can be told from a few seconds, in which an animal may well rest."""
    _judge_examples(evidence)
    if len(evidence.paths.frame):
        _judge_survey(evidence)
        _judge_steadiness(evidence)
        _judge_what_was_left(evidence)


def _judge_examples(evidence: Evidence) -> None:
    found, taken = evidence.found, set(evidence.paths.detection.tolist())
    examples = [click for click in evidence.footage.hints.clicks if click.example and click.animal]
    examples = [click for click in examples if click.frame in evidence.frames]
    missed = [click for click in examples if found.under(click.frame, click.x, click.y) not in taken]
    if missed and not evidence.only_marked:
        places = listed("example", [f"at ({click.x:g}, {click.y:g}) in frame {click.frame}" for click in missed])
        remedy = "Check that it is on an animal, in pixels, with frames counted from 1."
        doubt(Doubt("check", f"No animal was tracked at {places}.", remedy, len(missed) / len(examples)))


def _judge_survey(evidence: Evidence) -> None:
    verified = evidence.verified
    quality = float(verified.votes[verified.sure].mean() * verified.purity**0.5) if verified.sure.any() else 0.0
    if verified.purity < _FAIR and quality < _FAIR:
        cause = "Much in the picture changes that is no animal, such as glare or ripples, and may have been followed."
    elif quality < _FAIR:
        cause = "What was followed hardly travels, or does not keep its size and looks, so it may be no animal."
    else:
        return
    doubt(Doubt("unreliable" if quality < _POOR else "check", cause, evidence.remedy, 1 - quality))


def _judge_stillness(evidence: Evidence) -> None:
    paths, hints = evidence.paths, evidence.footage.hints
    alive = at_rest(evidence.found, [animal for animal in hints.resting if animal.alive])
    alive[hints.clicked(evidence.found, True)] = True
    still = [
        path
        for path, rows in evidence.long_paths()
        if np.ptp(np.quantile(paths.xy[rows], [0.05, 0.95], axis=0), axis=0).max() < _MOTIONLESS * paths.length + 0.3
        and not alive[paths.detection[rows]].any()
    ]
    if still:
        alike = at_rest(evidence.found, [animal for animal in hints.resting if animal.sure and hints.animals])
        share = evidence.share([path for path in still if not alike[paths.detection[paths.rows[path]]].any()])
        verb = "moves" if len(still) == 1 else "move"
        cause = f"{_opening(evidence.named(still))} never {verb}, and may be dead, or dirt."
        doubt(Doubt(graded(share), cause, "Look at the crops in the report.", share, evidence.tracks(still)))


def _judge_specks(evidence: Evidence) -> None:
    """An animal may be far smaller than another, but then it shows itself by travelling."""
    paths = evidence.paths
    areas = {path: np.median(evidence.found.area[paths.detection[rows]]) for path, rows in evidence.long_paths()}
    large = np.quantile(list(areas.values()), 0.75, method="higher") if areas else 0
    specks = [
        path
        for path, area in areas.items()
        if area < _SPECK * large and np.ptp(paths.xy[paths.rows[path]], axis=0).max() < 3 * np.sqrt(area)
    ]
    if specks:
        cause = f"The body of {evidence.named(specks)} is a speck beside the others, and goes nowhere."
        doubt(Doubt(graded(share := evidence.share(specks)), cause, evidence.remedy, share, evidence.tracks(specks)))


def _judge_view(evidence: Evidence) -> None:
    paths = evidence.paths
    cut_off = evidence.found.only(paths.detection).touch_border(evidence.footage.survey.shape)
    if outside := [path for path, rows in evidence.long_paths() if cut_off[rows].mean() > 0.8]:
        cause = f"The body of {evidence.named(outside)} is cut by the frame's edge nearly all the time."
        doubt(Doubt(graded(share := evidence.share(outside)), cause, evidence.remedy, share, evidence.tracks(outside)))


def _judge_steadiness(evidence: Evidence) -> None:
    paths = evidence.paths
    areas = paths.area[paths.alone]
    leap = min(1.2 * paths.length, 2 * np.sqrt(np.median(areas)) if len(areas) else np.inf)
    leaping, flickering = [], []
    for path, rows in evidence.long_paths():
        if np.median(np.linalg.norm(np.diff(paths.xy[rows], 2, axis=0), axis=1)) > leap:  # however fast it goes
            leaping.append(path)
        elif np.mean(np.abs(np.diff(np.log(paths.area[rows]))) > np.log(_SUDDEN)) > _UNSTEADY:
            flickering.append(path)
    if leaping:
        cause = f"The positions of {evidence.named(leaping)} leap about by a body length in most frames."
        remedy, share = "If the crops in the report show animals, film at a higher rate.", evidence.share(leaping)
        verdict: Verdict = "unreliable" if share > 0.5 else graded(share)
        doubt(Doubt(verdict, cause, remedy, share / 2, evidence.tracks(leaping)))
    if flickering:
        share = evidence.share(flickering)
        cause = f"The body of {evidence.named(flickering)} keeps changing size, as glare or a part of an animal does."
        verdict = "unreliable" if share > 0.5 else graded(share)
        doubt(Doubt(verdict, cause, evidence.remedy, share, evidence.tracks(flickering)))


def _judge_what_was_left(evidence: Evidence) -> None:
    footage, verified = evidence.footage, evidence.verified
    hints, frames = footage.hints, evidence.frames
    if evidence.only_marked:
        return
    if verified.drifting:
        cause = "Things that all drift one way, such as bubbles or debris, were left out."
        remedy = "If they are the animals, click some as --examples; if they hide any, give --ignore."
        doubt(Doubt("good" if hints.animals or hints.taught else "check", cause, remedy, 0.3))
    if hints.animals:
        plain = evidence.found.only(evidence.worth > 0.75)
        counts = np.zeros((len(frames), hints.arena_count + 1), int)
        np.add.at(counts, (np.searchsorted(frames, plain.frame), hints.arena_of(plain)), 1)
        usual = np.median(counts, axis=0).astype(int)
        if len(crowded := np.flatnonzero(usual > hints.animals)):
            where = f" in {listed('arena', [footage.arenas[n - 1].name for n in crowded])}" if footage.arenas else ""
            cause = f"--animals is {hints.animals}, but most frames show {usual.max()} objects like them{where}."
            remedy = "Check the number, as a track may jump from one to another."
            share = float((usual[crowded] - hints.animals).sum()) / (hints.animals * hints.arena_count)
            doubt(Doubt("unreliable" if share >= 2 else graded(share), cause, remedy, min(share, 1)))
    elif verified.sure.any() and graded(share := _share_passed_over(verified)) != "good":
        cause = "Other things that travel were left out, as they are smaller or paler than the animals."
        doubt(Doubt("check", cause, "If `aquatrack preview` shows animals among them, give --animals.", min(share, 1)))


def _share_passed_over(verified: Verified) -> float:
    """The nearer a thing comes to half of an animal's mass, the more it counts."""
    mass = verified.objects.first.mass
    return float(2 * mass[verified.passed_over].sum() / np.median(mass[verified.sure]) / verified.sure.sum())


def _judge_identities(evidence: Evidence) -> None:
    review = evidence.review
    swaps = review[(review["doubt"] >= _DOUBTFUL_SWAP) & review["other_track"].notna()]
    if len(swaps):
        times = "once" if len(swaps) == 1 else f"{len(swaps)} times"
        cause = f"Identities could have been swapped {times}, most likely near frame {swaps['frame'].iloc[0]}."
        doubt(Doubt("good", cause, "If single animals matter, look at the moments in review.csv.", 0))


def _judge_leaps(evidence: Evidence) -> None:
    """A leap adds distance, and on one side of it the track may be on something else."""
    leaps, paths = evidence.review[evidence.review["kind"] == "leap"], evidence.paths
    if not len(leaps):
        return
    steps = [np.linalg.norm(np.diff(paths.xy[rows], axis=0), axis=1) for rows in paths.rows]
    leapers, leapt, astray = [], 0.0, 0
    for track, frames in leaps.groupby("track")["frame"]:
        leapers.append(path := int(np.argmax(evidence.numbers == track)))
        rows = paths.rows[path]
        landings = np.searchsorted(paths.frame[rows], np.sort(frames))
        leapt += steps[path][landings - 1].sum()
        astray += len(rows) - np.diff([0, *landings, len(rows)]).max()
    share = max(leapt / sum(each.sum() for each in steps), astray / len(paths.frame))
    cause = f"A position of {evidence.named(leapers)} leaps unusually far, as in frame {leaps['frame'].iloc[0]}."
    doubt(
        Doubt(
            graded(share),
            cause,
            "Look at that moment in the report: it may set a top speed.",
            share / 2,
            evidence.tracks(leapers),
        )
    )


def _opening(text: str) -> str:
    return text[0].upper() + text[1:]
