"""What a run will take for animals, outlined on a few frames."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import evenly, for_display
from aquatrack.model.detections import Detections
from aquatrack.model.doubts import CLICK_EXAMPLES, warn
from aquatrack.report.drawing import draw_frame, draw_regions, saved_figure
from aquatrack.settings import Settings
from aquatrack.tracking.choosing import choose_method
from aquatrack.tracking.preparing import Annotations, prepare_footage

_SHOWN = 4  # frames
_TAKEN, _LEFT_OUT = "#FF3D00", "#2979FF"


def draw_preview(path: Path, settings: Settings, annotations: Annotations, target: Path) -> dict[str, object]:
    """Returns what was chosen."""
    with open_with_settings(path, settings, annotations.later_parts) as recording:
        surveyed = prepare_footage(recording, settings, annotations)
        name, finder = choose_method(surveyed)
        survey = surveyed.survey
        numbers = [survey.spread[index] for index in evenly(len(survey.spread), _SHOWN)]
        glimpse = finder.glimpse(numbers)
    chosen = {"method": name} | {name: value for name, value in finder.described().items() if value is not None}
    if not len(glimpse.taken):
        warn(f"No animal was found. {CLICK_EXAMPLES}")
    rows, columns = survey.shape
    height = float(np.clip(11 * rows / columns, 4, 11)) + 1.8
    with saved_figure(target, (12, height), layout="constrained") as figure:
        for index, number in enumerate(numbers):
            axes = figure.add_subplot(2, 2, index + 1)
            draw_frame(axes, for_display(survey.frames[number]))
            draw_regions(axes, surveyed.arenas)
            draw_regions(axes, annotations.ignored, _LEFT_OUT)
            shown = glimpse.of_frame(number)
            _outline(axes, shown.left_out, _LEFT_OUT)
            _outline(axes, shown.taken, _TAKEN)
            axes.plot(*shown.places[:, 1:].T, "+", color="#00E5FF", markersize=5)
            count = len(shown.places)
            expected = f" of {surveyed.hints.total}" if surveyed.hints.total else ""
            axes.set_title(f"Frame {number}: {count}{expected} found")
        described = ", ".join(f"{name.replace('_', '-')}={value}" for name, value in chosen.items())
        key = "Red, with a cross: taken for an animal. Blue: seen, and left out."
        figure.suptitle(f"{path.name}\n{textwrap.fill(described, 140)}\n{key}")
    return chosen


def _outline(axes: Axes, found: Detections, colour: str) -> None:
    for blob in found.blobs():
        for ring in blob.outlines():
            axes.plot(*ring.T, color=colour, linewidth=0.9)
