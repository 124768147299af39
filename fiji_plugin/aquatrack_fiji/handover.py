"""What Fiji holds, as files for the backend: the open stack and the ROI Manager's areas."""

from contextlib import contextmanager

from ij import ImagePlus, VirtualStack
from ij.io import FileSaver, RoiEncoder
from ij.macro import Interpreter
from ij.plugin.frame import RoiManager
from java.awt import GraphicsEnvironment
from java.io import File, FileOutputStream
from java.nio.file import Files
from java.util.zip import ZipEntry, ZipOutputStream

from aquatrack_fiji import images
from aquatrack_fiji.command import UserError


class _TimeSeries(VirtualStack):
    """One channel and slice of a stack, fetched frame by frame so that nothing is copied."""

    def __init__(self, image):
        VirtualStack.__init__(self, image.getWidth(), image.getHeight(), None, None)
        self._stack, self._planes = image.getStack(), images.planes(image)
        self.setBitDepth(image.getBitDepth())

    def getSize(self):
        return len(self._planes)

    def size(self):
        return len(self._planes)

    def getProcessor(self, frame):
        return self._stack.getProcessor(self._planes[frame - 1])

    def getSliceLabel(self, frame):
        return None

    def getFileName(self, frame):
        return None


@contextmanager
def saved_stack(image):
    """The frames as they are now, edits included, with the image's calibration."""
    series = ImagePlus("series", _TimeSeries(image))
    calibration, fps = image.getCalibration().copy(), images.frames_per_second(image)
    calibration.fps = 0
    if fps:
        calibration.frameInterval = 1 / fps
        calibration.setTimeUnit("sec")
    series.setCalibration(calibration)
    series.setDimensions(1, 1, series.getStackSize())
    file = File(Files.createTempDirectory("aquatrack").toFile(), images.name_of(image) + ".tif")
    try:
        if not FileSaver(series).saveAsTiffStack(file.getPath()):
            raise UserError("%s cannot be written. Is the disk full?" % file.getPath())
        yield file
    finally:
        file.delete()
        file.getParentFile().delete()


def managed_rois():
    if GraphicsEnvironment.isHeadless():
        return []  # there is no ROI Manager; a macro gives zones=FILE instead
    manager = RoiManager.getRawInstance() or Interpreter.getBatchModeRoiManager()
    return list(manager.getRoisAsArray()) if manager is not None else []


def save_rois(rois, file):
    file.getParentFile().mkdirs()
    archive = ZipOutputStream(FileOutputStream(file))
    try:
        for number, roi in enumerate(rois, 1):
            archive.putNextEntry(ZipEntry("%d.roi" % number))
            archive.write(RoiEncoder.saveAsByteArray(roi))
    finally:
        archive.close()
    return file.getPath()
