"""A stack that is open in Fiji: whether it is still its file, and which settings, scale and rate apply to it."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from aquatrack.api import settings_from
from aquatrack.batch.inputs import find_sources, with_unique_names
from aquatrack.batch.planning import FOLDER_SETTINGS, plan_jobs
from aquatrack.errors import AquaTrackError
from aquatrack.fiji.messages import Examined, ExamineRequest, Plan, StackRequest, Units
from aquatrack.io.experiment.settings_file import read_calibration
from aquatrack.io.video import open_recording, open_with_settings
from aquatrack.io.video.file_types import STILLS, picture_series
from aquatrack.io.video.recording import Recording
from aquatrack.model.job import Job, Source
from aquatrack.model.metadata import Metadata
from aquatrack.model.scales import scales_for
from aquatrack.settings import REGION_FILES, Settings

_SAME_NUMBER = 1e-3  # relative; ImageJ keeps an AVI's interval in whole microseconds, and a scale as a fraction
_SAME_PIXELS = 0.03  # of the type's range, or for more than 8 bits, of the frame's: two decoders differ by less
_NAMES = {"scale": ("mm_per_px",), "rate": ("fps", "interval")}


def sources_of(request: StackRequest) -> list[Source]:
    """The sources that a request names. One picture of a numbered series stands for the series."""
    path = request.input.resolve()
    if path.suffix.lower() in STILLS and path.is_file() and any(path in files for files in picture_series(path.parent)):
        path = path.parent
    sources = find_sources([path], True, results_folder(request))
    if request.name:  # a stack is one recording, whatever else its file or folder holds
        position = request.options.get("position")
        own = next((each for each in sources if each.path == path and position in (None, each.position)), sources[0])
        sources = [replace(own, name=request.name)]
    if request.copy_of:
        home = request.copy_of.resolve()
        sources = [replace(sources[0], copy_of=home, root=home.parent)]
    if request.experiment:
        sources = [replace(source, root=request.experiment.resolve()) for source in sources]
    return with_unique_names(sources)


def results_folder(request: StackRequest) -> Path:
    """Where the request's results go."""
    return (request.out or request.input / "no results").resolve()


def settings_of(request: StackRequest) -> Settings:
    """The request's settings. What was set on the image wins over the folder's, but not over what was given."""
    options, on_image = dict(request.options), request.set_on_image
    given = settings_from(options.pop("settings", None), on_image).overridden(options)
    if request.name and not given.drawn_on:  # what was drawn on the open stack already lies where it belongs
        drawn_here = [name for name in REGION_FILES if name in options]
        given = given.overridden({"stay_put": [*given.stay_put, *drawn_here]} if drawn_here else {})
    if given.calibration and not given.mm_per_px and "mm_per_px" in on_image:
        calibration = read_calibration(given.calibration)
        if not (calibration.mm_per_px or calibration.height_curve):  # a lens alone
            return given.overridden({"mm_per_px": on_image["mm_per_px"]})
    return given


def planned(request: StackRequest) -> Job:
    """The job that a run would do; of a file with several stage positions, the first."""
    sources = sources_of(request)
    if request.input.is_dir() and sources[0].path != request.input.resolve():
        raise AquaTrackError(f"{request.input}: this is no folder of numbered pictures. Choose a recording in it.")
    return plan_jobs(sources, settings_of(request), results_folder(request), analyse=True)[0]


def plan(request: StackRequest) -> Plan:
    """What a run would use."""
    job = planned(request)
    settings = job.settings
    metadata = _metadata_of(
        path := job.source.path, path.stat().st_mtime_ns, settings.channel, settings.z_slice, settings.position
    )
    return {
        **scales_of(metadata, job, request),
        "examples": job.examples[["frame", "x", "y", "animal"]].astype(object).to_numpy().tolist(),
        "complete_frames": job.examples["frame"][job.examples["complete"]].unique().tolist(),
        "teacher": job.training[0].source.name if job.training and job.examples.empty else None,
        "settings": settings.model_dump(mode="json", exclude_defaults=True),
    }


def setting_text(value: Any) -> str:
    """A setting's value as a user would type it."""
    return ",".join(value) if isinstance(value, tuple) else f"{value:.12g}" if isinstance(value, float) else str(value)


@cache
def _metadata_of(path: Path, _written: int, channel: int | None, z_slice: int | None, position: int | None) -> Metadata:
    with open_recording(path, channel, z_slice, (), position) as recording:
        return recording.examine()


def scales_of(metadata: Metadata, job: Job, request: StackRequest) -> Units:
    """The scale and the rate as numbers, and in words that say where each comes from."""
    scales = scales_for(metadata, job.settings, job.setup.calibration)
    mm_per_px = scales.length_per_x if scales.length_unit == "mm" else None
    steps = np.diff(scales.times)
    interval = float(np.median(steps)) if scales.time_unit == "s" and len(steps) else None
    uneven = bool(interval and not np.allclose(steps, interval))
    scale, rate = "none, so lengths are in pixels", "none, so times are in frames"
    if mm_per_px:
        scale = f"{mm_per_px:.5g} mm per pixel, {_origin('scale', scales.length_source, job, request)}"
    if interval:
        beat = f"{1 / interval:.5g} frames a second" if interval <= 1 else f"a frame every {interval:.5g} s"
        rate = f"{'uneven, mostly ' * uneven}{beat}, {_origin('rate', scales.time_source, job, request)}"
    times = scales.times.tolist() if uneven else None
    return {
        "mm_per_px": mm_per_px,
        "interval": interval,
        "times": times,
        "pixel_aspect": metadata.pixel_aspect,
        "scale": scale,
        "rate": rate,
    }


def _origin(what: str, source: str, job: Job, request: StackRequest) -> str:
    names, settings = _NAMES[what], job.settings
    if source == "calibration" and settings.calibration:
        return f"from {settings.calibration.name}"
    if source == "file":
        return "from the image" if request.is_copy else "from the file"
    if (
        job.before_sheet
        and settings.samples
        and any(getattr(job.before_sheet, n) != getattr(settings, n) for n in names)
    ):
        return f"from {settings.samples.name}"
    for place, words in ((request.options, "as given here"), (request.set_on_image, "as set on the image")):
        if any(name in place for name in names):
            return words
    return f"from {Path(request.options.get('settings', FOLDER_SETTINGS)).name}"


def examine(request: ExamineRequest) -> Examined:
    """Whether an open stack can be tracked from its file, and which scale and rate were set on it in Fiji."""
    opened, same = request.opened_with, False
    with open_recording(request.sample) as sample:
        image, theirs = sample.metadata, Metadata("")
        if request.file:
            with suppress(AquaTrackError, OSError), open_with_settings(request.file, Settings(**request.view)) as file:
                theirs = file.metadata
                same = bool(opened) or (request.unchanged and _has_these_frames(file, sample, request))
    before = opened or vars(theirs)
    set_on_image = {
        name: value
        for name in ("mm_per_px", "interval")
        if (value := getattr(image, name)) and not _is_same(value, before[name])
    }
    # No option can take a file's scale away, or change the shape of its pixels.
    same &= bool(image.mm_per_px or not theirs.mm_per_px)
    same &= _is_same(image.pixel_aspect, theirs.pixel_aspect) or bool(opened and _is_same(image.pixel_aspect, 1))
    return {"same": same, "set_on_image": set_on_image}


def _is_same(value: float, other: float | None) -> bool:
    return other is not None and math.isclose(value, other, rel_tol=_SAME_NUMBER)


def _has_these_frames(file: Recording, sample: Recording, request: ExamineRequest) -> bool:
    """ImageJ does not note every change, such as a part that was opened, or a flip on opening."""
    file.count_frames()
    if file.metadata.frames != request.frames:
        return False
    in_file = {number: frame.copy() for number, frame in file.numbered(set(request.numbers))}
    for number, shown in zip(request.numbers, sample.frames(), strict=True):
        if number not in in_file or in_file[number].shape != shown.shape:
            return False
        difference = cv2.blur(shown.astype(np.float32) - in_file[number], (3, 3))
        if np.abs(difference).max() > _SAME_PIXELS * (255 if shown.dtype == np.uint8 else np.ptp(shown)):
            return False
    return True
