"""With no help, and tracks that would raise a doubt, the network learns from the animals that are sure.

Nobody has vouched for what it learns, so its answer must be plainly the better. Even then it is not called good.
"""

from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from typing import cast

import pandas as pd

from aquatrack.detection.bodies import BodyMethod
from aquatrack.detection.choice import Method, choose_method
from aquatrack.detection.survey import SurveyedRecording
from aquatrack.detection.trained_model import TrainedModel
from aquatrack.detection.verification import CONVINCING
from aquatrack.model.doubts import collect_remarks, note_correction, repeat, warn
from aquatrack.progress import report_progress
from aquatrack.quality.answers import disagreement_with, judged, tracked_by

_PLAIN = 0.5  # the height of a centre
_OFTEN_MISSING = 0.1  # of the animals
_FEW_FAULTS = 0.2  # of two answers that have more, the one with fewer is often the worse
_MOST_GIVEN_UP = 0.5  # of the animals that were tracked with no help
_FEWEST_SURE = 3  # animals, in all the frames of the survey


def method_for(surveyed: SurveyedRecording, meanwhile: Callable[[Method], None] = lambda method: None) -> Method:
    """The method that the settings lead to, or the network that it taught, if that does better.

    The first is given to `meanwhile` as soon as it is there, since teaching takes a minute.
    """
    with collect_remarks() as said:
        method = choose_method(surveyed)
    meanwhile(method)
    if isinstance(method, BodyMethod) and _may_teach(method) and _is_doubtful(method):
        with collect_remarks():
            taught = _taught_by(method, surveyed)
        if _is_plainly_better(taught, method):
            note_correction("learning")
            warn("self_taught")
            return taught
    repeat(said)
    return method


def _may_teach(method: BodyMethod) -> bool:
    """Whether the user has left the choice to us, and the survey leaves both a doubt and something to learn from.

    A count that is not reached is no such doubt: the network would fill it with shadows.
    """
    surveyed = method.surveyed
    settings = surveyed.settings
    is_ours = settings.method == "auto" and settings.corrects("learning") and not method.convincing
    is_unaided = not (surveyed.hints.trained or len(surveyed.examples) or settings.model)
    has_lesson = method.verification.quality < CONVINCING and len(method.sure_places()) >= _FEWEST_SURE
    return is_ours and is_unaided and has_lesson and bool(find_spec("jax"))


def _is_doubtful(method: BodyMethod) -> bool:
    """With no count, or where they are put in late or have shelters, animals may well come and go."""
    answer, settings = judged(TrainedModel(), [method]), method.surveyed.settings
    are_always_there = method.surveyed.hints.total and settings.start != "auto" and not settings.hiding
    return bool(answer.doubt or (are_always_there and answer.unsteadiness > _OFTEN_MISSING))


def _is_plainly_better(taught: BodyMethod, unaided: BodyMethod) -> bool:
    """Fewer doubts are not enough, as the network may only hide them. It must find animals that were missed.

    Those must behave like animals, which a drifting crumb does not. And it must keep most of those that were found.
    """
    if judged(TrainedModel(), [taught]).faults > _FEW_FAULTS:
        return False
    seen = taught.verification.candidates.first
    plain = seen.only((seen.peak > _PLAIN) & taught.verification.sure)
    finds_more = disagreement_with(unaided, pd.DataFrame(plain.xy, columns=["x", "y"]).assign(frame=plain.frame))
    return finds_more > _OFTEN_MISSING and disagreement_with(taught, tracked_by(unaided)) < _MOST_GIVEN_UP


def _taught_by(method: BodyMethod, surveyed: SurveyedRecording) -> BodyMethod:
    from aquatrack.detection.learned.training import train_network  # late, as JAX is slow to load

    model = train_network([surveyed], [method.sure_places()])
    model = replace(model, account=f"The learned detector taught itself on {surveyed.recording.path.name}.")
    report_progress("Trying what was learnt")
    return cast(BodyMethod, choose_method(replace(surveyed, hints=replace(surveyed.hints, model=model))))
