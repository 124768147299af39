"""Track and Analyze: the open stack, or any recording, from its animals to its report."""

from ij.io import OpenDialog
from java.io import File

from aquatrack_fiji import (
    analyses,
    backend,
    choices,
    files,
    form,
    handover,
    images,
    marks,
    options,
    outcome,
    show_tracks,
    video,
)
from aquatrack_fiji.command import Cancelled, UserError, is_by_hand
from aquatrack_fiji.form import Field
from aquatrack_fiji.threads import has_screen

if has_screen():  # a headless Fiji cannot load it
    from aquatrack_fiji.tracking_window import TrackingWindow


def fields():
    return choices.finding_fields() + choices.ON_THE_STACK + choices.MEASURING


def command(title):
    image = images.stack_in_front()
    if is_by_hand():
        image = image or _open_a_recording(title)
        texts = TrackingWindow(title, image, fields() + choices.EXPERIMENT).answers()
        options.record(title, options.written(texts))
        track_image(title, image, form.from_texts(fields() + choices.EXPERIMENT, dict(texts)))
        return
    of_a_file = [Field("input", "Video file", "file"), Field("show", "Show it", "switch")]
    answers = form.ask(title, fields() + of_a_file, others=choices.setting_names())
    if answers["input"] or image is None:
        analyses.run_on_file(title, "run", answers)
    else:
        track_image(title, image, answers)


def _open_a_recording(title):
    with options.unrecorded():
        path = OpenDialog("AquaTrack: choose a recording to track").getPath()
    if path is None:
        raise Cancelled()
    image = video.show({"input": path})
    options.record("Open Video", options.written([("open", path)]))
    return image


def track_image(title, image, answers):
    out, name = images.results_folder(image, answers["output"]), images.name_of(image)
    if out is None:
        raise UserError("Fiji does not know where this image is kept, so give a results folder.")
    marks.hand_over(image, File(out, name), marks.waiting(image))
    with backend.working(title) as work, files.temporary_folder() as scratch:
        request = handover.described(image, work, scratch)
        request["options"].update(choices.settings(answers, out, name))
        result = work.ask("run", request, out=out.getPath())
        show_tracks.draw(image, File(result["folders"][0]), work)
        outcome.show(result, out, answers["report"], work, image)
