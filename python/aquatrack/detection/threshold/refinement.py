"""From the best proposal to segmentation parameters: the level, the clean-up and the sizes that suit its animals."""

import math
from dataclasses import replace

import cv2
import numpy as np

from aquatrack.detection.threshold.detector import ABOVE_NOISE, SegmentationParameters
from aquatrack.detection.threshold.proposals import Proposal
from aquatrack.detection.verification import Verification
from aquatrack.io.video.recording import evenly
from aquatrack.model.detections import Blob, Detections
from aquatrack.settings import Settings

# An outline is steadiest at half of a body's contrast. A little lower keeps tails and paler animals.
_OUTLINE = 0.45
_OUTLINE_BOTH_WAYS = 0.2  # lower, as parts of a body match the background
AS_GOOD = 0.85  # of another proposal's quality
_MORE_ANIMALS = 1.02  # the gain in votes for which a fainter level is worth its specks
_MEASURED = 60  # bodies


def at_the_outline(proposal: Proposal) -> Proposal:
    """The proposal, moved to the level at which its animals' outlines are steadiest, or to a shared one near that."""
    view = proposal.view
    if view.settings.threshold is not None or not proposal.verification.sure.any():
        return proposal
    animals = proposal.verification.candidates.first.only(proposal.verification.sure)
    level = max((_OUTLINE_BOTH_WAYS if view.in_time.both else _OUTLINE) * view.contrast_of(animals), view.levels[0])
    if (shared := view.hints.shared) and shared.is_near(level) and shared.threshold >= view.levels[0]:
        level = shared.threshold
    moved = view.propose(level, min(proposal.level, level / 1.5))
    return replace(moved, faint=needed_faint(moved.level, moved.faint, moved.verification))


def with_dim_animals(proposal: Proposal) -> Proposal:
    """The proposal with ever fainter second levels, for as long as each brings in more animals."""
    view = proposal.view
    for faint in reversed([level for level in view.levels if level < (proposal.faint or proposal.level) / 1.1]):
        deeper = view.propose(proposal.level, faint)
        clean = deeper.verification.quality >= AS_GOOD * proposal.verification.quality
        more = _votes(deeper) > _MORE_ANIMALS * _votes(proposal) or _cut_short(proposal)
        if not (clean and more and needed_faint(deeper.level, faint, deeper.verification)):
            break
        proposal = deeper
    return proposal


def _cut_short(proposal: Proposal) -> bool:
    """Whether its palest animals only just show, so that there may be paler ones."""
    return _palest_peak(proposal.verification) < 1.8 * (proposal.faint or 0)


def _palest_peak(verification: Verification) -> float:
    peaks = verification.candidates.detections_of(verification.sure).peak
    return float(np.quantile(peaks, 0.01)) if len(peaks) else math.inf


def _votes(proposal: Proposal) -> float:
    return float(proposal.verification.votes[proposal.verification.sure].sum())


def needed_faint(level: float, faint: float | None, verification: Verification) -> float | None:
    """The faint level that the palest sure animal needs, or None if all are plain: such a level takes in much else."""
    if not faint or (palest := _palest_peak(verification)) > 1.8 * level:
        return None
    return max(faint, min(palest / 2.5, level / 1.5))


def parameters_for(proposal: Proposal) -> SegmentationParameters:
    """The segmentation parameters of a proposal."""
    view = proposal.view
    faint = proposal.faint and max(proposal.faint, ABOVE_NOISE * view.in_time.noise)
    parameters = replace(
        view.in_time, threshold=proposal.level, faint=faint if faint and faint < proposal.level else None
    )
    return with_sizes(
        parameters, proposal.verification.candidates.detections_of(proposal.verification.sure), view.settings
    )


def with_sizes(parameters: SegmentationParameters, animals: Detections, settings: Settings) -> SegmentationParameters:
    """The parameters with opening, closing and limits of area that suit these animals, unless the user gave them."""
    opening, closing, min_area, max_area, length = 0, 0, 2.0, math.inf, 0.0
    if len(animals):
        length = float(np.median(animals.length))
        min_area = max(2.0, round(float(np.quantile(animals.area, 0.1)) / 6))
        max_area = round(float(np.quantile(animals.area, 0.75)) * max(30, 3 * (settings.animals or 0)))
        if parameters.backgrounds:  # a ready-made mask is taken as it is
            girths = [_girth(animals.blob(row)) for row in evenly(len(animals), _MEASURED)]
            slender, usual = np.quantile(girths, [0.2, 0.5], method="lower")  # an opening must spare the slender ones
            opening, closing = min(int(slender / 12), 2), max(min(round(usual / 12 + 0.2), 3), parameters.joining)
    if settings.min_area is not None:
        min_area, max_area = settings.min_area, max(max_area, 30 * settings.min_area)
    if settings.max_area is not None:
        max_area = settings.max_area
        min_area = min(min_area, max_area / 6) if settings.min_area is None else min_area
    return replace(
        parameters,
        opening=opening if settings.opening is None else settings.opening,
        closing=parameters.closing if parameters.both else closing if settings.closing is None else settings.closing,
        min_area=min_area,
        max_area=max_area,
        body_length=length,
    )


def _girth(blob: Blob) -> float:
    """The diameter of the largest circle inside it."""
    return 2 * float(cv2.distanceTransform(np.pad(blob.mask, 1).view(np.uint8), cv2.DIST_L2, 3).max()) - 1
