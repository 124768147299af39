"""A stack that is open in Fiji: whether it is still its file, and which settings, scale and rate apply to it.

A request names the `input` to read, the `out` folder and the `options`. For a stack it may also have its `name`,
the file that `input` is an edited `copy_of`, and the scale and rate that were `set_on_image`.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from aquatrack.api import settings_from
from aquatrack.batch.inputs import find_sources, with_unique_names
from aquatrack.batch.planning import FOLDER_SETTINGS, plan_jobs
from aquatrack.errors import AquaTrackError
from aquatrack.fiji.bridge.channel import Message
from aquatrack.io.experiment.calibration import read_calibration
from aquatrack.io.video import open_recording
from aquatrack.io.video.file_types import STILLS, picture_series
from aquatrack.io.video.recording import Recording
from aquatrack.model.job import Job, Source
from aquatrack.model.metadata import Facts
from aquatrack.model.scales import scales_for
from aquatrack.settings import Settings

_SAME_NUMBER = 1e-3  # relative; ImageJ keeps an AVI's interval in whole microseconds, and a scale as a fraction
_SAME_PIXELS = 0.03  # of the type's range, or for more than 8 bits, of the frame's: two decoders differ by less
_NAMES = {"scale": ("mm_per_px",), "rate": ("fps", "interval")}


def sources_of(request: Message) -> list[Source]:
    """One picture of a numbered series stands for the series."""
    path = Path(request["input"]).resolve()
    if path.suffix.lower() in STILLS and path.is_file() and any(path in files for files in picture_series(path.parent)):
        path = path.parent
    sources = find_sources([path], True, _out(request))
    if request.get("name"):  # a stack is one recording, whatever else its file or folder holds
        position = request["options"].get("position")
        own = next((each for each in sources if each.path == path and position in (None, each.position)), sources[0])
        sources = [replace(own, name=request["name"])]
    if request.get("copy_of"):
        home = Path(request["copy_of"]).resolve()
        sources = [replace(sources[0], copy_of=home, root=home.parent)]
    return with_unique_names(sources)


def _out(request: Message) -> Path:
    return Path(request.get("out") or Path(request["input"]) / "no results").resolve()


def settings_of(request: Message) -> Settings:
    """What was set on the image wins over the folder's settings, but not over what was given."""
    options, on_image = dict(request.get("options", {})), request.get("set_on_image", {})
    given = settings_from(options.pop("settings", None), on_image).overridden(options)
    if given.calibration and not given.mm_per_px and "mm_per_px" in on_image:
        calibration = read_calibration(given.calibration)
        if not (calibration.mm_per_px or calibration.height_curve):  # a lens alone
            return given.overridden({"mm_per_px": on_image["mm_per_px"]})
    return given


def planned(request: Message) -> Job:
    """Of a file with several stage positions, the first."""
    sources = sources_of(request)
    if Path(request["input"]).is_dir() and sources[0].path != Path(request["input"]).resolve():
        raise AquaTrackError(f"{request['input']}: this is no folder of numbered pictures. Choose a recording in it.")
    return plan_jobs(sources, settings_of(request), _out(request), analyse=True)[0]


def plan(request: Message) -> Message:
    """What a run would use."""
    job = planned(request)
    settings = job.settings
    facts = _facts_of(job.source.path, settings.channel, settings.z_slice, settings.position)
    return scales_of(facts, job, request) | {
        "pixel_aspect": facts.pixel_aspect,
        "examples": job.examples[["frame", "x", "y", "animal"]].astype(object).to_numpy().tolist(),
        "teacher": job.training and job.training.name,
        "settings": settings.model_dump(mode="json", exclude_defaults=True),
    }


@cache
def _facts_of(path: Path, channel: int | None, z_slice: int | None, position: int | None) -> Facts:
    with open_recording(path, channel, z_slice, (), position) as recording:
        recording.count_frames()
        for _, first in recording.numbered({1}):
            recording.facts.height, recording.facts.width = first.shape
        return recording.facts


def scales_of(facts: Facts, job: Job, request: Message) -> Message:
    """The scale and the rate as numbers, and in words that say where each comes from."""
    scales = scales_for(facts, job.settings, job.setup.calibration)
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
    return {"mm_per_px": mm_per_px, "interval": interval, "times": times, "scale": scale, "rate": rate}


def _origin(what: str, source: str, job: Job, request: Message) -> str:
    names, settings = _NAMES[what], job.settings
    if source == "calibration" and settings.calibration:
        return f"from {settings.calibration.name}"
    if source == "file":
        return "from the image" if request.get("is_copy") else "from the file"
    if (
        job.before_sheet
        and settings.samples
        and any(getattr(job.before_sheet, n) != getattr(settings, n) for n in names)
    ):
        return f"from {settings.samples.name}"
    for place, words in (("options", "as given here"), ("set_on_image", "as set on the image")):
        if any(name in request.get(place, {}) for name in names):
            return words
    return f"from {Path(request.get('options', {}).get('settings', FOLDER_SETTINGS)).name}"


def examine(request: Message) -> Message:
    """Whether a stack can be tracked from its `file`, and what was set on it since it was opened.

    `sample` is a TIFF with the stack's calibration and the frames with these `numbers`. `opened_with` is what
    Open Video answered, if the stack is one of its own.
    """
    opened, same = request.get("opened_with"), False
    with open_recording(Path(request["sample"])) as sample:
        image, theirs = sample.facts, Facts("")
        if request["file"]:
            with suppress(AquaTrackError, OSError), open_recording(Path(request["file"]), **request["view"]) as file:
                theirs = file.facts
                same = bool(opened) or (request["unchanged"] and _has_these_frames(file, sample, request))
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


def _has_these_frames(file: Recording, sample: Recording, request: Message) -> bool:
    """ImageJ does not note every change, such as a part that was opened, or a flip on opening."""
    file.count_frames()
    if file.facts.frames != request["frames"]:
        return False
    in_file = {number: frame.copy() for number, frame in file.numbered(set(request["numbers"]))}
    for number, shown in zip(request["numbers"], sample.frames(), strict=True):
        if number not in in_file or in_file[number].shape != shown.shape:
            return False
        difference = cv2.blur(shown.astype(np.float32) - in_file[number], (3, 3))
        if np.abs(difference).max() > _SAME_PIXELS * (255 if shown.dtype == np.uint8 else np.ptp(shown)):
            return False
    return True
