"""Moving a job's arenas, zones and other regions to where the rig lies in its recording."""

import cmath
import hashlib
import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.results.record import Record, read_record
from aquatrack.io.results.recording_folder import fingerprint, read_picture
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.file_types import STACKS, STILLS, files_read
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job
from aquatrack.model.metadata import part_of
from aquatrack.model.placement import Finding, Placement
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.camera_motion import median_of
from aquatrack.preprocess.diagnosis import preprocess, take_samples
from aquatrack.progress import report_progress
from aquatrack.settings import Settings
from aquatrack.version import code_key

_OF_THE_PICTURE = {"channel", "z_slice", "position", "steady", "no_correct", "start", "end", "fps", "interval"}


def placed(job: Job) -> Job:
    """The job with its regions where they lie in its own recording. They are moved only once."""
    settings = job.settings
    if job.setup.movement is not None:
        return job
    placement = placement_of(job) if settings.drawn_on and settings.following else None
    earlier = _earlier_record(job) if job.source.kind == "tracked" else None
    setup = job.setup.moved(
        movement_of(placement, settings), settings.following, earlier.findings.ignored if earlier else []
    )
    return replace(job, setup=replace(setup, placement=placement))


def movement_of(placement: Placement | None, settings: Settings) -> Transform:
    """That of the regions: with the rig, and then by the user's nudge."""
    found = placement.transform if placement else STILL
    return Transform(found.shift + complex(settings.nudge_x or 0, settings.nudge_y or 0), found.factor)


def known_placement(job: Job) -> Placement | None:
    """The job's placement, if it can be told without reading a frame."""
    source, reference, earlier = job.source, _reference_of(job), _earlier_record(job)
    if source.kind == "coordinates":
        return Placement("no picture")
    kept = earlier.placement if earlier else None
    if kept and source.kind == "tracked" and not reference.exists():  # results are analysed without their recordings
        return kept
    keys = _key_of(reference, job.settings), _key_of(source.path, job.settings) if source.kind == "recording" else None
    if kept and keys in ((kept.reference_key, kept.recording_key), (kept.reference_key, None)):
        return kept
    is_the_reference = _recording_of(job) == reference and source.position in (None, 1)
    return Placement("in place", reference_key=keys[0], recording_key=keys[0]) if is_the_reference else None


def placement_of(job: Job) -> Placement:
    """Compare the job's background with that on which the regions were drawn."""
    if known := known_placement(job):
        return known
    from aquatrack.preprocess.rig_position import find_rig

    report_progress("Placing the regions")
    settings, reference, recording = job.settings, _reference_of(job), _recording_of(job)
    reference_key = _key_of(reference, settings)
    if recording.exists():
        background, recording_key = median_of(steadied_samples(recording, settings)), _key_of(recording, settings)
    elif (picture := read_picture(job.source.path)) is not None:
        background, recording_key = picture, ""
    else:
        return Placement("no picture")
    as_drawn = (job.before_sheet or settings).overridden({"position": 1 if job.source.position else settings.position})
    drawn_on = _reference_background(reference, as_drawn, reference_key)
    if not (match := find_rig(drawn_on, background)):
        return Placement("not recognised", reference_key=reference_key, recording_key=recording_key)
    middle, transform = complex(*drawn_on.shape[::-1]) / 2, match.transform
    shift, (zoom, turn) = complex(transform.seen_at(np.array(middle))) - middle, cmath.polar(transform.factor)
    finding: Finding = "a part moved" if match.is_of_a_part else "in place" if transform == STILL else "moved"
    numbers = round(shift.real, 2), round(shift.imag, 2), round(math.degrees(turn), 3), round(zoom, 5)
    return Placement(finding, *numbers, middle.real, middle.imag, reference_key, recording_key)


def steadied_samples(path: Path, settings: Settings) -> list[np.ndarray]:
    """Frames from all over the part that counts, as tracking sees them."""
    return _samples(path, Settings(**settings.model_dump(include=_OF_THE_PICTURE)), _key_of(path, settings))


@lru_cache(maxsize=1)
def _samples(path: Path, settings: Settings, _key: str) -> list[np.ndarray]:
    with collect_remarks(), open_with_settings(path, settings) as recording:
        if settings.start_time is not None or settings.end is not None:
            recording.count_frames()
            with suppress(AquaTrackError):  # the regions may have been drawn on a shorter clip
                recording.keep_to(part_of(recording.metadata, settings), recording.metadata.frames)
        if recording.length() == 1:
            return recording.sample(1)
        samples = take_samples(recording)
        steadied = preprocess(recording, samples, settings, close_up=False)
        frames = {number: steadied.preprocessed(number, frame) for number, frame in samples.items()}
        clear = [frame for number, frame in frames.items() if number not in steadied.log.occlusions]
        return clear or list(frames.values())


@lru_cache(maxsize=2)
def _reference_background(path: Path, settings: Settings, _key: str) -> np.ndarray:
    if path.is_dir() or path.suffix.lower() in STACKS or path.suffix.lower() not in STILLS:
        return median_of(steadied_samples(path, settings))
    picture = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_ANYDEPTH) if path.stat().st_size else None
    if picture is None:
        raise AquaTrackError(f"{path}: the picture on which the regions were drawn cannot be read.")
    return picture


def forget() -> None:
    """Free the frames that were kept for the next comparison."""
    _samples.cache_clear()
    _reference_background.cache_clear()


def _reference_of(job: Job) -> Path:
    assert job.settings.drawn_on
    return job.settings.drawn_on


def _recording_of(job: Job) -> Path:
    earlier = _earlier_record(job) if job.source.kind == "tracked" else None
    return Path(earlier.metadata.source) if earlier else job.source.path


def _earlier_record(job: Job) -> Record | None:
    with suppress(AquaTrackError, OSError):
        return read_record(job.source.path if job.source.kind == "tracked" else job.folder)
    return None


def _key_of(path: Path, settings: Settings) -> str:
    if not path.exists():
        raise AquaTrackError(f"{path}: the regions were drawn on this, but there is no such file. Mend --drawn-on.")
    view = settings.model_dump(include=_OF_THE_PICTURE)
    return hashlib.sha256(repr((code_key(), fingerprint(files_read(path)[0]), view)).encode()).hexdigest()
