"""Whether the tracks of a whole recording are those of its animals, by the evidence that chose the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aquatrack.detection.footage import SurveyedRecording
from aquatrack.detection.verification import Verification
from aquatrack.model.doubts import CLICK_EXAMPLES, MORE_EXAMPLES, Doubt, Verdict, doubt, graded
from aquatrack.quality.review import expected_swaps
from aquatrack.quality.track_metrics import LONG_ENOUGH
from aquatrack.tracking.assembly import TrackAssembler
from aquatrack.wording import listed

_MOTIONLESS = 0.03  # body lengths
_SPECK = 0.1  # of a large animal's area
_UNSTEADY = 0.25  # of a track's steps
_DOUBTFUL_SWAP = 0.15
_MIXED_UP = 0.25  # swaps for each track, at which about half of the tracks change their animal
_POOR, _FAIR = 0.3, 0.45  # the quality of the animals that the survey did find


@dataclass(frozen=True)
class Evidence:
    gathered: TrackAssembler
    verification: Verification
    frames: np.ndarray  # the numbers of those that were tracked
    metrics: pd.DataFrame  # a row for each track
    review: pd.DataFrame
    length: float  # of a usual body
    area: float

    @property
    def surveyed(self) -> SurveyedRecording:
        return self.gathered.surveyed

    @property
    def only_marked(self) -> bool:
        """Whether the other animals were left out on purpose."""
        return bool(self.gathered.wanted)

    @property
    def remedy(self) -> str:
        """For when the wrong things may have been followed."""
        return MORE_EXAMPLES if self.surveyed.hints.trained else CLICK_EXAMPLES

    @property
    def long(self) -> pd.DataFrame:
        return self.metrics[self.metrics["positions"] > LONG_ENOUGH]

    def share(self, tracks: pd.DataFrame) -> float:
        return float(tracks["positions"].sum() / self.metrics["positions"].sum())


def _named(tracks: pd.DataFrame) -> str:
    """As "track 2", or "tracks 2 (A2) and 7 (B3)"."""
    pairs = zip(tracks["track"], tracks["arena"], strict=True)
    return listed("track", [f"{track} ({arena})" if arena else str(track) for track, arena in pairs])


def _numbers(tracks: pd.DataFrame) -> list[int]:
    return tracks["track"].tolist()


def judge(evidence: Evidence) -> None:
    """Raises a doubt for each thing that is wrong. Animals that are missing are counted with the measures."""
    _judge_examples(evidence)
    if len(evidence.metrics):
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
    if len(evidence.metrics):
        _judge_survey(evidence)
        _judge_steadiness(evidence)
        _judge_what_was_left(evidence)


def _judge_examples(evidence: Evidence) -> None:
    examples = [click for click in evidence.surveyed.hints.clicks if click.example and click.animal]
    examples = [click for click in examples if click.frame in evidence.frames]
    missed = [click for click in examples if click not in evidence.gathered.followed]
    if missed and not evidence.only_marked:
        places = listed("example", [f"at ({click.x:g}, {click.y:g}) in frame {click.frame}" for click in missed])
        remedy = "Check that it is on an animal, in pixels, with frames counted from 1."
        doubt(Doubt("check", f"No animal was tracked at {places}.", remedy, len(missed) / len(examples)))


def _judge_survey(evidence: Evidence) -> None:
    verification = evidence.verification
    quality = (
        float(verification.votes[verification.sure].mean() * verification.purity**0.5)
        if verification.sure.any()
        else 0.0
    )
    if verification.purity < _FAIR and quality < _FAIR:
        cause = "Much in the picture changes that is no animal, such as glare or ripples, and may have been followed."
    elif quality < _FAIR:
        cause = "What was followed hardly travels, or does not keep its size and looks, so it may be no animal."
    else:
        return
    doubt(Doubt("unreliable" if quality < _POOR else "check", cause, evidence.remedy, 1 - quality))


def _judge_stillness(evidence: Evidence) -> None:
    long = evidence.long
    if len(still := long[(long["roaming"] < _MOTIONLESS * evidence.length + 0.3) & (long["alive"] == 0)]):
        share = evidence.share(still[still["alike"] == 0])
        verb = "moves" if len(still) == 1 else "move"
        cause = f"{_opening(_named(still))} never {verb}, and may be dead, or dirt."
        doubt(Doubt(graded(share), cause, "Look at the crops in the report.", share, _numbers(still)))


def _judge_specks(evidence: Evidence) -> None:
    """An animal may be far smaller than another, but then it shows itself by travelling."""
    long, area = evidence.long, evidence.long["blob_area"]
    large = np.quantile(area, 0.75, method="higher") if len(long) else 0
    if len(specks := long[(area < _SPECK * large) & (long["extent"] < 3 * np.sqrt(area))]):
        cause = f"The body of {_named(specks)} is a speck beside the others, and goes nowhere."
        doubt(Doubt(graded(share := evidence.share(specks)), cause, evidence.remedy, share, _numbers(specks)))


def _judge_view(evidence: Evidence) -> None:
    if len(outside := evidence.long[evidence.long["cut_off"] > 0.8]):
        cause = f"The body of {_named(outside)} is cut by the frame's edge nearly all the time."
        doubt(Doubt(graded(share := evidence.share(outside)), cause, evidence.remedy, share, _numbers(outside)))


def _judge_steadiness(evidence: Evidence) -> None:
    long = evidence.long
    leaps = long["wobble"] > np.fmin(1.2 * evidence.length, 2 * np.sqrt(evidence.area))  # however fast it goes
    leaping, flickering = long[leaps], long[~leaps & (long["unsteady"] > _UNSTEADY)]
    if len(leaping):
        cause = f"The positions of {_named(leaping)} leap about by a body length in most frames."
        remedy, share = "If the crops in the report show animals, film at a higher rate.", evidence.share(leaping)
        verdict: Verdict = "unreliable" if share > 0.5 else graded(share)
        doubt(Doubt(verdict, cause, remedy, share / 2, _numbers(leaping)))
    if len(flickering):
        share = evidence.share(flickering)
        cause = f"The body of {_named(flickering)} keeps changing size, as glare or a part of an animal does."
        verdict = "unreliable" if share > 0.5 else graded(share)
        doubt(Doubt(verdict, cause, evidence.remedy, share, _numbers(flickering)))


def _judge_what_was_left(evidence: Evidence) -> None:
    surveyed, verification = evidence.surveyed, evidence.verification
    hints = surveyed.hints
    if evidence.only_marked:
        return
    if verification.drifting:
        cause = "Things that all drift one way, such as bubbles or debris, were left out."
        remedy = "If they are the animals, click some as --examples; if they hide any, give --ignore."
        doubt(Doubt("good" if hints.animals or hints.trained else "check", cause, remedy, 0.3))
    if hints.animals:
        usual = np.array([evidence.gathered.usual_counts.get(arena, 0) for arena in range(hints.arena_count + 1)])
        if len(crowded := np.flatnonzero(usual > hints.animals)):
            where = f" in {listed('arena', [surveyed.arenas[n - 1].name for n in crowded])}" if surveyed.arenas else ""
            cause = f"--animals is {hints.animals}, but most frames show {usual.max()} objects like them{where}."
            remedy = "Check the number, as a track may jump from one to another."
            share = float((usual[crowded] - hints.animals).sum()) / (hints.animals * hints.arena_count)
            doubt(Doubt("unreliable" if share >= 2 else graded(share), cause, remedy, min(share, 1)))
    elif verification.sure.any() and graded(share := _share_passed_over(verification)) != "good":
        cause = "Other things that travel were left out, as they are smaller or paler than the animals."
        doubt(Doubt("check", cause, "If `aquatrack preview` shows animals among them, give --animals.", min(share, 1)))


def _share_passed_over(verification: Verification) -> float:
    """The nearer a thing comes to half of an animal's mass, the more it counts."""
    mass = verification.candidates.first.mass
    return float(
        2 * mass[verification.passed_over].sum() / np.median(mass[verification.sure]) / verification.sure.sum()
    )


def _judge_identities(evidence: Evidence) -> None:
    review = evidence.review
    swaps = review[(review["doubt"] >= _DOUBTFUL_SWAP) & review["other_track"].notna()]
    if len(swaps):
        times, frame = "once" if len(swaps) == 1 else f"{len(swaps)} times", swaps["frame"].iloc[0]
        cause = f"Identities could have been swapped {times}, most likely near frame {frame}."
        expected = expected_swaps(review)
        cause += f" Expect about {expected:.1f} swaps in all."
        # A few leave the means of a group as they are.
        verdict: Verdict = "check" if expected > max(1, _MIXED_UP * len(evidence.metrics)) else "good"
        doubt(Doubt(verdict, cause, "If single animals matter, look at the moments in review.csv.", 0))


def _judge_leaps(evidence: Evidence) -> None:
    """A leap adds distance, and on one side of it the track may be on something else."""
    leaps, metrics = evidence.review[evidence.review["kind"] == "leap"], evidence.metrics
    if not len(leaps):
        return
    leapers = metrics[metrics["track"].isin(leaps["track"])]
    totals = metrics[["leapt", "distance", "astray", "positions"]].sum()
    share = float(max(totals["leapt"] / totals["distance"], totals["astray"] / totals["positions"]))
    cause = f"A position of {_named(leapers)} leaps unusually far, as in frame {leaps['frame'].iloc[0]}."
    doubt(
        Doubt(
            graded(share),
            cause,
            "Look at that moment in the report: it may set a top speed.",
            share / 2,
            _numbers(leapers),
        )
    )


def _opening(text: str) -> str:
    return text[0].upper() + text[1:]
