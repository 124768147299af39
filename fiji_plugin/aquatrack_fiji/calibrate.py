"""Calibrate Rig: a calibration file from a drawn line, measured heights or checkerboards."""

from ij import IJ, WindowManager
from ij.gui import Line
from java.io import File

from aquatrack_fiji import backend, form, images, wording
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field


def command(title):
    image = WindowManager.getCurrentImage()
    line = image.getRoi() if image is not None and isinstance(image.getRoi(), Line) else None
    folder = image and images.folder_of(image)
    fields = [
        Field("mm", "The drawn line's length", "number", hint="mm", remember=False),
        Field("heights", "Table of camera heights", "file", remember=False),
        Field("checkerboard", "Checkerboard pictures", "folder", remember=False),
        Field("corners", "Inner corners of the board", "text", "9x6"),
        Field("output", "Calibration file", "file", File(folder, "calibration.toml").getPath() if folder else ""),
    ]
    answers = form.ask(title, fields, "Give any of the three. An existing file is added to.")
    output = answers.pop("output")
    if not output:
        raise UserError("Say where to save the calibration file.")
    if answers["mm"] is not None:
        if line is None:
            raise UserError("Draw a straight line along the known length, or across the arena, first.")
        answers["line"] = ",".join(str(end + 0.5) for end in (line.x1d, line.y1d, line.x2d, line.y2d))
    with backend.working(title) as work:
        result = work.ask("calibrate", given=answers, out=output)
    for finding in result["summary"]:
        IJ.log("AquaTrack: " + wording.for_fiji(finding))
    if answers["mm"] is not None:
        _set_scale(image, result["mm_per_px"])
        IJ.log("AquaTrack: %s now has this scale." % image.getTitle())
    IJ.log("AquaTrack: saved as %s. For other recordings, choose it under Experiment files." % output)


def _set_scale(image, mm_per_px):
    calibration = image.getCalibration().copy()
    calibration.pixelHeight *= mm_per_px / calibration.pixelWidth
    calibration.pixelWidth = mm_per_px
    calibration.setUnit("mm")
    image.setIgnoreGlobalCalibration(True)
    image.setCalibration(calibration)
    image.repaintWindow()
