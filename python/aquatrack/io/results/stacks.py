"""TIFF stacks that are written with the results: each animal's masks, and the frames for TrackMate."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from aquatrack.io.results.recording_folder import read_transforms
from aquatrack.io.results.trackmate_export import Stack
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Frames, Recording, display_range, for_display
from aquatrack.model.doubts import collect_remarks, warn
from aquatrack.model.metadata import Metadata
from aquatrack.model.transform import STILL
from aquatrack.progress import with_progress
from aquatrack.settings import Settings

_SAMPLED = 5  # frames, which set the range of grey levels


@contextmanager
def reopened(
    path: Path, metadata: Metadata, settings: Settings, folder: Path
) -> Iterator[tuple[Recording, Callable[[Frames], Frames]]]:
    """A recording that was tracked into `folder`, and a function that steadies its frames as they were then."""
    transforms = read_transforms(folder, settings.steadying)
    with collect_remarks(), open_with_settings(path, settings, list(map(Path, metadata.later_parts))) as recording:
        recording.keep_to(metadata.part, metadata.frames)  # or a file with no index would be read only to count them
        yield recording, lambda frames: ((n, transforms.get(n, STILL).undone(frame)) for n, frame in frames)


def write_stack(path: Path, metadata: Metadata, settings: Settings, stack: Stack, folder: Path) -> None:
    """The frames as they were tracked, in 8 bits and calibrated, for TrackMate. Those before the part are black."""
    import tifffile

    shape = (metadata.span[-1], stack.height, stack.width)
    with reopened(path, metadata, settings, folder) as (recording, steadied):
        samples = np.vstack(recording.sample(_SAMPLED))
        levels = (0, 255) if samples.dtype == np.uint8 else display_range(samples)
        frames = with_progress("Writing TrackMate's stack", steadied(recording.in_order()), len(metadata.span))
        shown = (for_display(frame, levels) for _, frame in frames)
        tifffile.imwrite(
            folder / stack.file_name,
            chain(repeat(np.zeros(shape[1:], np.uint8), metadata.span[0] - 1), shown),
            shape=shape,
            dtype="uint8",
            imagej=True,
            resolution=(1 / stack.pixel_width, 1 / stack.pixel_height),
            metadata={"axes": "TYX", "unit": stack.length_unit, "finterval": stack.interval, "tunit": stack.time_unit},
        )


def write_masks(
    masks: dict[int, Callable[[], Iterator[np.ndarray]]], metadata: Metadata, settings: Settings, folder: Path
) -> None:
    """Write a calibrated stack for each track into the new `folder`, with the animal white on black."""
    import tifffile

    if not masks:
        warn("no_masks")
        return
    interval, mm_per_px = settings.seconds_per_frame or metadata.interval, settings.mm_per_px or metadata.mm_per_px
    tags: dict[str, object] = (
        {"axes": "TYX"} | ({"finterval": interval} if interval else {}) | ({"unit": "mm"} if mm_per_px else {})
    )
    resolution = (1 / mm_per_px, 1 / mm_per_px / metadata.pixel_aspect) if mm_per_px else None
    shape = (metadata.frames, metadata.height, metadata.width)
    folder.mkdir()
    for track, frames in with_progress("Writing masks", masks.items(), len(masks)):
        with tifffile.TiffWriter(folder / f"track_{track}.tif", imagej=True) as stack:
            stack.write(frames(), shape=shape, dtype="uint8", compression="zlib", resolution=resolution, metadata=tags)
