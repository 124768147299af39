"""Review Tracks: step through the doubtful moments, click where a number is wrong, and track again."""

from ij import IJ, Macro
from ij.gui import PointRoi, Toolbar
from java.awt import GraphicsEnvironment
from java.io import File

from aquatrack_fiji import analyses, files, form, images, marks, outcome, overlay
from aquatrack_fiji.command import Cancelled, UserError
from aquatrack_fiji.form import Field


def command(title):
    image = images.current_stack()
    # A macro has no one to click, so it tracks again with the marks that Mark Animal left.
    by_hand = Macro.getOptions() is None and not GraphicsEnvironment.isHeadless()
    field = Field(
        "input",
        "This recording's results",
        "folder",
        image.getProperty(outcome.LAST_FOLDER) or "",
        remember=False,
    )
    folder = File(form.ask(title, [field], "The folder that holds its tracks.csv.")["input"] or "").getAbsoluteFile()
    if File(folder, images.name_of(image)).isDirectory():
        folder = File(folder, images.name_of(image))
    if not File(folder, "recording.json").isFile():
        raise UserError("%s holds no results of one recording. Run Track and Analyze first." % folder.getPath())
    overlay.show(image, File(folder, "tracks.csv"))
    if by_hand:
        tool = Toolbar.getToolName()
        IJ.setTool("point")
        try:
            _step_through(
                image,
                files.read_table(File(folder, "review.csv"))[1] if File(folder, "review.csv").isFile() else [],
            )
        finally:
            IJ.setTool(tool)
    if marks.waiting(image):
        analyses.track_again(title, image, folder)
    else:
        IJ.showStatus("Nothing was marked, so the tracks stand.")


def _step_through(image, moments):
    from ij.gui import NonBlockingGenericDialog  # a headless Fiji cannot load this class

    if not moments:
        IJ.showMessage("AquaTrack", "No moment is in doubt. To correct any other, use Mark Animal.")
    place = None
    for moment in moments:
        after = min(int(moment["last_frame"]) + 2, len(images.planes(image)))
        image.setPosition(*images.position_of(image, after))
        image.deleteRoi()
        who = " and ".join(track for track in (moment["track"], moment["other_track"]) if track)
        dialog = NonBlockingGenericDialog("AquaTrack: moment %s of %d" % (moment["rank"], len(moments)))
        dialog.addMessage(
            "%s of track %s, frames %s to %s.\n"
            "Scroll through it. If a number is wrong afterwards, click on\n"
            "the animal there, and give the number that it had before."
            % (moment["kind"].capitalize(), who, moment["first_frame"], moment["last_frame"])
        )
        dialog.addNumericField("The clicked animal is track", int(moment["track"]), 0)
        dialog.enableYesNoCancel("Next", "Finish and track again")
        window = image.getWindow().getBounds()
        dialog.setLocation(*(place or (window.x + window.width + 10, window.y)))
        dialog.showDialog()
        if dialog.wasCanceled():
            raise Cancelled()
        place, track = (dialog.getX(), dialog.getY()), dialog.getNextNumber()
        if isinstance(image.getRoi(), PointRoi) and track >= 1:
            click = image.getRoi().getFloatPolygon()
            marks.add(image, int(track), click.xpoints[0] + 0.5, click.ypoints[0] + 0.5)
            image.deleteRoi()
        if not dialog.wasOKed():
            return
