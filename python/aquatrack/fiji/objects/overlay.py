"""Results in the caller's ImageJ: the tracks as an overlay, and the summary as a table."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.image_fit import check_fit
from aquatrack.fiji.messages import Image
from aquatrack.fiji.objects.inputs import OUR_ROIS, as_paths
from aquatrack.fiji.objects.stacks import JAVA_STACKS, as_image_plus, is_java, java_class
from aquatrack.io.results.recording_folder import read_tracked, transforms_to_frames
from aquatrack.io.results.results import Results
from aquatrack.model.colours import track_colour
from aquatrack.model.transform import STILL, Transform
from aquatrack.model.units import is_pixels
from aquatrack.wording import listed

_TRAIL = 25  # frames
_MOST_NUMBERED = 60_000  # positions; beyond them, only whole paths are drawn


def show_results(results: Results, stack: Any, recording: str | None) -> tuple[Any, Any]:
    """Put a recording's tracks on the stack. Returns the image and a table of the summary."""
    image = _image_for(stack)
    name = _recording_shown(results, recording, str(image.getShortTitle()))
    folder = Path(results.folder) / name
    tracked, transforms = read_tracked(folder), transforms_to_frames(folder)
    if not is_pixels(tracked.metadata.coordinate_unit or "px"):
        raise AquaTrackError(f"{folder}: these tracks are not in pixels. Analyze them again with mm_per_px.")
    tracks, frames = tracked.tracks.whole(), int(image.getDimensions()[2 + _time_axis(image)])
    size = Image(title=str(image.getTitle()), width=image.getWidth(), height=image.getHeight(), frames=frames)
    check_fit(tracks, tracked, size, folder, steadied=bool(transforms))

    overlay = image.getOverlay() or java_class("ij.gui.Overlay")()
    overlay.remove(OUR_ROIS)
    for roi in _trails(tracks, transforms, image) if len(tracks) <= _MOST_NUMBERED else _whole_paths(tracks):
        overlay.add(roi, OUR_ROIS)
    image.setOverlay(overlay)
    table = _results_table(Results(folder, label_columns=results.label_columns).summary)
    if not java_class("java.awt.GraphicsEnvironment").isHeadless():
        image.show()
        table.show(f"AquaTrack: {name}")
    return image, table


def _image_for(stack: Any) -> Any:
    """An ImagePlus is drawn on as it is. Any other stack gets one."""
    if "jpype" not in sys.modules or not sys.modules["jpype"].isJVMStarted():
        raise AquaTrackError("No ImageJ is running in this Python. Start one with imagej.init().")
    if stack is None and (stack := java_class("ij.WindowManager").getCurrentImage()) is None:
        raise AquaTrackError("ImageJ has no image open. Give the stack that was tracked.")
    if is_java(stack, *JAVA_STACKS):
        return stack if is_java(stack, "ij.ImagePlus") else as_image_plus(stack)
    with tempfile.TemporaryDirectory(prefix="aquatrack-") as scratch:
        path = as_paths([stack], Path(scratch))[0]
        if (image := java_class("ij.IJ").openImage(str(path.resolve()))) is None:
            raise AquaTrackError(f"{path}: ImageJ cannot open this. Give an ImagePlus.")
        return image


def _recording_shown(results: Results, asked: str | None, title: str) -> str:
    names = results.recordings.loc[results.recordings["status"] == "ok", "recording"].tolist()
    if (name := asked or (names[0] if len(names) == 1 else title)) not in names:
        raise AquaTrackError(
            f"{results.folder}: it has the {listed('recording', names or ['none'])}. Name one of them."
        )
    return name


def _time_axis(image: Any) -> int:
    """Which of channel, slice and frame is time. It is often stored as slices."""
    return 2 if image.getNFrames() > 1 else 1 if image.getNSlices() > 1 else 0


def _line(places: np.ndarray, track: int) -> Any:
    """ImageJ draws a line's coordinates from the pixel's centre, where ours count from its corner."""
    corners = java_class("ij.process.FloatPolygon")(np.float32(places.real - 0.5), np.float32(places.imag - 0.5))
    return _coloured(java_class("ij.gui.PolygonRoi")(corners, java_class("ij.gui.Roi").POLYLINE), track)


def _coloured(roi: Any, track: int) -> Any:
    roi.setStrokeColor(java_class("java.awt.Color").decode(track_colour(track)))
    return roi


def _trails(tracks: pd.DataFrame, transforms: dict[int, Transform], image: Any) -> list[Any]:
    """Each animal's number and its last steps, in every frame."""
    rois = []
    for track, rows in tracks.groupby("track"):
        frames, places = rows["frame"].to_numpy(), rows["x"].to_numpy() + 1j * rows["y"].to_numpy()
        for row, frame in enumerate(frames.tolist()):
            trail = transforms.get(frame, STILL).seen_at(places[np.searchsorted(frames, frame - _TRAIL) : row + 1])
            number = java_class("ij.gui.TextRoi")(trail[-1].real + 4, trail[-1].imag - 24, str(track))
            for roi in [_coloured(number, track), *([_line(trail, track)] if len(trail) > 1 else [])]:
                if image.isHyperStack():
                    roi.setPosition(0, *((0, frame) if _time_axis(image) == 2 else (frame, 0)))
                else:
                    roi.setPosition(frame)
                rois.append(roi)
    return rois


def _whole_paths(tracks: pd.DataFrame) -> list[Any]:
    return [_line(rows["x"].to_numpy() + 1j * rows["y"].to_numpy(), track) for track, rows in tracks.groupby("track")]


def _results_table(summary: pd.DataFrame) -> Any:
    table = java_class("ij.measure.ResultsTable")()
    for row in summary.to_dict("records"):
        table.incrementCounter()
        for column, value in row.items():
            table.addValue(column, value if isinstance(value, str) else float(value))
    return table
