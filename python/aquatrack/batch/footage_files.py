"""What needs a second pass over the recording, once the tracks are known."""

from pathlib import Path

from aquatrack.frames import open_recording
from aquatrack.problems import collect_remarks, warn
from aquatrack.settings import Settings
from aquatrack.tracked import Tracked


def write_footage_files(path: Path, tracked: Tracked, settings: Settings, folder: Path) -> None:
    from aquatrack.report import thumbnails

    facts, review = tracked.facts, tracked.tables.get("review")
    with collect_remarks(), open_recording(path, settings.channel, settings.z_slice) as recording:
        if review is not None and len(moments := review.head(thumbnails.MOST_SHOWN)):
            wanted = {number for _, row in moments.iterrows() for number in thumbnails.frames_shown(row, facts.frames)}
            thumbnails.write_thumbnails(recording.numbered(wanted), tracked.tracks, moments, facts.frames, folder)
        if settings.overlay:
            from aquatrack.report.overlay import write_overlay

            interval = settings.seconds_per_frame or facts.interval
            write_overlay(recording.frames(), tracked.tracks, interval, folder / "overlay.mp4")
    if settings.masks and not tracked.silhouettes:
        warn("No masks were written: no whole bodies were tracked.")
    elif settings.masks:
        _write_masks(tracked, settings, folder / "masks")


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
    for track, frames in tracked.silhouettes.items():
        with tifffile.TiffWriter(folder / f"track_{track}.tif", imagej=True) as stack:
            stack.write(
                frames(),
                shape=shape,
                dtype="uint8",
                compression="zlib",
                resolution=resolution,
                metadata=metadata,
            )
