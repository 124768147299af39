"""Particles in every frame, by ImageJ's own analyzer."""

import math
import struct

from ij import IJ, ImagePlus
from ij.measure import Measurements, ResultsTable
from ij.plugin.filter import ParticleAnalyzer
from ij.process import ImageProcessor

from aquatrack_fiji import images
from aquatrack_fiji.command import Cancelled, UserError

_MEASUREMENTS = Measurements.AREA | Measurements.CENTROID | Measurements.PERIMETER | Measurements.ELLIPSE
_COLUMNS = ("X", "Y", "Area", "Perim.", "Angle", "Major", "Minor")
ANY_SIZE = 1e12


def single(number):
    """Rounded as in wrMTrck's floats, which decides the cases that lie exactly on a limit."""
    return struct.unpack("f", struct.pack("f", number))[0]


class Particle(object):
    """In the image's units, as wrMTrck reports them; `column` and `row` are x and y in pixels."""

    def __init__(self, frame, measured, calibration):
        self.frame = frame
        x, y, self.area, self.perimeter, self.angle, self.major, self.minor = map(single, measured)
        self.place_at(x, y, calibration)
        self.aspect = single(self.major / self.minor) if self.minor else 1.0
        self.circularity = min(4 * math.pi * self.area / self.perimeter**2, 1.0)
        self.pixels = self.area / (calibration.pixelWidth * calibration.pixelHeight)
        self.length = self.major / calibration.pixelWidth
        # `flagged` is the file's `*`. `doubtful` is how it stood when its track took it, for MaxSpeed.
        self.taken = self.flagged = self.doubtful = False

    def place_at(self, x, y, calibration):
        self.x, self.y = x, y
        self.column, self.row = x / calibration.pixelWidth, y / calibration.pixelHeight


def animal_levels(image):
    """The threshold that is set or, in a mask, its rarer value, whatever Black Background says."""
    shown = image.getProcessor()
    if shown.getMinThreshold() != ImageProcessor.NO_THRESHOLD:
        return shown.getMinThreshold(), shown.getMaxThreshold()
    if image.getBitDepth() == 8:
        indices = images.planes(image)
        sample = [image.getStack().getProcessor(index) for index in indices[:: len(indices) // 10 + 1]]
        counts = [sum(column) for column in zip(*[_histogram(plane) for plane in sample])]
        values = [value for value in range(256) if counts[value]]
        if len(values) == 2:
            rarer = min(values, key=counts.__getitem__)
            return rarer, rarer
    return None


def _histogram(plane):
    plane.resetRoi()
    return plane.getHistogram()


def thresholds_of(image):
    levels = animal_levels(image)
    if levels is None or image.getBitDepth() == 24:
        raise UserError("%s is neither thresholded nor a mask. Run Macros > Threshold Stack first." % image.getTitle())
    return levels


def find(image, min_size, max_size, every=1):
    """A list of particles for each frame, leaving out those on the image's edge."""
    levels = thresholds_of(image)
    calibration = image.getCalibration().copy()
    calibration.xOrigin = calibration.yOrigin = 0
    calibration.setInvertY(False)
    indices, frames = images.planes(image)[::every], []
    IJ.resetEscape()
    for frame, index in enumerate(indices):
        if IJ.escapePressed():
            raise Cancelled()
        IJ.showProgress(frame, len(indices))
        plane = image.getStack().getProcessor(index).duplicate()
        single = ImagePlus("frame", plane)
        single.setCalibration(calibration)
        plane.setThreshold(levels[0], levels[1], ImageProcessor.NO_LUT_UPDATE)
        table = ResultsTable()
        analyzer = ParticleAnalyzer(ParticleAnalyzer.EXCLUDE_EDGE_PARTICLES, _MEASUREMENTS, table, min_size, max_size)
        if not analyzer.analyze(single, plane):
            raise UserError("ImageJ could not analyse frame %d of %s." % (frame + 1, image.getTitle()))
        rows = zip(*[table.getColumn(name) for name in _COLUMNS]) if table.size() else []
        frames.append([Particle(frame, row, calibration) for row in rows])
    return frames
