import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile

import aquatrack


def test_other_code_reuses_nothing(cli, write, tmp_path):
    copy = shutil.copytree(Path(aquatrack.__file__).parent, tmp_path / "code" / "aquatrack")
    table = write("a.csv", "frame,track,x,y\n1,1,5,5\n2,1,8,9\n")

    def is_reused():
        return "were kept" in cli("analyze", table, "-o", tmp_path / "out", env={"PYTHONPATH": str(copy.parent)})

    assert not is_reused() and is_reused()
    with (copy / "measures" / "steps.py").open("a") as file:
        file.write("# The version stays as it was.\n")
    assert not is_reused()


def save_part(folder, part, places):
    frames = np.full((len(places), 60, 120), 200, np.uint8)
    for frame, x in zip(frames, places, strict=True):
        frame[26:34, x : x + 10] = 40
    data = "".join(
        f'<TiffData FirstT="{10 * n}" IFD="0" PlaneCount="10"><UUID FileName="s_{n}.ome.tif">{n}</UUID></TiffData>'
        for n in range(2)
    )
    description = (
        f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="{part}">'
        '<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" SizeX="120" SizeY="60" '
        f'SizeZ="1" SizeC="1" SizeT="20">{data}</Pixels></Image></OME>'
    )
    tifffile.imwrite(folder / f"s_{part}.ome.tif", frames, description=description, metadata=None)


def test_a_changed_part_of_an_ome_series_is_tracked_again(tmp_path):
    (folder := tmp_path / "in").mkdir()
    save_part(folder, 0, range(10, 30, 2))
    save_part(folder, 1, range(30, 50, 2))
    assert aquatrack.run(folder, tmp_path / "out", animals=1).summary["distance"][0] == pytest.approx(38, abs=1)
    before = (folder / "s_1.ome.tif").stat()
    save_part(folder, 1, range(32, 72, 4))
    os.utime(folder / "s_1.ome.tif", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert aquatrack.run(folder, tmp_path / "out", animals=1).summary["distance"][0] == pytest.approx(58, abs=1)
