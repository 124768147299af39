"""Batch Folder and Analyze Coordinates: commands that work on files."""

import re

from ij import IJ
from java.io import File

from aquatrack_fiji import backend, choices, form, images, options, outcome, regions, show_tracks
from aquatrack_fiji.command import UserError, is_by_hand
from aquatrack_fiji.form import Field

_DRAWN_ON = Field("drawn_on", "The ROIs were drawn on", "file", remember=False)


def batch_folder(title):
    first = [Field("input", "Folder of recordings", "folder", _folder_in_use(), remember=False)]
    rest = choices.finding_fields() + choices.MEASURING + [_DRAWN_ON]
    rest.append(Field("show", "Show the recording that most needs a look", "switch", True))
    message = "Tracks every video, stack and series of pictures in a folder.\nFor groups and plates, try Experiment."
    run_on_file(title, "run", _ask(title, first, rest, message))


def analyze_coordinates(title):
    last = IJ.getProperty(outcome.LAST_FOLDER) if is_by_hand() else None
    folder = File(last).getParent() if last else _folder_in_use()
    first = [Field("input", "Coordinate file", "file", remember=False)]
    first.append(Field("folder", "Or a folder of them", "folder", folder, remember=False))
    rest = choices.MEASURING + [Field("show", "Show the tracks on a recording of the same name", "switch", True)]
    answers = _ask(title, first, rest, "Measures another tracker's files, or earlier results.")
    if answers["input"] and answers["folder"]:
        raise UserError("Give a file or a folder, not both.")
    answers["input"] = answers["input"] or answers["folder"]
    run_on_file(title, "analyze", answers)


def _folder_in_use():
    if not is_by_hand():
        return ""
    image = images.stack_in_front()
    near = image and images.folder_of(image)
    return near.getPath() if near else IJ.getProperty(choices.SAVED_IN) or ""


def _ask(title, first, rest, message):
    """By hand the input is asked for first, so that the rest can show what is saved and remembered for that alone."""
    if not is_by_hand():
        return form.ask(title, first + rest, others=choices.setting_names())
    key, path = next((pair for pair in form.from_dialog(title, first, message) if pair[1]), ("input", ""))
    source = form.existing(path)
    folder = source if source.isDirectory() else source.getParentFile()
    with backend.working(title) as work:
        saved = work.ask("saved_choices", input=folder.getPath())["settings"]
    fields, others = rest, sorted(set(saved) - {field.key for field in rest})
    message = (
        source.getPath() + "\nChoices that are saved in this folder are filled in, and apply unless you give others."
    )
    message += "\nAlso saved: %s." % ", ".join(others) if others else ""
    shown = dict(saved, **_proposed(source))
    texts = form.from_dialog(title, fields, message, shown.items(), folder)
    if dict(texts)["experiment"]:
        texts += form.from_dialog(title, choices.EXPERIMENT, "Leave blank what you do not need.", saved.items(), folder)
        fields = fields + choices.EXPERIMENT
    unchanged = dict(saved)  # these apply by themselves, and a recorded macro should not fix them
    if regions.managed():
        uses_rois = any(choices.managed_regions(dict(texts)["rois"]).values())
        unchanged["drawn_on"] = None if uses_rois else dict(texts).get("drawn_on")
    texts = [(key, path)] + [pair for pair in texts if pair[0] != "experiment" and pair[1] != unchanged.get(pair[0])]
    options.record(title, options.written(texts))
    blank = dict.fromkeys(field.key for field in first)
    return dict(blank, **form.from_texts(fields, dict(texts)))


def _proposed(source):
    """Earlier results are brought up to date where they lie. The ROI Manager's were drawn on the stack in front."""
    image, proposed = images.stack_in_front(), {}
    if File(source, "recordings.csv").isFile() and File(source, "settings.toml").isFile():
        proposed["output"] = source.getPath()
    if regions.managed() and image is not None and images.file_of(image) is not None:
        proposed["drawn_on"] = images.file_of(image).getPath()
    return proposed


def run_on_file(title, command, answers):
    source = form.existing(answers["input"])
    name = source.getName() if source.isDirectory() else re.sub(r"\.\w+$", "", source.getName())
    out = File(answers["output"] or File(source.getParentFile(), name + "_aquatrack").getPath()).getAbsoluteFile()
    with backend.working(title) as work:
        settings = choices.settings(answers, out, name)
        result = work.ask(command, input=source.getPath(), out=out.getPath(), options=settings)
        folder = File(result["folders"][0])
        image = show_tracks.open_recording(folder, work) if answers["show"] else None
        if image is not None:
            show_tracks.draw(image, folder, work)
        elif answers["show"]:
            IJ.log("AquaTrack: to see these tracks on their recording, open it and run Show Tracks.")
        outcome.show(result, out, answers["report"], work, image)
