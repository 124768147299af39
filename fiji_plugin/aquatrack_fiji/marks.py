"""Mark Animal: a click or an outline says which track is where. It waits on the image for the next run."""

import math

from ij import IJ
from ij.gui import Overlay, PointRoi
from java.awt import Color
from java.io import File

from aquatrack_fiji import files, form, images
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

_NAME = "AquaTrack mark "
_ONE_SPOT = 2  # pixels; the backend knows which marks farther apart are on one animal
_COLUMNS = ["frame", "track", "x", "y", "length", "source"]


def command(title):
    image = images.current_stack()
    roi = image.getRoi()
    if roi is None or roi.isLine():
        raise UserError("Click on the animal with the point tool, or outline it, and then mark it.")
    following = max([0] + [mark["track"] for mark in waiting(image) if mark["frame"] == images.frame_of(image)]) + 1
    field = Field("track", "This is track", "number", str(following), remember=False)
    track = form.ask(title, [field], "Several points are numbered from this on.")["track"]
    if track is None or track < 1 or track != int(track):
        raise UserError("Tracks are whole numbers from 1.")
    if isinstance(roi, PointRoi):
        points = roi.getFloatPolygon()
        for index in range(points.npoints):  # a point's coordinates are its pixel's
            add(image, int(track) + index, points.xpoints[index] + 0.5, points.ypoints[index] + 0.5)
    else:
        x, y = roi.getContourCentroid()
        add(image, int(track), x, y, roi.getFeretValues()[0] / image.getCalibration().pixelWidth)
    image.deleteRoi()
    IJ.showStatus("Marked. Review Tracks or Track and Analyze will follow it.")


def add(image, track, x, y, length=""):
    frame = images.frame_of(image)
    name = "%s%d %d" % (_NAME, frame, track)
    point = PointRoi(x - 0.5, y - 0.5, "large cross")
    point.setStrokeColor(Color.RED)
    point.setProperty("length", str(length))
    images.pin_to_frame(point, image, frame)
    overlay = image.getOverlay() or Overlay()
    overlay.remove(name)
    for mark, roi in zip(waiting(image), _waiting_points(image)):
        if mark["frame"] == frame and math.hypot(mark["x"] - x, mark["y"] - y) < _ONE_SPOT:
            overlay.remove(roi)
    overlay.add(point, name)
    image.setOverlay(overlay)


def _waiting_points(image):
    overlay = image.getOverlay()
    return [roi for roi in overlay.toArray() if (roi.getName() or "").startswith(_NAME)] if overlay else []


def waiting(image):
    marks = []
    for roi in _waiting_points(image):
        frame, track = map(int, roi.getName()[len(_NAME) :].split())
        x, y = roi.getFloatPolygon().xpoints[0] + 0.5, roi.getFloatPolygon().ypoints[0] + 0.5
        marks.append(dict(zip(_COLUMNS, [frame, track, x, y, roi.getProperty("length") or "", ""])))
    return marks


def hand_over(image, folder, new):
    """Add these marks to those kept in the recording's results folder. None waits on the image after that."""
    if new:
        _add_to_file(new, folder)
    for roi in _waiting_points(image):
        image.getOverlay().remove(roi)


def _add_to_file(new, folder):
    file = File(folder, "marks.csv")
    renewed = [(mark["frame"], mark["track"]) for mark in new]
    old = files.read_table(file)[1] if file.isFile() else []
    rows = [row for row in old if (int(row["frame"]), int(row["track"])) not in renewed] + new
    lines = [_COLUMNS] + [['"%s"' % unicode(row.get(name, "")).replace('"', '""') for name in _COLUMNS] for row in rows]
    files.write_text(file, "".join(",".join(line) + "\n" for line in lines))
