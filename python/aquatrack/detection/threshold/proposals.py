"""Ways of thresholding, each tried on the survey's runs: either polarity, several blurs and several levels."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from aquatrack.detection.background import Background, without_patches
from aquatrack.detection.blobs import Pixels
from aquatrack.detection.candidates import Candidates, follow_candidates
from aquatrack.detection.debris import find_stream
from aquatrack.detection.hints import Hints
from aquatrack.detection.survey import Survey
from aquatrack.detection.threshold.detector import (
    ABOVE_NOISE,
    SegmentationParameters,
    ThresholdDetector,
    with_dim_bodies,
)
from aquatrack.detection.verification import CONVINCING, Verification, verify
from aquatrack.model.detections import Detections, pixel_keys
from aquatrack.preprocess.filters import blurred
from aquatrack.settings import Settings

_LEVEL_STEP = 1.7
_MOST_LEVELS = 6
_MOST_PIXELS = 80_000  # of a frame; a level that takes more has sunk into the background
_PROMISING = 0.5  # quality
_WORSE = 0.7  # of the best score
_SMALLEST_AREA = 3  # pixels; anything less is noise, or a job for a swarm
_RING = np.exp(2j * np.pi * np.arange(12) / 12)
# A sharp picture and a background in time give the best positions, so the others must do better to win.
_COST_OF_BLUR, _COST_OF_SPACE = 0.93, 0.9


@dataclass(frozen=True)
class View:
    """The survey's frames less a background. Only the level is left to choose."""

    survey: Survey
    hints: Hints
    settings: Settings
    in_time: SegmentationParameters  # its threshold is not yet chosen
    patch_size: int = 0  # for a background in space, which shows resting animals whole

    @cached_property
    def parameters(self) -> SegmentationParameters:
        """The segmentation parameters, with a spatial background if there is a `patch_size`."""
        if not self.patch_size:
            return self.in_time
        bare = [without_patches(each, self.patch_size, self.in_time.dark) for each in self.in_time.backgrounds]
        return replace(self.in_time, backgrounds=bare)

    @cached_property
    def levels(self) -> list[float]:
        """The thresholds to try, from just above the noise up to half of the plainest contrast."""
        if self.settings.threshold is not None:
            return [self.settings.threshold]
        rows, columns = self.survey.shape
        stride = max(1, round((rows * columns / 250_000) ** 0.5))
        grid = np.mgrid[:rows:stride, :columns:stride].reshape(2, -1)
        if self.parameters.inside is not None:
            grid = grid[:, self.parameters.inside[tuple(grid)] > 0]
        detector = ThresholdDetector(self.parameters)
        most = int(min(_MOST_PIXELS / stride**2, 0.4 * grid.shape[1]))
        tops, crowds = [], []
        for run in self.survey.runs:
            values = np.sort(detector.contrast(self.survey.frames[run[0]], *grid))
            tops.append(values[-1])
            crowds.append(values[-1 - most])
        top, crowded = float(np.quantile(tops, 0.8)), float(np.median(crowds))
        lowest = max(ABOVE_NOISE * self.parameters.noise, crowded, top / 2 / _LEVEL_STEP ** (_MOST_LEVELS - 1))
        return [
            lowest,
            *(level for step in range(1, _MOST_LEVELS) if (level := lowest * _LEVEL_STEP**step) < top / 1.3),
        ]

    @cached_property
    def _pixels(self) -> Pixels:
        detector = ThresholdDetector(replace(self.parameters, threshold=self.levels[0]))
        batch = (detector.prepare(number, frame) for number, frame in self.survey.in_runs())
        frames = (detector.foreground(prepared)[0] for prepared in batch)
        # A frame that is nearly all foreground is occluded, and has nothing to teach.
        return Pixels.joined([pixels for pixels in frames if len(pixels) < 4 * _MOST_PIXELS])

    def propose(self, level: float, faint: float | None = None) -> "Proposal":
        """Threshold the survey's runs at this level, with dim bodies down to `faint`, and verify what is found."""
        pixels = self._pixels.only(self._pixels.contrast > level)
        if faint:
            pixels = with_dim_bodies(pixels, self._pixels.only(self._pixels.contrast > faint), level)
        most = self.settings.max_area or np.prod(self.survey.shape) / 2
        found = self.parameters.with_edges(pixels.measured(self.settings.min_area or _SMALLEST_AREA, most))
        candidates = self.followed(found, faint or level)
        return Proposal(self, level, faint, verify(candidates, self.hints))

    def contrast_of(self, animals: Detections) -> float:
        """The mean contrast of a usual one's plainer part, which depends little on the level that found it."""
        owner, rows, columns = animals.pixels()
        values = self._pixels.contrast[
            np.searchsorted(self._pixels.keys, pixel_keys(animals.frame[owner], rows, columns))
        ]
        means = animals.contrast
        for _ in range(3):
            plain = values > means[owner] / 2
            means = np.bincount(owner, values * plain) / np.bincount(owner, plain)
        return float(np.median(means))

    def best(self) -> "Proposal":
        """The best-scoring level. Lower ones take in ever more background, so the search ends once they get plainly
        worse.
        """
        best = last = self.propose(self.levels[-1])
        for level in reversed(self.levels[:-1]):
            proposal = self.propose(level)
            falling, last = proposal.score < last.score < best.score, proposal
            if proposal.score > best.score:
                best = proposal
            elif best.verification.quality > _PROMISING and (falling or proposal.score < _WORSE * best.score):
                break
        return best

    def followed(self, found: Detections, level: float) -> Candidates:
        """The candidates among what was found at this level."""
        return follow_candidates(found, self.survey, self.hints, partial(self._signs, level))

    @cached_property
    def _against_time(self) -> ThresholdDetector:
        return ThresholdDetector(self.in_time)

    @cached_property
    def _first_frames(self) -> dict[int, np.ndarray]:
        return {run[0]: blurred(self.survey.frames[run[0]], self.in_time.blur) for run in self.survey.runs}

    def _signs(self, level: float, first: Detections) -> tuple[np.ndarray, np.ndarray]:
        distinct, gone = np.ones((2, len(first)))
        for number, picture in self._first_frames.items() if self.in_time.backgrounds else ():
            here = first.frame == number
            found = first.only(here)
            if not self.in_time.both:  # else it has no side on which to differ from its surroundings
                distinct[here] = distinctness(found, picture, self.in_time.dark)
            if self.settings.threshold is None:
                # What barely passes the level is the tip of something, or the noise.
                distinct[here] *= np.clip((found.peak / level - 1) / 0.8, 0.2, 1)
            if self.patch_size:
                owner, rows, columns = found.pixels()
                changed = self._against_time.contrast(self.survey.frames[number], rows, columns)
                moved = np.bincount(owner, changed > found.contrast[owner] / 2, len(found)) / found.area
                gone[here] = np.clip(4 * moved - 0.05, 0, 1)
        return distinct, gone


def distinctness(found: Detections, picture: np.ndarray, dark: bool) -> np.ndarray:
    """Whether each differs from a ring around it in the frame itself. The hole that an animal left does not."""
    owner, rows, columns = found.pixels()
    shade = np.bincount(owner, picture[rows, columns], len(found)) / found.area
    along, across = (0.7 * axis[:, None] + 2 for axis in (found.length, found.width))
    ring = (along * _RING.real + 1j * across * _RING.imag) * np.exp(1j * found.angle[:, None])
    columns = np.clip((found.xy[:, :1] + ring.real).astype(int), 0, picture.shape[1] - 1)
    rows = np.clip((found.xy[:, 1:] + ring.imag).astype(int), 0, picture.shape[0] - 1)
    step = (picture[rows, columns] - shade[:, None]) * (1 if dark else -1)
    share = (step > 0.3 * found.contrast[:, None]).mean(axis=1)
    return np.clip((share - 0.2) / 0.4, 0, 1)  # an animal against a wall is free on one side only


@dataclass(frozen=True)
class Proposal:
    """One way of thresholding, and how much what it finds behaves like animals."""

    view: View
    level: float
    faint: float | None
    verification: Verification

    @property
    def score(self) -> float:
        """The verification's score, less a little for blur and for a spatial background."""
        blur, in_space = self.view.in_time.blur, bool(self.view.patch_size)
        return self.verification.score * _COST_OF_BLUR**blur**0.5 * _COST_OF_SPACE**in_space


def best_proposal(
    survey: Survey, hints: Hints, settings: Settings, backgrounds: dict[bool, list[Background]]
) -> Proposal:
    """The best way of thresholding. Each polarity is tried with a little blur, and if it shows promise with others.

    With a shared survey, only its polarity and its blur are tried.
    """

    def view(dark: bool, blur: int) -> View:
        soft = [background.blurred(blur) for background in backgrounds[dark]]
        noise = max(background.noise(blur, dark) for background in soft)
        parameters = SegmentationParameters(dark, ABOVE_NOISE * noise, soft, noise, blur=blur, inside=inside_of(hints))
        return View(survey, hints, settings, parameters)

    side = min(survey.shape)
    polarities, blurs = list(backgrounds), [1, 0, max(2, side // 200)] if settings.blur is None else [settings.blur]
    if hints.shared:
        polarities, blurs = [hints.shared.polarity == "dark"], [hints.shared.blur]
    first_blur, *other_blurs = blurs
    first_views = [view(dark, first_blur) for dark in polarities]
    proposals = [each.best() for each in first_views]
    if hints.stream is None and (beside := _beside_a_stream(proposals, backgrounds)):
        return beside
    if not any(proposal.verification.quality > CONVINCING for proposal in proposals):
        proposals += [replace(each, patch_size=side // 8).best() for each in first_views]
    top = max(proposals, key=lambda proposal: proposal.score)
    for dark in polarities:
        scores = [proposal.score for proposal in proposals if proposal.view.in_time.dark == dark]
        if top.verification.quality < _PROMISING or max(scores) > _WORSE * top.score:
            proposals += [view(dark, blur).best() for blur in other_blurs]
    return max(proposals, key=lambda proposal: proposal.score)


def _beside_a_stream(proposals: list[Proposal], backgrounds: dict[bool, list[Background]]) -> Proposal | None:
    """If these proposals see a stream of bubbles, the best one that knows of it, provided that it finds animals."""
    for proposal in proposals:
        view, verification = proposal.view, proposal.verification
        stream = find_stream(verification.candidates, verification.votes, view.hints, view.survey.shape)
        if stream is not None:
            best = best_proposal(view.survey, replace(view.hints, stream=stream), view.settings, backgrounds)
            return best if best.verification.quality > _PROMISING else None
    return None


def inside_of(hints: Hints) -> np.ndarray | None:
    """A picture that is 1 within the arenas, or None if there are none."""
    return None if hints.arenas is None else (hints.arenas > 0).view(np.uint8)
