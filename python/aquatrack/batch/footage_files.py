"""What needs a second pass over the recording, once the tracks are known."""

from collections.abc import Callable
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import pandas as pd

from aquatrack.io.results.record import CROPS
from aquatrack.io.results.trackmate_export import Stack
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Frames, Recording, display_range, for_display
from aquatrack.model.doubts import collect_remarks, warn
from aquatrack.model.metadata import Facts
from aquatrack.model.tracked import Tracked
from aquatrack.model.transform import STILL, transforms_in
from aquatrack.progress import with_progress
from aquatrack.report import thumbnails
from aquatrack.report.crops import MOMENTS, Crops
from aquatrack.settings import Settings


def write_footage_files(path: Path, tracked: Tracked, settings: Settings, folder: Path) -> None:
    write_numbered_pictures(path, tracked, settings, folder)
    if settings.masks and not tracked.masks:
        warn("No masks were written: no whole bodies were tracked.")
    elif settings.masks:
        _write_masks(tracked, settings, folder / "masks")


def write_numbered_pictures(path: Path, tracked: Tracked, settings: Settings, folder: Path) -> None:
    """The crops, the doubtful moments, and the overlay if it is wanted."""
    facts = tracked.facts
    steadied = "camera" in tracked.tables and settings.steady != "off"
    transforms = transforms_in(tracked.tables["camera"]) if steadied else {}

    def in_place(frames: Frames) -> Frames:
        return ((number, transforms.get(number, STILL).undone(frame)) for number, frame in frames)

    later_parts = list(map(Path, facts.later_parts))
    with collect_remarks(), open_with_settings(path, settings, later_parts) as recording:
        # A file with no index would be read through, only to count its frames.
        recording.facts.frames, recording.facts.part = facts.frames, facts.part
        _write_pictures(recording, in_place, tracked, folder)
        if settings.overlay:
            from aquatrack.report.overlay import write_overlay

            interval = settings.seconds_per_frame or facts.interval
            frames = with_progress("Making the overlay", in_place(recording.in_order()), len(facts.span))
            write_overlay(frames, tracked.tracks, interval, folder / "overlay.mp4")


def _write_pictures(recording: Recording, in_place: Callable[[Frames], Frames], tracked: Tracked, folder: Path) -> None:
    """The crops of each track and the doubtful moments, from one reading of the frames that they need."""
    facts, review = tracked.facts, tracked.tables.get("review", pd.DataFrame())
    moments = review.head(thumbnails.MOST_SHOWN)
    doubtful = {number for _, row in moments.iterrows() for number in thumbnails.frames_shown(row, facts.frames)}
    crops, frames = Crops(tracked.tracks, facts.body_lengths, recording.spread(2 * MOMENTS)), {}
    for number, frame in in_place(recording.numbered(doubtful | crops.wanted)):
        crops.take(number, frame)
        if number in doubtful:
            frames[number] = frame.copy()
    crops.save(folder / CROPS)
    if frames and len(frames) == len(doubtful):
        thumbnails.write_thumbnails(frames, tracked.tracks, moments, facts.frames, folder)


def write_stack(path: Path, facts: Facts, settings: Settings, stack: Stack, folder: Path) -> None:
    """The frames as they were tracked, in 8 bits and calibrated, for TrackMate. Those before the part are black."""
    import tifffile

    steadied = (folder / "camera.csv").exists() and settings.steady != "off"
    transforms = transforms_in(read_csv(folder / "camera.csv", ())) if steadied else {}
    shape = (facts.span[-1], stack.height, stack.width)
    with collect_remarks(), open_with_settings(path, settings, list(map(Path, facts.later_parts))) as recording:
        recording.facts.frames, recording.facts.part = facts.frames, facts.part
        samples = np.vstack(recording.sample(MOMENTS))
        levels = (0, 255) if samples.dtype == np.uint8 else display_range(samples)
        frames = with_progress("Writing TrackMate's stack", recording.in_order(), len(facts.span))
        shown = (for_display(transforms.get(number, STILL).undone(frame), levels) for number, frame in frames)
        tifffile.imwrite(
            folder / stack.file_name,
            chain(repeat(np.zeros(shape[1:], np.uint8), facts.span[0] - 1), shown),
            shape=shape,
            dtype="uint8",
            imagej=True,
            resolution=(1 / stack.pixel_width, 1 / stack.pixel_height),
            metadata={"axes": "TYX", "unit": stack.length_unit, "finterval": stack.interval, "tunit": stack.time_unit},
        )


def _write_masks(tracked: Tracked, settings: Settings, folder: Path) -> None:
    import tifffile

    facts = tracked.facts
    interval, mm_per_px = settings.seconds_per_frame or facts.interval, settings.mm_per_px or facts.mm_per_px
    metadata: dict[str, object] = (
        {"axes": "TYX"} | ({"finterval": interval} if interval else {}) | ({"unit": "mm"} if mm_per_px else {})
    )
    resolution = (1 / mm_per_px, 1 / mm_per_px / facts.pixel_aspect) if mm_per_px else None
    shape = (facts.frames, facts.height, facts.width)
    folder.mkdir()
    for track, frames in with_progress("Writing masks", tracked.masks.items(), len(tracked.masks)):
        with tifffile.TiffWriter(folder / f"track_{track}.tif", imagej=True) as stack:
            stack.write(
                frames(),
                shape=shape,
                dtype="uint8",
                compression="zlib",
                resolution=resolution,
                metadata=metadata,
            )
