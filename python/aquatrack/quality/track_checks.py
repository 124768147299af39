"""Whether the tracks of a whole recording are those of its animals, by the evidence that chose the method."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.verification import Verification
from aquatrack.model.doubts import Verdict, graded, note_correction, warn
from aquatrack.model.review import ranked
from aquatrack.quality.track_metrics import LONG_ENOUGH, expected_swaps, track_metrics, with_odds
from aquatrack.tracking.linking import Evidence

_MOTIONLESS = 0.03  # body lengths
_SPECK = 0.1  # of a large animal's area
_UNSTEADY = 0.25  # of a track's steps
_STRAIGHT, _ONE_WAY, _FEWEST_CARRIED = 0.98, np.radians(20), 4  # of the distance; an angle; tracks
_DOUBTFUL_SWAP = 0.15
_MIXED_UP = 0.25  # swaps for each track, at which about half of the tracks change their animal
_POOR, _FAIR = 0.3, 0.45  # the quality of the animals that the survey did find


@dataclass(frozen=True)
class _Case:
    """All that the checks go by."""

    evidence: Evidence
    metrics: pd.DataFrame  # a row for each track
    review: pd.DataFrame

    @classmethod
    def of(cls, evidence: Evidence) -> "_Case":
        metrics, moments = track_metrics(evidence.positions, evidence.sizes)
        moments = [with_odds(moment, evidence.link_odds) for moment in moments]
        return cls(evidence, metrics, ranked(evidence.encounters + moments))

    @property
    def method(self) -> BodyMethod:
        return self.evidence.method

    @property
    def body_length(self) -> float:
        return self.evidence.sizes.bodies.length if self.evidence.sizes else 1.0

    @property
    def remedy(self) -> str:
        """For when the wrong things may have been followed."""
        return "more_examples" if self.method.surveyed.hints.trained else "examples"

    @property
    def long(self) -> pd.DataFrame:
        return self.metrics[self.metrics["positions"] > LONG_ENOUGH]

    def share(self, tracks: pd.DataFrame) -> float:
        return float(tracks["positions"].sum() / self.metrics["positions"].sum())


def _about(tracks: pd.DataFrame) -> dict[str, Any]:
    """These tracks for a doubt: their numbers, and their names such as "2 (A2)"."""
    pairs = zip(tracks["track"], tracks["arena"], strict=True)
    return {"tracks": tracks["track"], "names": [f"{track} ({arena})" if arena else track for track, arena in pairs]}


def check_tracks(evidence: Evidence) -> pd.DataFrame:
    """Raise a doubt for each sign that the tracks are not those of the animals. Returns the moments to review."""
    case = _Case.of(evidence)
    if len(case.metrics):
        _check_survey(case)
        _check_stillness(case)
        _check_specks(case)
        _check_view(case)
        _check_drift(case)
        _check_steadiness(case)
        _check_what_was_left(case)
        _check_identities(case)
        _check_leaps(case)
    return case.review


def check_preview(evidence: Evidence) -> None:
    """The same checks, as far as they hold for a few seconds in which an animal may well rest."""
    case = _Case.of(evidence)
    if len(case.metrics):
        _check_survey(case)
        _check_steadiness(case)
        _check_what_was_left(case)


def _check_survey(case: _Case) -> None:
    verification = case.method.verification
    quality = (
        float(verification.votes[verification.sure].mean() * verification.purity**0.5)
        if verification.sure.any()
        else 0.0
    )
    if quality < _FAIR:
        code = "busy_background" if verification.purity < _FAIR else "unlike_animals"
        warn(code, "unreliable" if quality < _POOR else "check", 1 - quality, remedy=case.remedy)


def _check_stillness(case: _Case) -> None:
    long = case.long
    if len(still := long[(long["roaming"] < _MOTIONLESS * case.body_length + 0.3) & (long["alive"] == 0)]):
        share = case.share(still[still["alike"] == 0])
        warn("never_moves", graded(share), share, several=len(still) > 1, **_about(still))


def _check_specks(case: _Case) -> None:
    """An animal may be far smaller than another, but then it shows itself by travelling."""
    long, area = case.long, case.long["blob_area"]
    large = np.quantile(area, 0.75, method="higher") if len(long) else 0
    if len(specks := long[(area < _SPECK * large) & (long["extent"] < 3 * np.sqrt(area))]):
        warn("speck", graded(share := case.share(specks)), share, remedy=case.remedy, **_about(specks))


def _check_view(case: _Case) -> None:
    if len(outside := case.long[case.long["cut_off"] > 0.8]):
        warn("cut_by_edge", graded(share := case.share(outside)), share, remedy=case.remedy, **_about(outside))


def _check_drift(case: _Case) -> None:
    """Debris is carried along straight and all one way, while the animals among it turn."""
    long = case.long
    way = long["way_x"] + 1j * long["way_y"]
    straight = (way.abs() > _STRAIGHT * long["distance"]) & (way.abs() > case.body_length)
    carried = long[straight & (np.abs(np.angle(way * np.conj(way[straight].sum()))) < _ONE_WAY)]
    if (
        max(_FEWEST_CARRIED, straight.sum() * 2 / 3) <= len(carried) < len(long)
        and not case.method.surveyed.hints.trained
    ):
        share = float(carried["distance"].sum() / case.metrics["distance"].sum())
        warn("tracks_drift", graded(share), share, **_about(carried))


def _check_steadiness(case: _Case) -> None:
    long = case.long
    leaps = long["wobble"] > np.fmin(
        1.2 * case.body_length, 2 * np.sqrt(case.evidence.positions.usual_area)
    )  # however fast it goes
    leaping, flickering = long[leaps], long[~leaps & (long["unsteady"] > _UNSTEADY)]
    if len(leaping):
        share = case.share(leaping)
        warn("jumps_about", "unreliable" if share > 0.5 else graded(share), share / 2, **_about(leaping))
    if len(flickering):
        share = case.share(flickering)
        warn(
            "size_keeps_changing",
            "unreliable" if share > 0.5 else graded(share),
            share,
            remedy=case.remedy,
            **_about(flickering),
        )


def _check_what_was_left(case: _Case) -> None:
    surveyed, verification = case.method.surveyed, case.method.verification
    hints = surveyed.hints
    if case.method.wanted:
        return
    if verification.drifting:
        note_correction("debris")
        warn("debris_left_out", "good" if hints.animals or hints.trained else "check", 0.3)
    if hints.animals:
        usual = np.array([case.evidence.usual_counts.get(arena, 0) for arena in range(hints.arena_count + 1)])
        if len(crowded := np.flatnonzero(usual > hints.animals)):
            names = [surveyed.arenas[number - 1].name for number in crowded] if surveyed.arenas else []
            share = float((usual[crowded] - hints.animals).sum()) / (hints.animals * hints.arena_count)
            severity: Verdict = "unreliable" if share >= 2 else graded(share)
            warn("more_than_counted", severity, min(share, 1), animals=hints.animals, seen=usual.max(), arenas=names)
    elif verification.sure.any() and graded(share := _share_passed_over(verification)) != "good":
        warn("small_things_left_out", "check", min(share, 1))


def _share_passed_over(verification: Verification) -> float:
    """The nearer a thing comes to half of an animal's mass, the more it counts."""
    mass = verification.candidates.first.mass
    return float(
        2 * mass[verification.passed_over].sum() / np.median(mass[verification.sure]) / verification.sure.sum()
    )


def _check_identities(case: _Case) -> None:
    review = case.review
    swaps = review[(review["doubt"] >= _DOUBTFUL_SWAP) & review["other_track"].notna()]
    if len(swaps):
        expected = expected_swaps(review)
        # A few leave the means of a group as they are.
        severity: Verdict = "check" if expected > max(1, _MIXED_UP * len(case.metrics)) else "good"
        warn(
            "possible_swaps",
            severity,
            0,
            frames=swaps["frame"],
            count=len(swaps),
            several=len(swaps) > 1,
            expected=expected,
        )


def _check_leaps(case: _Case) -> None:
    """A leap adds distance, and on one side of it the track may be on something else."""
    leaps, metrics = case.review[case.review["kind"] == "leap"], case.metrics
    if not len(leaps):
        return
    leapers = metrics[metrics["track"].isin(leaps["track"])]
    totals = metrics[["leapt", "distance", "astray", "positions"]].sum()
    share = float(max(totals["leapt"] / totals["distance"], totals["astray"] / totals["positions"]))
    warn("long_step", graded(share), share / 2, frames=leaps["frame"], **_about(leapers))
