"""One measure's figure: its panels, its size and style, and its files."""

import codecs
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.csv_files import whole_file, write_csv
from aquatrack.report.drawing import STYLE
from aquatrack.report.journal.courses import draw_doses, draw_time, is_dose_response
from aquatrack.report.journal.groups import draw_groups
from aquatrack.report.journal.looks import Looks
from aquatrack.stats.models import Model, models_of
from aquatrack.stats.study import Study

SUFFIXES = (".svg", ".pdf", ".png", ".tif", ".tiff")
_PANELS = {"groups": draw_groups, "time": draw_time, "dose": draw_doses}
_MM = 1 / 25.4  # inches
_ONE_COLUMN, _TWO_COLUMNS, _HEIGHT = 89, 183, 68  # mm
_NARROWEST, _WIDEST = 40, 500  # mm
_CROWDED = 8  # groups, of which more take two columns
_DOTS_AN_INCH = 600
_IN_PRINT: Any = STYLE | {
    "font.size": 7,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "axes.titlesize": 7,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,  # text that can be edited
}
_UNDATED: dict[str, Any] = {".svg": {"metadata": {"Date": None}}, ".pdf": {"metadata": {"CreationDate": None}}}


class JournalFigure(Figure):
    """A matplotlib figure that keeps its text as text, however it is saved. `values` are the numbers that it shows."""

    values: pd.DataFrame

    def savefig(self, *place: Any, **options: Any) -> None:
        with matplotlib.rc_context(_IN_PRINT), catch_warnings():
            filterwarnings("ignore", "Glyph .* missing")
            super().savefig(*place, **options)

    def save(self, *paths: Path, dpi: float = _DOTS_AN_INCH) -> None:
        """Write each picture, and beside the first a CSV of the same name, which replaces only a figure's."""
        table = paths[0].with_suffix(".csv")
        if table.exists() and not table.read_bytes().removeprefix(codecs.BOM_UTF8).startswith(b"panel,"):
            raise AquaTrackError(f"{table}: the figure's values would replace this file. Give the figure another name.")
        for path in paths:
            if path.suffix.lower() not in SUFFIXES:
                raise AquaTrackError(f"{path}: a figure's name must end in {', '.join(SUFFIXES)}.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with whole_file(path) as scratch:
                self.savefig(scratch, dpi=dpi, **_UNDATED.get(path.suffix.lower(), {}))
        write_csv(self.values, table)


def figure_of(
    study: Study,
    measure: str | None,
    kinds: Sequence[str] = (),
    width: float | None = None,
    height: float | None = None,
    order: Sequence[str] = (),
    colours: Sequence[str] = (),
) -> JournalFigure:
    """The p values are those of models.csv. A measure that is not primary is marked as exploratory."""
    measure = measure or next(iter(study.primary), "mean_speed")
    fitted = models_of(study, study.primary if measure in study.primary else [measure])
    models = [model for model in fitted if model.measure == measure and len(model.design.points)]
    if len(models) != 1:
        cause = "is in several units. Give all recordings a scale and a rate" if models else "has no values"
        raise AquaTrackError(f"{study.folder}: {measure} {cause}.")
    return drawn(study, models[0], kinds, width, height, Looks.chosen(models[0], order, colours))


def drawn(
    study: Study, model: Model, kinds: Sequence[str], width: float | None, height: float | None, looks: Looks
) -> JournalFigure:
    """A panel of each kind, side by side. Sizes are in mm."""
    kinds = kinds or ["dose" if is_dose_response(model) else "groups"]
    if unknown := [kind for kind in kinds if kind not in _PANELS]:
        raise AquaTrackError(f"There is no kind of figure '{unknown[0]}'. It takes {', '.join(_PANELS)}.")
    is_wide = len(kinds) > 1 or ("groups" in kinds and len(model.of_kind("mean")) > _CROWDED)
    size = width or (_TWO_COLUMNS if is_wide else _ONE_COLUMN), height or _HEIGHT
    if not all(_NARROWEST <= side <= _WIDEST for side in size):
        raise AquaTrackError(f"A figure's width and height are in mm, from {_NARROWEST} to {_WIDEST}.")
    with matplotlib.rc_context(_IN_PRINT):
        figure, values = JournalFigure((size[0] * _MM, size[1] * _MM), layout="constrained"), []
        panels = figure.subplots(1, len(kinds), squeeze=False)[0]
        for letter, kind, axes in zip("abcdefgh", kinds, panels, strict=False):
            values.append(_PANELS[kind](axes, study, model, looks).assign(panel=letter))
            if len(kinds) > 1:
                axes.annotate(letter, (0, 1), (-26, 12), "axes fraction", "offset points", size=9, weight="bold")
        if model.measure not in study.primary:
            figure.suptitle("Exploratory: not a primary measure", size=6, color="#555555")
    table = pd.concat(values, ignore_index=True).assign(measure=model.measure, units=model.units)
    figure.values = table[["panel", *table.columns.drop("panel")]]
    return figure
