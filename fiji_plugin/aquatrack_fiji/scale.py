"""The size of a pixel, from a line that is drawn along something of known length."""

import math

from ij.gui import Line

from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

_GIVEN = "aquatrack.mm_per_px"  # an image's property: the scale that it was given in one of our windows


def pixel_aspect(image):
    calibration = image.getCalibration()
    about = getattr(image.getStack(), "about", None)  # a video's pixels may be oblong even where it has no scale
    return about["pixel_aspect"] if about else calibration.pixelHeight / calibration.pixelWidth


def from_line(image, length, aspect):
    """Millimetres per pixel, as text. The image is calibrated with it. `length` is the line's, as it was typed."""
    line = image.getRoi()
    if not isinstance(line, Line):
        raise UserError("Take the straight line tool, and draw along something whose length you know.")
    millimetres = Field("mm", "The line's length", "number").converted(length.strip())
    pixels = math.hypot(line.x2d - line.x1d, (line.y2d - line.y1d) * aspect)
    if not (millimetres > 0 and pixels > 0):
        raise UserError("Type the line's true length in millimetres first.")
    text = "%.5g" % (millimetres / pixels)
    calibrate(image, float(text), aspect)
    return text


def calibrate(image, mm_per_px, aspect):
    image.setIgnoreGlobalCalibration(True)
    calibration = image.getCalibration().copy()
    calibration.pixelWidth, calibration.pixelHeight = mm_per_px, mm_per_px * aspect
    calibration.setUnit("mm")
    image.setCalibration(calibration)
    image.setProperty(_GIVEN, mm_per_px)
    image.repaintWindow()


def given_to(image):
    """What `calibrate` gave it, as text. It is blank if the calibration has been changed since."""
    given = image.getProperty(_GIVEN)
    return "%.12g" % given if given == image.getCalibration().pixelWidth else ""
