"""Track and Analyze, Batch Folder and Analyze Coordinates: the commands that the backend carries out."""

import re

from ij import IJ, WindowManager
from java.io import File

from aquatrack_fiji import backend, form, handover, images, marks, options, outcome, overlay
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

_OUTPUT = Field("output", "Results folder (blank: beside it)", "folder", remember=False)


_EXPERIMENT = [
    Field("samples", "Sample sheet", "file"),
    Field("group_by", "Compare groups by", "text", hint="a column of it"),
    Field("schedule", "Stimulus schedule", "file"),
    Field("window", "Time windows", "text", hint="e.g. first=0:60,last=-60:"),
    Field("grid", "Plate", "text", hint="rows x columns, e.g. 2x3"),
    Field("centre", "Centre and rim zones", "number", hint="centre's share of the width, e.g. 0.5"),
    Field("bands", "Horizontal bands", "number"),
    Field("lights", "Light sources (for a swarm)", "file"),
    Field("calibration", "Calibration file", "file"),
]


def _tracking_fields():
    return [
        Field("animals", "Animals", "number", hint="blank if unknown"),
        Field("method", "Method", backend.installation()["methods"], "auto"),
    ]


def _measuring_fields(image=None):
    fps = image and images.frames_per_second(image)
    scale = image and image.getCalibration().scaled() and image.getCalibration()
    rate_hint = "blank: %g, from the image" % fps if fps else "blank: from the file"
    scale_hint = "blank: %g %s, from the image" % (scale.pixelWidth, scale.getUnit()) if scale else "blank if unknown"
    return [
        Field("fps", "Frames per second", "number", hint=rate_hint, remember=False),
        Field("mm_per_px", "Millimetres per pixel", "number", hint=scale_hint, remember=False),
        Field("rois", "ROI Manager holds", ["zones", "arenas", "nothing to use"], "zones"),
        Field("experiment", "Experiment files next (groups, stimuli, plate, calibration)", "switch"),
        Field("more", "More settings", "text", hint="e.g. smooth=5"),
        _OUTPUT,
        Field("report", "Open the report", "switch", True),
    ]


def _ask(title, fields, message):
    """A macro may also give any of the backend's settings by name."""
    return form.ask(
        title, fields, message, backend.installation()["settings"] + ["settings"], ("experiment", _EXPERIMENT)
    )


def track_and_analyze(title):
    image = WindowManager.getCurrentImage()
    image = image if image is not None and image.getStackSize() > 1 else None
    video = Field("input", "Track this video file instead" if image else "Video file", "file", remember=False)
    message = "Tracks %s." % image.getTitle() if image else "No stack is open. Any video will do, MP4 too."
    fields = _tracking_fields() + _measuring_fields(image)
    fields.insert(len(fields) - 2 if image else 0, video)
    answers = _ask(title, fields, message)
    if answers["input"] or image is None:
        _run(title, "run", _input(answers), answers)
    else:
        _track_image(title, image, answers)


def _track_image(title, image, answers):
    folder = images.folder_of(image)
    if not answers["output"]:
        if folder is None:
            raise UserError("Fiji does not know where this image is kept, so give a results folder.")
        answers["output"] = File(folder, images.name_of(image) + "_aquatrack").getPath()
    if folder is not None and File(folder, "aquatrack.toml").isFile():
        answers.setdefault("settings", File(folder, "aquatrack.toml").getPath())
        IJ.log("AquaTrack: Settings were read from %s." % answers["settings"])
    marks.hand_over(image, File(answers["output"], images.name_of(image)))
    with handover.saved_stack(image) as stack:
        result = _run(title, "run", stack, answers)
    overlay.show(image, File(result["folders"][0], "tracks.csv"))


def track_again(title, image, folder):
    """With the settings of the run that made `folder`, whose other recordings stay in the tables."""
    marks.hand_over(image, folder)
    with handover.saved_stack(image) as stack:
        result = backend.call(title, {"command": "again", "folder": folder.getPath(), "stack": stack.getPath()})
    outcome.show(result, folder.getParentFile(), False)
    overlay.show(image, File(folder, "tracks.csv"))


def batch_folder(title):
    fields = [Field("input", "Folder of recordings", "folder")] + _tracking_fields() + _measuring_fields()
    answers = _ask(title, fields, "Tracks every video, stack and series of pictures in a folder.")
    _run(title, "run", _input(answers), answers)


def analyze_coordinates(title):
    fields = [Field("input", "Coordinate file", "file"), Field("folder", "Or a folder of them", "folder")]
    answers = _ask(title, fields + _measuring_fields(), "Measures another tracker's files, or earlier results.")
    if answers["input"] and answers["folder"]:
        raise UserError("Give a file or a folder, not both.")
    answers["input"] = answers["input"] or answers["folder"]
    _run(title, "analyze", _input(answers), answers)


def _input(answers):
    if not answers["input"]:
        raise UserError("Choose what to work on.")
    source = File(answers["input"]).getAbsoluteFile()
    if not source.exists():
        raise UserError("%s: there is no such file or folder." % source.getPath())
    return source


def _run(title, command, source, answers):
    name = source.getName() if source.isDirectory() else re.sub(r"\.\w+$", "", source.getName())
    out = File(answers["output"] or File(source.getParentFile(), name + "_aquatrack").getPath()).getAbsoluteFile()
    known = backend.installation()["settings"] + ["settings"]
    settings = {key: answers[key] for key in known if answers.get(key) not in (None, "auto")}
    settings.update(options.parse(re.sub(r"(^|\s)--", r"\1", answers["more"] or "")))
    held = {"zones": [], "arenas": []}
    for roi in handover.managed_rois() if answers["rois"] in held else []:
        held["arenas" if re.match("(?i)arena|well", roi.getName() or "") else answers["rois"]].append(roi)
    for kind, rois in held.items():
        if rois and kind not in settings:
            settings[kind] = handover.save_rois(rois, File(out, "roi_manager_%s.zip" % kind))
    request = {"command": command, "input": source.getPath(), "out": out.getPath(), "options": settings}
    result = backend.call(title, request)
    outcome.show(result, out, answers["report"])
    return result
