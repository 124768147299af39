"""Tracks as Fiji draws them: over their recording, and as a plot of speed."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.image_fit import check_fit
from aquatrack.fiji.messages import FileRequest, FolderRequest, Origin, Outline, Overlay, Speeds, TracksRequest
from aquatrack.io.results.record import RECORD, read_record
from aquatrack.io.results.recording_folder import PICTURE, read_tracked, step_files, transforms_to_frames
from aquatrack.io.trackers.folders import entry_of
from aquatrack.io.trackers.format import by_itself
from aquatrack.io.video.file_types import is_recording_file, listing
from aquatrack.measures.zone_outlines import UNSEEN
from aquatrack.model.regions import Region
from aquatrack.model.scales import in_real_time
from aquatrack.model.tracks import stacked
from aquatrack.model.transform import STILL, Transform
from aquatrack.model.units import is_pixels, millimetres_in
from aquatrack.settings import Settings
from aquatrack.tracking.imported import read_any_tracks

_MOST_LINES, _MOST_POINTS = 12, 400


def _results_folder(path: Path) -> Path | None:
    folder = path.parent if path.name == "tracks.csv" else path
    return folder if (folder / RECORD).is_file() else None


def recording_of(request: FileRequest) -> Origin:
    """How to open the recording of these tracks. Another tracker's is looked for beside its file, by name."""
    path = request.input
    if folder := _results_folder(path):
        record = read_record(folder)
        path = Path(record.metadata.source)
        if (folder / PICTURE).exists():
            options = {
                name: value for name in ("channel", "z_slice", "position") if (value := record.settings.get(name))
            }
            found = str(path) if path.exists() else None
            return {"input": found, "options": options, "later_parts": record.metadata.later_parts}
        fits_the_picture = is_pixels(record.metadata.coordinate_unit or "px") and not record.metadata.has_own_origin
        videos = record.metadata.other_names if fits_the_picture else []
    else:
        videos = list((entry_of(path) or by_itself(path)).other_names)
    beside, names = listing(path.parent) if path.parent.is_dir() else [], {by_itself(path).name, *videos}
    namesakes = [file for file in beside if names & {file.stem, file.name} and file.is_file()]
    return {"input": next((str(file) for file in namesakes if is_recording_file(file)), None)}


def tracks(request: TracksRequest) -> Overlay:
    """Our own tracks or another tracker's, packed for the `image` that is described."""
    path, image = request.input, request.image
    size = millimetres_in(image.unit)
    settings = Settings(mm_per_px=size and size * image.pixel_width)
    folder = _results_folder(path)
    tracked = read_tracked(folder) if folder else read_any_tracks(path, settings)
    if not is_pixels(tracked.metadata.coordinate_unit or "px"):
        tracked, scales = in_real_time(tracked, settings)
        if scales.pixels_per_x is None:
            raise AquaTrackError(f"{path}: these are not pixels. Give the image its scale (Set Scale).")
    transforms = transforms_to_frames(folder) if folder else {}
    table = tracked.tracks.whole()
    check_fit(table, tracked, image, path, steadied=bool(transforms))
    record = read_record(folder) if folder else None
    regions = outlines(record.findings.arenas, record.zones, record.findings.ignored) if record else []
    return for_overlay(table, transforms, image.frames) | {"regions": regions}


def outlines(arenas: list[Region], zones: list[Region], ignored: list[Region]) -> list[Outline]:
    """The regions as the plugin draws them."""

    def lines(region: Region) -> list[list[list[float]]]:
        rings = shapely.get_rings(shapely.get_parts(region.shape.simplify(UNSEEN)))
        return [shapely.get_coordinates(ring).T.round(2).tolist() for ring in rings]

    kinds = {"arena": arenas, "zone": zones, "ignored": ignored}
    return [{"kind": kind, "name": each.name, "lines": lines(each)} for kind in kinds for each in kinds[kind]]


def for_overlay(table: pd.DataFrame, transforms: dict[int, Transform], frames: int) -> Overlay:
    """A table of tracks, packed for the plugin to draw on a stack with this many frames."""
    table = table.sort_values(["frame", "track"])
    starts = np.searchsorted(table["frame"].to_numpy(), np.arange(1, frames + 2))
    each = [transforms.get(frame, STILL) for frame in range(1, frames + 1)] if transforms else []
    moves = np.array([(transform.factor, transform.shift) for transform in each], complex).view(float).ravel()
    numbers = np.concatenate([table["track"], table["x"], table["y"], starts, moves])
    return {"positions": len(table), "frames": frames, "payload": numbers.astype(">f8").tobytes()}


def speeds(request: FolderRequest) -> Speeds:
    """Each track's speed over time, in as many bins as a plot can show. Many tracks become their mean."""
    folder = request.folder
    figures, columns = read_record(folder).outcome.figures, ["track", "time", "speed"]
    parts = [pd.read_csv(file, usecols=columns) for file in step_files(folder)]
    steps = stacked(parts).dropna() if parts else pd.DataFrame(columns=columns)
    times = np.unique(steps["time"])
    together = max(-(-len(times) // _MOST_POINTS), 1)
    steps["bin"] = np.searchsorted(times, steps["time"]) // together
    count = steps["track"].nunique()
    lines = []
    for track, rows in steps.groupby("track") if count <= _MOST_LINES else [(0, steps)]:
        means = rows.groupby("bin")[["time", "speed"]].mean()
        means = means.reindex(range(means.index[0], means.index[-1] + 1))  # a gap stays a gap
        name = f"Track {track}" if track else f"Mean of {count} tracks"
        lines.append(
            {"track": int(track), "name": name, "time": means["time"].tolist(), "speed": means["speed"].tolist()}
        )
    averaged = f", mean of {together} frames" * (together > 1)
    speed_label = f"Speed ({figures['length_unit']}/{figures['time_unit']}{averaged})"
    return {"lines": lines, "time_label": f"Time ({figures['time_unit']})", "speed_label": speed_label}
