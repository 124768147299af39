"""wrMTrck's backSub: the frames less a background that is made from the first."""

from ij import ImagePlus, ImageStack
from ij.plugin.filter import BackgroundSubtracter
from ij.process import AutoThresholder, Blitter, ImageProcessor

from aquatrack_fiji import images
from aquatrack_fiji.command import UserError

_BALL = 15  # pixels


def without_background(image, method):
    """A thresholded copy, each frame first brought to the brightness of the first. A mask is left as it is.

    A threshold that is set counts for the differences. Otherwise `method` finds one in the first frame.
    """
    if image.getBitDepth() != 8:
        raise UserError("backSub needs an 8-bit stack. Run Image > Type > 8-bit first.")
    if method not in AutoThresholder.getMethods():
        raise UserError("threshMode must be one of %s, not '%s'." % (", ".join(AutoThresholder.getMethods()), method))
    planes = [image.getStack().getProcessor(index).duplicate() for index in images.planes(image)]
    if planes[0].isBinary():
        return image
    background, brightness, stack = planes[0].duplicate(), planes[0].getStats().mean, ImageStack()
    # A ball under a light background, on the frame as it is, with the corners corrected.
    BackgroundSubtracter().rollingBallBackground(background, _BALL, True, True, False, False, True)
    for plane in planes:
        plane.multiply(brightness / (plane.getStats().mean or brightness))
        plane.copyBits(background, 0, 0, Blitter.DIFFERENCE)
        stack.addSlice(plane)
    shown, copy = image.getProcessor(), ImagePlus(image.getTitle(), stack)
    levels = shown.getMinThreshold(), shown.getMaxThreshold()
    if levels[0] == ImageProcessor.NO_THRESHOLD:
        levels = AutoThresholder().getThreshold(method, planes[0].getHistogram()), 255
    copy.setCalibration(image.getCalibration())
    copy.getProcessor().setThreshold(levels[0], levels[1], ImageProcessor.NO_LUT_UPDATE)
    return copy
