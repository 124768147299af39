"""Fitting a threshold to a recording: propose, verify, learn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aquatrack.detection.background import estimate_backgrounds
from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.candidates import Candidates
from aquatrack.detection.classifier import Classifier
from aquatrack.detection.colour_channels import colours_worth_trying
from aquatrack.detection.hints import Click, RestingAnimal
from aquatrack.detection.survey import Survey, SurveyedRecording
from aquatrack.detection.threshold.both_polarities import best_of_both, both_ways
from aquatrack.detection.threshold.detector import MixtureDetector, SegmentationParameters, ThresholdDetector
from aquatrack.detection.threshold.grey_level import by_grey_level, fixed_edges
from aquatrack.detection.threshold.parts import with_body_parts_joined
from aquatrack.detection.threshold.proposals import Proposal, View, best_proposal, inside_of
from aquatrack.detection.threshold.refinement import (
    AS_GOOD,
    at_the_outline,
    needed_faint,
    parameters_for,
    with_dim_animals,
    with_sizes,
)
from aquatrack.detection.threshold.resting_animals import find_resting
from aquatrack.detection.verification import CONVINCING, Verification, verify
from aquatrack.model.detections import Blob
from aquatrack.model.doubts import collect_remarks, graded, note, note_correction, repeat, warn
from aquatrack.model.shared_survey import SharedSurvey
from aquatrack.preprocess.filters import is_mask
from aquatrack.settings import Settings

_MOST_PARTS = 4
_TINY = 20  # pixels; specks this small may be debris among larger and fainter animals
_BROAD, _FAINT = 12, 0.35  # pixels, and a share of the light behind; such a body may be seen through


@dataclass(frozen=True)
class Fitted:
    parameters: SegmentationParameters
    survey: Survey  # in the colour that the parameters are for
    verification: Verification
    classifier: Classifier
    score: float
    resting: Sequence[RestingAnimal] = ()
    near_misses: Sequence[Blob] = ()  # still things that may be animals too
    stream: np.ndarray | None = None  # as in `Hints`
    survey_of: str = ""  # the recording whose shared survey it follows


def fit(surveyed: SurveyedRecording) -> BodyMethod:
    """The threshold method, fitted to this recording."""
    settings, fitted = surveyed.settings, fit_threshold(surveyed)
    parameters, verification, colour = fitted.parameters, fitted.verification, fitted.survey.colour
    mixture = settings.background == "mog2"

    def new_detector() -> ThresholdDetector:
        bare = replace(
            parameters, backgrounds=[replace(each, samples=[]) for each in parameters.backgrounds]
        )  # light to send
        bare = replace(bare, shaded=bool(parameters.backgrounds) and surveyed.hints.animals != 1)
        return MixtureDetector(bare, fitted.survey.samples) if mixture else ThresholdDetector(bare)

    if fitted.near_misses:
        places = [f"at ({blob.x:.0f}, {blob.y:.0f})" for blob in fitted.near_misses]
        # About one in two of them is.
        share = len(fitted.near_misses) / 2 / max(verification.sure.sum() / verification.candidates.runs, 1)
        warn("still_things_left_out", graded(share), min(share, 0.3), places=places)
    if parameters.joining:
        note_correction(
            "parts", "Dark parts that travel together, with faint tissue between, were taken for one animal."
        )
    choices = {"method": "threshold"} | parameters.described() | ({"background": "mog2"} if mixture else {})
    if fitted.survey_of:
        choices["survey_of"] = fitted.survey_of
    elif shared := surveyed.hints.shared:
        note(f"The threshold that was chosen for {shared.recording} does not suit this recording, so it has its own.")
    if colour:
        choices["colour"] = "{:+.2f} red {:+.2f} green {:+.2f} blue".format(*colour)
    by_hand = (settings.threshold, settings.blur, settings.opening, settings.closing)
    steered = not parameters.backgrounds or settings.background != "auto" or any(value is not None for value in by_hand)
    return BodyMethod(
        choices,
        replace(surveyed, hints=replace(surveyed.hints, resting=fitted.resting, stream=fitted.stream)),
        new_detector,
        verification,
        fitted.classifier,
        fitted.score,
        convincing=steered or settings.polarity == "both" or _is_plain(fitted),
        colour=colour,
        all_alive=not parameters.backgrounds,
    )


def _is_plain(fitted: Fitted) -> bool:
    """Whether the animals are well verified, and neither specks nor broad and faint."""
    if fitted.verification.quality < CONVINCING:
        return False
    animals = fitted.verification.candidates.first.only(fitted.verification.sure)
    behind = np.abs(animals.value_at(fitted.parameters.backgrounds[-1].empty))
    broad_and_faint = np.median(animals.width) > _BROAD and np.median(animals.contrast) < _FAINT * np.median(behind)
    return bool(np.median(animals.area) > _TINY and not broad_and_faint)


def fit_threshold(surveyed: SurveyedRecording, in_colour: bool = True) -> Fitted:
    """Choose the segmentation parameters and learn the animals' features. `in_colour` allows a mix of colours."""
    settings, survey = surveyed.settings, surveyed.survey
    if settings.background == "none" or (settings.background == "auto" and is_mask(survey.samples)):
        return _by_grey_level(surveyed)
    if surveyed.hints.shared:
        return _as_shared(surveyed) or fit_threshold(replace(surveyed, hints=replace(surveyed.hints, shared=None)))
    model = surveyed.hints.model
    if model and model.colour and in_colour:
        survey = survey.in_colour(surveyed.recording, model.colour)
    proposal = _proposed(surveyed, survey, two_way=_may_go_both_ways(settings))
    fitted = _best_learnt(proposal)
    if in_colour and not (model or settings.channel) and fitted.verification.quality < CONVINCING:
        colours = colours_worth_trying(surveyed.recording, survey)
        tinted = (
            _proposed(surveyed, survey.in_colour(surveyed.recording, colour), two_way=False) for colour in colours
        )
        best = max(tinted, key=lambda each: each.score, default=proposal)
        if best.score > proposal.score:
            return max(fitted, _best_learnt(best), key=lambda each: each.score)
    return fitted


def offered_survey(surveyed: SurveyedRecording, name: str) -> SharedSurvey | None:
    """What the recording with this name can offer to others. None unless a simple threshold shows its animals well."""
    fitted = fit_threshold(surveyed, in_colour=False)
    if not _is_simple_and_sure(fitted):
        return None
    chosen = fitted.parameters
    return SharedSurvey(name, fitted.survey.shape, chosen.described()["polarity"], chosen.blur, float(chosen.threshold))


def _as_shared(surveyed: SurveyedRecording) -> Fitted | None:
    """With the shared survey's choices. None unless this recording's own animals are well seen so, and call for them.

    Sizes, paler animals and resting ones are still its own, as those may be what an experiment changes.
    """
    shared = surveyed.hints.shared
    with collect_remarks() as remarks:
        fitted = _best_learnt(_proposed(surveyed, surveyed.survey, two_way=_may_go_both_ways(surveyed.settings)))
    if not (shared and fitted.parameters.threshold == shared.threshold and _is_simple_and_sure(fitted)):
        return None
    repeat(remarks)
    return replace(fitted, survey_of=shared.recording)


def _is_simple_and_sure(fitted: Fitted) -> bool:
    parameters = fitted.parameters
    return bool(parameters.backgrounds) and not parameters.both and fitted.verification.quality > CONVINCING


def _may_go_both_ways(settings: Settings) -> bool:
    return settings.background != "mog2" and not settings.uses_imagej


def _best_learnt(proposal: Proposal) -> Fitted:
    """At the level of the steadiest outlines, unless that loses animals."""
    fitted = _learnt(at_the_outline(proposal), proposal.score)
    if fitted.verification.score < AS_GOOD * proposal.verification.score:
        as_proposed = _learnt(proposal, proposal.score)
        return as_proposed if fitted.verification.score < AS_GOOD * as_proposed.verification.score else fitted
    return fitted


def _proposed(surveyed: SurveyedRecording, survey: Survey, two_way: bool) -> Proposal:
    settings, hints = surveyed.settings, surveyed.hints
    polarity = hints.model.polarity if hints.model and settings.polarity == "auto" else settings.polarity
    sides = [True, False] if polarity == "auto" else [polarity == "dark"]
    backgrounds = estimate_backgrounds(survey.samples, sides, shaded=settings.threshold is None and not survey.colour)
    if polarity == "both":
        return both_ways(survey, hints, settings, backgrounds[False])
    one_way = best_proposal(survey, hints, settings, backgrounds)
    return best_of_both(one_way, backgrounds[False]) if two_way and polarity == "auto" else one_way


def _learnt(proposal: Proposal, score: float) -> Fitted:
    """The proposal's sure animals give the parameters and find the resting ones. Then the whole is verified again."""
    tuned = with_dim_animals(proposal)
    view, parameters, verification = tuned.view, parameters_for(tuned), tuned.verification
    parameters, verification = _whole_bodies(view, parameters, verification)
    resting: list[RestingAnimal] = []
    for _ in range(2):
        more = find_resting(parameters, verification, view.hints)
        parameters, resting = more.parameters, resting + more.animals
        hints = replace(view.hints, clicks=view.hints.clicks + _clicks_on(resting, view.survey))
        verification = verify(_followed(replace(view, hints=hints, in_time=parameters, patch_size=0)), hints)
        if not more.partial:
            break
        parameters = with_sizes(parameters, verification.candidates.detections_of(verification.sure), view.settings)
    parameters = replace(parameters, faint=needed_faint(parameters.threshold, parameters.faint, verification))
    return Fitted(
        parameters,
        view.survey,
        verification,
        verification.classifier(hints),
        score,
        resting,
        more.near_misses,
        hints.stream,
    )


def _whole_bodies(
    view: View, parameters: SegmentationParameters, verification: Verification
) -> tuple[SegmentationParameters, Verification]:
    """Join the parts of clear animals, the nearest first, and verify what that gives."""
    settings = view.settings
    for _ in range(
        _MOST_PARTS - 1 if settings.corrects("parts") and settings.threshold is settings.closing is None else 0
    ):
        if parameters.both or (joined := with_body_parts_joined(parameters, verification, view.survey)) is parameters:
            break
        verification = verify(_followed(replace(view, in_time=joined, patch_size=0)), view.hints)
        parameters = with_sizes(joined, verification.candidates.detections_of(verification.sure), settings)
    return parameters, verification


def _clicks_on(resting: list[RestingAnimal], survey: Survey) -> list[Click]:
    return [Click(run[0], animal.x, animal.y, example=False) for run in survey.runs for animal in resting]


def _by_grey_level(surveyed: SurveyedRecording) -> Fitted:
    survey, hints, settings = surveyed.survey, surveyed.hints, surveyed.settings
    parameters = replace(by_grey_level(survey.samples, settings), inside=inside_of(hints))
    parameters = replace(parameters, min_area=settings.min_area or 2, max_area=settings.max_area or np.inf)
    candidates = _followed(View(survey, hints, settings, parameters))
    masks = [
        sample < parameters.threshold if parameters.dark else sample > parameters.threshold for sample in survey.samples
    ]
    if (fixed_pixels := fixed_edges(masks, candidates)).any():
        note("A rim or a wall that passes the threshold, and never moves, was left out.")
        parameters = replace(
            parameters, inside=~fixed_pixels * (np.uint8(1) if parameters.inside is None else parameters.inside)
        )
        candidates = _followed(View(survey, hints, settings, parameters))
    all_alive = replace(candidates, travels=np.ones(len(candidates.run)), lasts=np.maximum(candidates.lasts, 0.5))
    verification = verify(all_alive, hints)
    parameters = with_sizes(parameters, verification.candidates.detections_of(verification.sure), settings)
    return Fitted(parameters, survey, verification, verification.classifier(hints), verification.score)


def _followed(view: View) -> Candidates:
    parameters = view.in_time
    return view.followed(ThresholdDetector(parameters)(view.survey.in_runs()), parameters.faint or parameters.threshold)
