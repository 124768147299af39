"""Which method finds the animals: the user's, or the one whose proposal is best verified."""

from typing import cast

from aquatrack.detection import methods
from aquatrack.detection.footage import Contender, Finder, SurveyedRecording
from aquatrack.model.doubts import collect_remarks, note, repeat

_CONVINCING = 1.2  # what it is worth, in score, to leave no doubt


def choose_method(surveyed: SurveyedRecording) -> tuple[str, Finder]:
    model = surveyed.hints.model
    name: str = model.method if model and surveyed.settings.method == "auto" else surveyed.settings.method
    if name != "auto":
        return name, methods.prepare(name, surveyed)
    tried = []
    for name in (name for name in methods.NAMES if methods.about(name).automatic):
        with collect_remarks() as remarks:
            finder = cast(Contender, methods.prepare(name, surveyed))
        tried.append((finder.score * _CONVINCING**finder.convincing, name, finder, remarks))
        if finder.convincing:
            break
    _, name, finder, remarks = max(tried, key=lambda attempt: attempt[0])
    repeat(remarks)
    if name != tried[0][1]:
        note(f"The {name} method was chosen, as it follows these animals better than the {tried[0][1]} method.")
    return name, finder
