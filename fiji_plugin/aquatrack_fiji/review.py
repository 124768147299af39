"""Review Tracks: correct who is who, and then bring the tables and the report up to date."""

from ij import IJ
from java.io import File

from aquatrack_fiji import backend, files, form, handover, images, marks, options, outcome, show_tracks
from aquatrack_fiji.command import UserError, is_by_hand
from aquatrack_fiji.corrections import Corrections
from aquatrack_fiji.form import Field
from aquatrack_fiji.threads import has_screen

if has_screen():  # a headless Fiji cannot load it
    from aquatrack_fiji.review_window import ReviewWindow


def command(title):
    image = images.stack_in_front()
    answers = _answers(title, image)
    folder = _recording_folder(answers["input"], image)
    if image is None and is_by_hand():  # on replay, this line opens the stack that the next ones work on
        options.record(title, options.written([("input", folder.getPath())]))
    with backend.working(title) as work:
        image = image or show_tracks.recording_for(folder, work)
        corrections = Corrections(image, folder, work)
        unplaced = corrections.load(answers.get("corrections"), marks.waiting(image))
        marks.hand_over(image, folder, unplaced)
        if unplaced:
            result = _track_again(image, folder, work)
            corrections.load()
        if is_by_hand():
            _by_hand(title, image, corrections, work)
            options.record(title, options.written([("input", folder.getPath()), ("corrections", corrections.text)]))
        if is_by_hand() or not unplaced:
            result = work.ask("update", folder=folder.getPath(), track=False)
        image.setProperty(outcome.LAST_FOLDER, folder.getPath())
        outcome.show(dict(result, folders=[folder.getPath()]), folder.getParentFile(), False, work, image)


def _answers(title, image):
    """A stack that shows its tracks needs no question."""
    shown = image and image.getProperty(outcome.LAST_FOLDER)
    field = Field("input", "This recording's results", "folder", shown or "", remember=False)
    if not is_by_hand():
        return form.ask(title, [field, Field("corrections", "Corrections", "text")])
    if shown and File(shown, "recording.json").isFile():
        return {"input": shown}
    beside = image and images.results_folder(image, None)
    field.default = beside.getPath() if beside and beside.isDirectory() else IJ.getProperty(outcome.LAST_FOLDER) or ""
    return dict(form.from_dialog(title, [field], "The folder that holds its tracks.csv."))


def _recording_folder(path, image):
    folder = form.existing(path)
    folder = folder.getParentFile() if folder.isFile() else folder
    if image is not None and File(folder, images.name_of(image)).isDirectory():
        return File(folder, images.name_of(image))
    candidates = [each for each in [folder] + list(folder.listFiles()) if File(each, "recording.json").isFile()]
    if len(candidates) > 1:
        raise UserError("%s holds the results of several recordings. Choose one's folder in it." % folder.getPath())
    if not candidates:
        raise UserError("%s holds no results of a recording. Run Track and Analyze first." % folder.getPath())
    return candidates[0]


def _track_again(image, folder, work):
    """From the recording's file, or if there is none, from the stack."""
    has_file = work.ask("recording_of", input=folder.getPath())["input"]
    with files.temporary_folder() as scratch:
        stack = None if has_file else handover.save_copy(image, scratch, work.progress).getPath()
        return work.ask("update", folder=folder.getPath(), track=True, stack=stack)


def _by_hand(title, image, corrections, work):
    if image.getWindow() is None:
        raise UserError("Review Tracks needs the stack on the screen. In batch mode, give it corrections=[...].")
    with work.unseen():
        ReviewWindow(title, image, corrections).run()
