"""What is detected, outlined on a few frames."""

import textwrap
from pathlib import Path

import cv2
import numpy as np
import pandas as pd

from aquatrack.frames import open_recording
from aquatrack.frames.recording import evenly, for_display
from aquatrack.regions import Region
from aquatrack.report.drawing import draw_frame, draw_regions, saved_figure
from aquatrack.settings import Settings
from aquatrack.tracking.footage import Footage
from aquatrack.tracking.methods import choose_method

_PLACES = ("start", "after a third", "after two thirds", "end")


def draw_preview(
    path: Path, settings: Settings, marks: pd.DataFrame, arenas: list[Region], target: Path
) -> dict[str, object]:
    """Returns what was chosen."""
    with open_recording(path, settings.channel, settings.z_slice) as recording:
        footage = Footage(recording, settings, marks=marks, arenas=arenas)
        method = choose_method(footage)
        frames = [footage.samples[index] for index in evenly(len(footage.samples), len(_PLACES))]
        found = [method.detect(frame) for frame in frames]
    chosen = {name: value for name, value in footage.facts.chosen.items() if value is not None}
    rows, columns = frames[0].shape
    height = float(np.clip(11 * rows / columns, 4, 11)) + 1.5
    with saved_figure(target, (12, height), layout="constrained") as figure:
        for index, (frame, blobs) in enumerate(zip(frames, found, strict=True)):
            axes = figure.add_subplot(2, 2, index + 1)
            draw_frame(axes, for_display(frame))
            draw_regions(axes, footage.arenas)
            for blob in blobs:
                outlines = cv2.findContours(blob.mask().view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
                for outline in outlines:
                    ring = np.vstack([outline[:, 0], outline[:1, 0]]) + blob.box[:2] + 0.5
                    axes.plot(*ring.T, color="#FF3D00", linewidth=0.9)
            axes.plot([blob.x for blob in blobs], [blob.y for blob in blobs], "+", color="#00E5FF", markersize=5)
            place = _PLACES[index] if len(frames) == len(_PLACES) else f"frame {index + 1}"
            axes.set_title(f"{place.capitalize()}: {len(blobs)} found")
        described = ", ".join(f"{name.replace('_', '-')}={value}" for name, value in chosen.items())
        figure.suptitle(f"{path.name}\n{textwrap.fill(described, 140)}")
    return chosen
