"""Selections: as text that a macro can carry, and as files for the backend."""

from ij.gui import OvalRoi, PolygonRoi, Roi, ShapeRoi
from ij.io import RoiEncoder
from ij.macro import Interpreter
from ij.plugin.frame import RoiManager
from java.io import FileOutputStream
from java.util.zip import ZipEntry, ZipOutputStream

from aquatrack_fiji.command import UserError
from aquatrack_fiji.threads import has_screen


def _numbers_text(numbers):
    return ",".join("%g" % round(number, 2) for number in numbers)


def as_text(roi):
    """An area, as its kind and its numbers: rectangle:10,20,30,40."""
    box = roi.getFloatBounds()
    if roi.getType() == Roi.OVAL or (roi.getType() == Roi.RECTANGLE and not roi.getCornerDiameter()):
        kind = "oval" if roi.getType() == Roi.OVAL else "rectangle"
        return "%s:%s" % (kind, _numbers_text([box.x, box.y, box.width, box.height]))
    if roi.getType() == Roi.COMPOSITE:
        return "shape:" + _numbers_text(roi.getShapeAsArray())
    corners = roi.getFloatPolygon()
    return "polygon:" + _numbers_text(
        n for i in range(corners.npoints) for n in (corners.xpoints[i], corners.ypoints[i])
    )


def from_text(text):
    """The areas in a text that has a semicolon between them."""
    return [_area(part) for part in (text or "").split(";") if part.strip()]


def _area(text):
    kind, _, numbers = text.strip().partition(":")
    try:
        numbers = [float(number) for number in numbers.split(",")]
    except (ValueError, UnicodeError):
        numbers = []
    if kind in ("rectangle", "oval") and len(numbers) == 4:
        return (Roi if kind == "rectangle" else OvalRoi)(*numbers)
    if kind == "polygon" and len(numbers) >= 6 and len(numbers) % 2 == 0:
        return PolygonRoi(numbers[::2], numbers[1::2], Roi.POLYGON)
    if kind == "shape" and numbers:
        return ShapeRoi(numbers)
    raise UserError("'%s' is no area. Write it as rectangle:x,y,width,height or polygon:x,y,x,y,x,y." % text[:60])


def managed():
    if not has_screen():
        return []  # there is no ROI Manager; a macro gives zones=FILE instead
    manager = RoiManager.getRawInstance() or Interpreter.getBatchModeRoiManager()
    return list(manager.getRoisAsArray()) if manager is not None else []


def save(rois, file):
    """The same regions always give the same bytes."""
    file.getParentFile().mkdirs()
    archive = ZipOutputStream(FileOutputStream(file))
    try:
        for number, roi in enumerate(rois, 1):
            archive.putNextEntry(ZipEntry("%d.roi" % number, time=0))
            archive.write(RoiEncoder.saveAsByteArray(roi))
    finally:
        archive.close()
    return file.getPath()
