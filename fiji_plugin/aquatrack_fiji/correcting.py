"""Correct this frame: our answer as ImageJ's own points, which the user drags, adds to and deletes."""

from ij import IJ
from ij.gui import PointRoi, Toolbar

from aquatrack_fiji import images


class FrameCorrection(object):
    """It is under way from `begin` to `finish`. Meanwhile the user may scroll, to see what moves."""

    def __init__(self, image):
        self._image, self.frame, self._earlier_tool = image, None, None

    def begin(self, places):
        """`places` are the x and y of each animal that was found in the frame in view."""
        self.frame, self._earlier_tool = images.frame_of(self._image), Toolbar.getToolName()
        IJ.setTool("multipoint")
        self._image.deleteRoi()
        if places:
            points = PointRoi([x - 0.5 for x, _ in places], [y - 0.5 for _, y in places])
            points.setPointType(PointRoi.HYBRID)
            points.setSize(3)
            self._image.setRoi(points)

    def finish(self):
        """The frame, and the x and y of each point that is now there."""
        roi, frame = self._image.getRoi(), self.frame
        places = []
        if isinstance(roi, PointRoi):
            points, width, height = roi.getFloatPolygon(), self._image.getWidth(), self._image.getHeight()
            places = [(round(x + 0.5, 1), round(y + 0.5, 1)) for x, y in zip(points.xpoints, points.ypoints)]
            places = [(x, y) for x, y in places[: points.npoints] if 0 <= x <= width and 0 <= y <= height]
        self._image.setPosition(*images.position_of(self._image, frame))
        self.give_up()
        return frame, places

    def give_up(self):
        if self.frame is not None:
            self._image.deleteRoi()
            IJ.setTool(self._earlier_tool)
        self.frame = None
