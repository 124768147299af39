"""Fitting a threshold to a recording: propose, verify, learn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aquatrack.detection.background import is_mask
from aquatrack.detection.blobs import Blob
from aquatrack.finding.bodies import BodyFinder
from aquatrack.finding.following_runs import Objects
from aquatrack.finding.footage import Footage
from aquatrack.finding.hints import Click, RestingAnimal
from aquatrack.finding.looks import Classifier
from aquatrack.finding.survey import Survey
from aquatrack.finding.verifying import CONVINCING, Verified, verify
from aquatrack.methods.threshold.backdrops import backdrops_in_time
from aquatrack.methods.threshold.both_ways import best_of_both, both_ways
from aquatrack.methods.threshold.detector import Recipe, ThresholdDetector
from aquatrack.methods.threshold.fitting import (
    AS_GOOD,
    at_the_outline,
    needed_faint,
    recipe_for,
    with_dim_animals,
    with_sizes,
)
from aquatrack.methods.threshold.fixtures import fixtures_in
from aquatrack.methods.threshold.grey_level import by_grey_level
from aquatrack.methods.threshold.hues import colours_worth_trying
from aquatrack.methods.threshold.mixture import MixtureDetector
from aquatrack.methods.threshold.proposals import Proposal, View, best_proposal, inside_of
from aquatrack.methods.threshold.resting import find_resting
from aquatrack.problems import Doubt, doubt, graded, listed, note

_TINY = 20  # pixels; specks this small may be debris among larger and fainter animals
_BROAD, _FAINT = 12, 0.35  # pixels, and a share of the light behind; such a body may be seen through


@dataclass(frozen=True)
class Fitted:
    recipe: Recipe
    survey: Survey  # in the colour that the recipe is for
    verified: Verified
    classifier: Classifier
    score: float
    resting: Sequence[RestingAnimal] = ()
    near_misses: Sequence[Blob] = ()  # still things that may be animals too


def prepare(footage: Footage) -> BodyFinder:
    settings, fitted = footage.settings, fit(footage)
    recipe, verified, colour = fitted.recipe, fitted.verified, fitted.survey.colour
    mixture = settings.background == "mog2"

    def new_detector() -> ThresholdDetector:
        bare = replace(recipe, backdrops=[replace(each, samples=[]) for each in recipe.backdrops])  # light to send
        bare = replace(bare, shaded=bool(recipe.backdrops) and footage.hints.animals != 1)
        return MixtureDetector(bare, fitted.survey.samples) if mixture else ThresholdDetector(bare)

    if fitted.near_misses:
        places = listed("thing", [f"at ({blob.x:.0f}, {blob.y:.0f})" for blob in fitted.near_misses])
        cause = f"Left out as dirt, though somewhat like the animals: the still {places}."
        # About one in two of them is.
        share = len(fitted.near_misses) / 2 / max(verified.sure.sum() / verified.objects.runs, 1)
        doubt(Doubt(graded(share), cause, "If any is an animal at rest, give --animals.", min(share, 0.3)))
    choices = recipe.described() | ({"background": "mog2"} if mixture else {})
    if colour:
        choices["colour"] = "{:+.2f} red {:+.2f} green {:+.2f} blue".format(*colour)
    by_hand = (settings.threshold, settings.blur, settings.opening, settings.closing)
    steered = not recipe.backdrops or settings.background != "auto" or any(value is not None for value in by_hand)
    return BodyFinder(
        replace(footage, hints=replace(footage.hints, resting=fitted.resting)),
        new_detector,
        verified,
        fitted.classifier,
        recipe.dark,
        fitted.score,
        convincing=steered or settings.polarity == "both" or _is_plain(fitted),
        both=recipe.both,
        choices=choices,
        colour=colour,
        all_alive=not recipe.backdrops,
    )


def _is_plain(fitted: Fitted) -> bool:
    """Whether the animals are well verified, and neither specks nor broad and faint."""
    if fitted.verified.quality < CONVINCING:
        return False
    animals = fitted.verified.objects.first.only(fitted.verified.sure)
    behind = np.abs(animals.value_at(fitted.recipe.backdrops[-1].empty))
    broad_and_faint = np.median(animals.width) > _BROAD and np.median(animals.contrast) < _FAINT * np.median(behind)
    return bool(np.median(animals.area) > _TINY and not broad_and_faint)


def fit(footage: Footage, in_colour: bool = True) -> Fitted:
    settings, survey = footage.settings, footage.survey
    if settings.background == "none" or (settings.background == "auto" and is_mask(survey.samples)):
        return _by_grey_level(footage)
    lesson = footage.hints.lesson
    if lesson and lesson.colour and in_colour:
        survey = survey.in_colour(footage.recording, lesson.colour)
    proposal = _proposed(footage, survey, two_way=settings.background != "mog2" and not settings.uses_imagej)
    fitted = _best_learnt(proposal)
    if in_colour and not (lesson or settings.channel) and fitted.verified.quality < CONVINCING:
        colours = colours_worth_trying(footage.recording, survey)
        tinted = (_proposed(footage, survey.in_colour(footage.recording, colour), two_way=False) for colour in colours)
        best = max(tinted, key=lambda each: each.score, default=proposal)
        if best.score > proposal.score:
            return max(fitted, _best_learnt(best), key=lambda each: each.score)
    return fitted


def _best_learnt(proposal: Proposal) -> Fitted:
    """At the level of the steadiest outlines, unless that loses animals."""
    fitted = _learnt(at_the_outline(proposal), proposal.score)
    if fitted.verified.score < AS_GOOD * proposal.verified.score:
        as_proposed = _learnt(proposal, proposal.score)
        return as_proposed if fitted.verified.score < AS_GOOD * as_proposed.verified.score else fitted
    return fitted


def _proposed(footage: Footage, survey: Survey, two_way: bool) -> Proposal:
    settings, hints = footage.settings, footage.hints
    polarity = hints.lesson.polarity if hints.lesson and settings.polarity == "auto" else settings.polarity
    sides = [True, False] if polarity == "auto" else [polarity == "dark"]
    backdrops = backdrops_in_time(survey.samples, sides, shaded=settings.threshold is None and not survey.colour)
    if polarity == "both":
        return both_ways(survey, hints, settings, backdrops[False])
    one_way = best_proposal(survey, hints, settings, backdrops)
    return best_of_both(one_way, backdrops[False]) if two_way and polarity == "auto" else one_way


def _learnt(proposal: Proposal, score: float) -> Fitted:
    """The proposal's sure animals give the recipe and find the resting ones. Then the whole is verified again."""
    tuned = with_dim_animals(proposal)
    view, recipe, verified = tuned.view, recipe_for(tuned), tuned.verified
    resting: list[RestingAnimal] = []
    for _ in range(2):
        more = find_resting(recipe, verified, view.hints)
        recipe, resting = more.recipe, resting + more.animals
        hints = replace(view.hints, clicks=view.hints.clicks + _vouching_for(resting, view.survey))
        verified = verify(_followed(replace(view, hints=hints, in_time=recipe, patch_size=0)), hints)
        if not more.partial:
            break
        recipe = with_sizes(recipe, verified.objects.detections_of(verified.sure), view.settings)
    recipe = replace(recipe, faint=needed_faint(recipe.threshold, recipe.faint, verified))
    return Fitted(recipe, view.survey, verified, verified.classifier(hints), score, resting, more.near_misses)


def _vouching_for(resting: list[RestingAnimal], survey: Survey) -> list[Click]:
    return [Click(run[0], animal.x, animal.y, example=False) for run in survey.runs for animal in resting]


def _by_grey_level(footage: Footage) -> Fitted:
    survey, hints, settings = footage.survey, footage.hints, footage.settings
    recipe = replace(by_grey_level(survey.samples, settings), inside=inside_of(hints))
    recipe = replace(recipe, min_area=settings.min_area or 2, max_area=settings.max_area or np.inf)
    objects = _followed(View(survey, hints, settings, recipe))
    masks = [sample < recipe.threshold if recipe.dark else sample > recipe.threshold for sample in survey.samples]
    if (fixtures := fixtures_in(masks, objects)).any():
        note("A rim or a wall that passes the threshold, and never moves, was left out.")
        recipe = replace(recipe, inside=~fixtures * (np.uint8(1) if recipe.inside is None else recipe.inside))
        objects = _followed(View(survey, hints, settings, recipe))
    all_alive = replace(objects, travels=np.ones(len(objects.run)), lasts=np.maximum(objects.lasts, 0.5))
    verified = verify(all_alive, hints)
    recipe = with_sizes(recipe, verified.objects.detections_of(verified.sure), settings)
    return Fitted(recipe, survey, verified, verified.classifier(hints), verified.score)


def _followed(view: View) -> Objects:
    recipe = view.in_time
    return view.followed(ThresholdDetector(recipe)(view.survey.in_runs()), recipe.faint or recipe.threshold)
