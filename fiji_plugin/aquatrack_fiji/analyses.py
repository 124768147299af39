"""Batch Folder and Analyze Coordinates: commands that work on files."""

import re

from ij import IJ
from java.io import File

from aquatrack_fiji import backend, choices, form, outcome, show_tracks
from aquatrack_fiji.command import UserError, is_by_hand
from aquatrack_fiji.form import Field


def _ask(title, fields, message):
    return form.ask(title, fields, message, choices.setting_names(), ("experiment", choices.EXPERIMENT))


def batch_folder(title):
    saved_in = IJ.getProperty(choices.SAVED_IN) if is_by_hand() else None
    fields = [Field("input", "Folder of recordings", "folder", saved_in or "", remember=not saved_in)]
    fields += choices.finding_fields() + choices.MEASURING
    fields.append(Field("show", "Show the recording that most needs a look", "switch", True))
    message = (
        "Tracks every video, stack and series of pictures in a folder.\n"
        "Choices saved from Track and Analyze apply to whatever you leave blank."
    )
    run_on_file(title, "run", _ask(title, fields, message))


def analyze_coordinates(title):
    fields = [Field("input", "Coordinate file", "file"), Field("folder", "Or a folder of them", "folder")]
    fields += choices.MEASURING + [Field("show", "Show the tracks on a recording of the same name", "switch", True)]
    answers = _ask(title, fields, "Measures another tracker's files, or earlier results.")
    if answers["input"] and answers["folder"]:
        raise UserError("Give a file or a folder, not both.")
    answers["input"] = answers["input"] or answers["folder"]
    run_on_file(title, "analyze", answers)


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
