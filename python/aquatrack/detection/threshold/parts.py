"""A clear animal of which only some parts are dark, such as the eyes and the gut of a fry.

Two things are parts of one body if they keep their distance while they travel, and faint tissue lies between them.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from aquatrack.detection.candidates import Candidates
from aquatrack.detection.survey import Survey
from aquatrack.detection.threshold.detector import ABOVE_NOISE, SegmentationParameters, ThresholdDetector
from aquatrack.detection.verification import Verification
from aquatrack.io.video.recording import evenly

_TRAVELS = 0.6
_STUDIED = 24  # animals
_NEAR = 2.5  # the distance between two parts' centres, in lengths of the longer
_RIGID = 0.12  # the change of that distance, as a share of it
_FAINTEST = 0.02  # of their contrast, for the tissue
_MOST = 0.6  # of the animals must have such a part
_WIDEST = 25  # pixels of closing


def with_body_parts_joined(
    parameters: SegmentationParameters, verification: Verification, survey: Survey
) -> SegmentationParameters:
    """The parameters that join each animal's parts, or the same ones if the animals are whole.

    Tissue that stands clear of the noise is taken in by a lower threshold. Otherwise a closing bridges it.
    """
    candidates, detector = verification.candidates, ThresholdDetector(parameters)
    animals = np.flatnonzero(verification.sure & (candidates.travels > _TRAVELS))
    studied = animals[evenly(len(animals), _STUDIED)]
    ties = [tie for row in studied if (tie := _tie_to_a_part(row, candidates, detector, survey))]
    if len(ties) < max(3, _MOST * len(studied)):
        return parameters
    gaps, tissues = np.transpose(ties)
    if (level := float(np.median(tissues)) / 2) > ABOVE_NOISE * parameters.noise:
        return replace(parameters, threshold=level, faint=None, joining=1)
    # A closing bridges two small, round things only if its radius is about their gap.
    radius = min(max(int(gaps.max()), parameters.closing) + 2, _WIDEST)
    return replace(parameters, joining=radius, closing=radius)


def _tie_to_a_part(
    row: int, candidates: Candidates, detector: ThresholdDetector, survey: Survey
) -> tuple[float, float] | None:
    """The gap in pixels to the nearest other candidate, and the tissue's contrast; None unless they are one body."""
    first, found = candidates.first, candidates.found
    others = np.flatnonzero((candidates.run == candidates.run[row]) & (candidates.travels > _TRAVELS))
    if not len(others := others[others != row]):
        return None
    pair = [row, others[np.hypot(*(first.xy[others] - first.xy[row]).T).argmin()]]
    mine, its = candidates.rows[pair][:, (candidates.rows[pair] >= 0).all(axis=0)]
    apart = np.hypot(*(found.xy[mine] - found.xy[its]).T)
    if apart[0] > _NEAR * first.length[pair].max() or len(apart) < 4 or np.ptp(apart) > 1 + _RIGID * apart[0]:
        return None
    frame = survey.frames[int(first.frame[row])]

    def contrast(places: np.ndarray) -> np.ndarray:
        rows = np.clip(places.imag.astype(int), 0, frame.shape[0] - 1)
        return detector.contrast(frame, rows, np.clip(places.real.astype(int), 0, frame.shape[1] - 1))

    # The faintest point on the line between them, less what lies to either side of that line.
    start, end = first.xy[pair] @ [1, 1j]
    line = np.linspace(start, end, 9)
    beside = np.concatenate([line + side * (end - start) for side in (1j, -1j)])
    tissue = float(contrast(line).min() - np.median(contrast(beside)))
    if tissue < max(_FAINTEST * first.contrast[row], detector.parameters.noise):
        return None
    outlines = (np.vstack(first.blob(each).outlines()) for each in pair)
    return float(cdist(*outlines).min()), tissue
