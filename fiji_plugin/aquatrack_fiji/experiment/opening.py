"""The menu command. By hand it opens the window, and from a macro it runs the folder as it is set up."""

from ij import IJ
from java.io import File

from aquatrack_fiji import backend, choices, form, images, wording
from aquatrack_fiji.command import is_by_hand
from aquatrack_fiji.form import Field
from aquatrack_fiji.threads import has_screen

if has_screen():  # a headless Fiji cannot load it
    from aquatrack_fiji.experiment.window import ExperimentWindow


def command(title):
    image = images.stack_in_front()
    near = image and images.folder_of(image)
    default = near.getPath() if near else IJ.getProperty(choices.SAVED_IN) or ""
    message = "Choose the folder that holds the experiment's recordings. Subfolders count too."
    answers = form.ask(title, [Field("folder", "Folder", "folder", default, remember=False)], message)
    folder = form.existing(answers["folder"])
    folder = File(folder.getParent() if folder.isFile() else folder.getPath())
    IJ.setProperty(choices.SAVED_IN, folder.getPath())
    with backend.working(title) as work:
        if not is_by_hand():
            for line in work.ask("run_experiment", folder=folder.getPath())["summary"]:
                IJ.log("AquaTrack: " + wording.for_fiji(line))
            return
        state = work.ask("experiment", folder=folder.getPath())
        with work.unseen():
            ExperimentWindow(folder, work.backend, state).run()
