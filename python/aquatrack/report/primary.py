"""The primary measures, with which the report opens."""

from typing import Any

from aquatrack.io.results.folder import MOST_PRIMARY_FIGURES
from aquatrack.report.journal.figure import drawn
from aquatrack.report.journal.looks import Looks
from aquatrack.report.labels import label_of
from aquatrack.stats.models import models_of
from aquatrack.stats.study import Study

_DOTS_AN_INCH = 250


def primary_results(study: Study) -> list[dict[str, Any]]:
    """Draw each one's figure, and return what the page shows of it."""
    results = []
    for number, model in enumerate(models_of(study, study.primary) if study.has("models") else [], 1):
        picture = study.folder / f"primary_{number}.png"
        if len(model.design.points) and number <= MOST_PRIMARY_FIGURES:
            figure = drawn(study, model, (), None, None, Looks())
            figure.save(picture, picture.with_suffix(".svg"), dpi=_DOTS_AN_INCH)
        label = label_of(model.measure, model.units)
        results.append({"model": model, "label": label, "picture": picture if picture.exists() else None})
    return results
