import numpy as np
import pytest

from aquatrack import AquaTrackError
from aquatrack.io.experiment.regions import read_regions

CONTAINED = """
from ij.io import RoiDecoder
roi = RoiDecoder.open(given["path"])
result = [(point.x, point.y) for point in roi.getContainedPoints()]
"""
AREAS = ["rectangle", "oval-left", "ellipse", "polygon", "freehand", "composite-two-ovals", "composite-brush-donut"]


DRAWN = {
    "rounded": "Roi(10, 10, 80, 50, 30)",
    "crossed": "PolygonRoi([10, 90, 90, 10], [10, 60, 10, 60], Roi.POLYGON)",
    "slanted": "RotatedRectRoi(10.2, 20.7, 80.1, 60.3, 25)",
    "spline": "PolygonRoi([10, 90, 70, 20], [10, 20, 80, 60], Roi.POLYGON); roi.fitSpline()",
}


@pytest.mark.parametrize("name", [*AREAS, *DRAWN])
def test_membership_agrees_with_imagej(jython, data, name, tmp_path):
    path = (tmp_path if name in DRAWN else data / "rois") / f"{name}.roi"
    if name in DRAWN:
        imports = "from ij.gui import Roi, PolygonRoi, RotatedRectRoi\nfrom ij.io import RoiEncoder\n"
        jython(f"{imports}roi = {DRAWN[name]}\nRoiEncoder.save(roi, given['path'])", path=path)
    (region,) = read_regions(path)
    theirs = set(map(tuple, jython(CONTAINED, path=path)))
    low, high = np.min(list(theirs), axis=0) - 3, np.max(list(theirs), axis=0) + 4
    pixels = np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1)
    ours = set(map(tuple, pixels.T[region.contains(*pixels + 0.5)].tolist()))
    assert len(ours ^ theirs) <= (
        0.01 * len(theirs) if "oval" in name or name in ("ellipse", "rounded", "spline") else 0
    )


@pytest.mark.parametrize("name", ["line1", "multipoint"])
def test_a_line_or_a_point_is_no_zone(data, name):
    with pytest.raises(AquaTrackError, match="no area"):
        read_regions(data / "rois" / f"{name}.roi")


def test_a_set(data):
    assert len(read_regions(data / "rois" / "RoiSet.zip")) > 1
