"""The pictures that show track numbers on the frames, and so need a second pass over the recording."""

import shutil
from pathlib import Path

from aquatrack.io.results.recording_folder import CROPS, PICTURE, THUMBNAILS, read_review
from aquatrack.io.results.stacks import reopened
from aquatrack.model.doubts import note
from aquatrack.model.job import Job
from aquatrack.model.tracked import Tracked
from aquatrack.progress import with_progress
from aquatrack.report import thumbnails
from aquatrack.report.crops import MOMENTS, Crops
from aquatrack.settings import Settings


def draw_track_pictures(path: Path, tracked: Tracked, settings: Settings, folder: Path) -> None:
    """Write the crops of each track, the doubtful moments of the folder's review.csv, and any overlay video."""
    metadata, moments = tracked.metadata, read_review(folder).head(thumbnails.MOST_SHOWN)
    doubtful = {number for _, row in moments.iterrows() for number in thumbnails.frames_shown(row, metadata.frames)}
    with reopened(path, metadata, settings, folder) as (recording, steadied):
        crops, frames = Crops(tracked.tracks, tracked.findings.body_lengths, recording.spread(2 * MOMENTS)), {}
        for number, frame in steadied(recording.numbered(doubtful | crops.wanted)):
            crops.take(number, frame)
            if number in doubtful:
                frames[number] = frame.copy()
        crops.save(folder / CROPS)
        if frames and len(frames) == len(doubtful):
            thumbnails.write_thumbnails(frames, tracked.tracks, moments, metadata.frames, folder)
        if settings.overlay:
            from aquatrack.report.overlay import write_overlay

            every = with_progress("Making the overlay", steadied(recording.in_order()), len(metadata.span))
            write_overlay(
                every, tracked.tracks, settings.seconds_per_frame or metadata.interval, folder / "overlay.mp4"
            )


def redraw_track_pictures(job: Job, corrected: Tracked, folder: Path) -> bool:
    """Draw them again after corrections. Returns whether that could be done."""
    if not (folder / PICTURE).exists():  # these are another tracker's coordinates
        return False
    recording = job.source.path if job.source.kind == "recording" else Path(corrected.metadata.source)
    recording = recording if recording.exists() else job.source.stand_in or recording
    if not recording.exists():
        note(f"The pictures of tracks keep their numbers from before the corrections, as {recording} is gone.")
        return False
    shutil.rmtree(folder / THUMBNAILS, ignore_errors=True)
    (folder / CROPS).unlink(missing_ok=True)
    draw_track_pictures(recording, corrected, job.settings, folder)
    return True
