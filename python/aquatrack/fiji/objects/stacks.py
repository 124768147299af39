"""An ImagePlus or an ImageJ2 Dataset, saved as the TIFF that ImageJ would write."""

import sys
from pathlib import Path
from typing import Any

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.arrays import interval_in

JAVA_STACKS = ("ij.ImagePlus", "net.imagej.Dataset", "net.imagej.ImgPlus")


def is_java(thing: object, *class_names: str) -> bool:
    """Whether it is of one of these classes, or of any Java class if none is named."""
    jpype = sys.modules.get("jpype")
    if jpype is None or not jpype.isJVMStarted() or not isinstance(thing, jpype.JObject):
        return False
    return not class_names or any(kind.__name__ in class_names for kind in type(thing).__mro__)


def java_class(name: str) -> Any:
    """The Java class of this name."""
    import scyjava

    return scyjava.jimport(name)


def as_image_plus(stack: Any) -> Any:
    """Another window onto the same pixels, with the same calibration."""
    if not is_java(stack, "ij.ImagePlus"):
        return _from_imagej2(stack.getImgPlus() if is_java(stack, "net.imagej.Dataset") else stack)
    image = java_class("ij.ImagePlus")(stack.getTitle(), stack.getStack())
    image.setDimensions(stack.getNChannels(), stack.getNSlices(), stack.getNFrames())
    calibration, origin = stack.getCalibration().copy(), stack.getOriginalFileInfo()
    # A TIFF's animation speed is not its frame rate, but an AVI's is.
    if not calibration.frameInterval and calibration.fps and origin and str(origin.fileName).lower().endswith(".avi"):
        calibration.frameInterval = 1 / calibration.fps
        calibration.setTimeUnit("sec")
    image.setCalibration(calibration)
    return image


def _from_imagej2(pixels: Any) -> Any:
    image = java_class("net.imglib2.img.display.imagej.ImgToVirtualStack").wrap(pixels)
    calibration = java_class("ij.measure.Calibration")()
    for axis in (pixels.axis(dimension) for dimension in range(pixels.numDimensions())):
        label, size, unit = str(axis.type().getLabel()), axis.averageScale(0, 1), axis.unit()
        if unit and label == "X":
            calibration.pixelWidth = size
            calibration.setXUnit(unit)
        elif unit and label == "Y":
            calibration.pixelHeight = size
            calibration.setYUnit(unit)
        elif unit and label == "Time":
            calibration.frameInterval = size
            calibration.setTimeUnit(unit)
        elif label == "Time" and (seconds := interval_in(pixels.getProperties().get("scifio.metadata.global"))):
            calibration.frameInterval = size * seconds
    image.setCalibration(calibration)
    return image


def save_image(image: Any, path: Path) -> None:
    """Save it as a TIFF. `image` must be our own, as ImageJ renames what it saves."""
    if image.getStackSize() < 2:
        raise AquaTrackError(f"{image.getTitle()}: this is a single picture, not a stack of frames.")
    if not java_class("ij.io.FileSaver")(image).saveAsTiffStack(str(path)):
        raise AquaTrackError(f"{image.getTitle()}: it could not be copied to {path.parent}. Is the disk full?")
